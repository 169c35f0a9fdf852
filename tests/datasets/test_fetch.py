import csv
import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import edfio
import numpy as np
import pytest
from builders import channel, edf_bytes

import cap_features as cf
from cap_features.datasets import _sources
from cap_features.datasets._cap_database import STUDY_COHORTS
from cap_features.datasets._download import Download, _check_space
from cap_features.workflows import _fetch

EDF = np.random.default_rng(0).bytes(300_000)


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.do_GET(body=False)

    def do_GET(self, body=True):
        site, name = self.server, self.path[1:]
        listing = "".join(f"{hashlib.sha256(c).hexdigest()} {n}\n" for n, c in site.files.items())
        content = (site.files | site.corrupt | {"SHA256SUMS.txt": listing.encode()}).get(name)
        if content is None:
            return self.send_error(404)
        if site.busy:
            site.busy -= 1
            self.send_response(503)
            self.send_header("Retry-After", site.retry_after)
            return self.end_headers()
        first = int(self.headers.get("Range", "bytes=0-")[6:-1]) * site.ranges
        self.send_response(206 if first else 200)
        self.send_header("Content-Length", str(len(content) - first))
        self.end_headers()
        if body:
            site.requests.append((name, first))
            self.wfile.write(content[first:][: site.drop_after])
        return None

    def log_message(self, *details):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(corrupt={}, busy=0, ranges=True, drop_after=None, requests=[])
        server.files, server.retry_after = {"n1.edf": EDF, "n1.txt": b"scoring"}, ""
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def pauses(monkeypatch):
    """A clock that moves only by what is slept."""
    slept = []
    clock = SimpleNamespace(
        sleep=slept.append, monotonic=lambda: sum(slept), time=lambda: sum(slept)
    )
    monkeypatch.setattr(_sources, "time", clock)
    return slept


@pytest.fixture
def site(pauses):
    with serving() as server:
        yield server


@pytest.fixture
def mirror(site, monkeypatch):
    """With ``site``, it stands in for the two default addresses."""
    with serving() as server:
        monkeypatch.setitem(_fetch._URLS, "cap", (server.url, site.url))
        yield server


def test_says_the_size_and_fetches_once(cli, site, tmp_path):
    assert "0.3 MB to download" in cli("fetch", "n1", "--url", site.url, "--dry-run").out
    assert not (tmp_path / "data").exists()
    cli("fetch", "n1", "--url", site.url)
    assert "0 of 2 files" in cli("fetch", "n1", "--url", site.url).out
    assert (tmp_path / "data/n1.edf").read_bytes() == EDF
    assert site.requests.count(("n1.edf", 0)) == 1


def test_scorings_alone(cli, site, tmp_path):
    cli("fetch", "n1", "--url", site.url, "--scorings-only")
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["n1.txt"]
    assert "n1.edf" not in dict(site.requests)


def test_resumes_after_dropped_connections(cli, site, tmp_path):
    site.drop_after, site.busy = 40_000, 2
    cli("fetch", "n1", "--url", site.url)
    assert (tmp_path / "data/n1.edf").read_bytes() == EDF
    offsets = [first for name, first in site.requests if name == "n1.edf"]
    assert len(offsets) > 6 and offsets == sorted(set(offsets))


@pytest.mark.parametrize(
    ("ranges", "start"),
    [(True, EDF[:1000]), (False, EDF[:1000]), (True, b"wrong")],
    ids=["resumed", "no ranges", "spoiled"],
)
def test_part_from_an_earlier_run(cli, site, tmp_path, ranges, start):
    site.ranges = ranges
    (tmp_path / "n1.edf.part").write_bytes(start)
    cli("fetch", "n1", "--url", site.url, "--out", ".")
    assert (tmp_path / "n1.edf").read_bytes() == EDF


def test_bad_file_is_never_kept_and_the_rest_arrives(cli, site, tmp_path):
    site.corrupt = {"n1.edf": EDF[::-1]}
    assert "checksum" in cli("fetch", "n1", "--url", site.url, status=1).err
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["n1.txt"]


def test_refusals(cli, site, tmp_path):
    assert "healthy" in cli("fetch", "n99", "--url", site.url, status=1).err
    assert "does not list n2.edf" in cli("fetch", "n2", "--url", site.url, status=1).err
    assert "404" in cli("fetch", "n1", "--url", site.url + "/wrong", status=1).err
    (tmp_path / "n1.txt").write_text("my edits")
    assert "differs" in cli("fetch", "n1", "--url", site.url, "--out", ".", status=1).err
    assert (tmp_path / "n1.txt").read_text() == "my edits"


def test_sleep_edf_person(cli, site, tmp_path):
    names = ["SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf", "SC4002E0-PSG.edf", "SC4011E0-PSG.edf"]
    site.files = {f"sleep-cassette/{name}": name.encode() for name in names}
    cli("fetch", "SC400", "--database", "sleep-edf", "--url", site.url)
    assert sorted(path.name for path in (tmp_path / "data").iterdir()) == names[:3]


@pytest.mark.slow
def test_trains_on_a_cohort_in_one_command(cli, site, folder):
    site.files = {
        f"{record}.{suffix}": (folder / f"{source}.{suffix}").read_bytes()
        for record, source in zip(STUDY_COHORTS["narcolepsy"], "abca", strict=True)
        for suffix in ("edf", "txt")
    }
    result = cli("train", "--cohort", "narcolepsy", "--url", site.url, "--jobs", 1)
    assert "MB to download" in result.err and "On held-out subjects" in result.out


def test_files_come_from_the_mirror_and_checksums_from_the_origin(cli, site, mirror):
    cli("fetch", "n1")
    assert site.requests == [("SHA256SUMS.txt", 0)]
    assert mirror.requests == [("n1.edf", 0), ("n1.txt", 0)]


@pytest.mark.parametrize(
    "fault",
    [{"busy": 999}, {"files": {}}, {"files": {"n1.edf": EDF[::-1], "n1.txt": b"scoring"}}],
    ids=["down", "lacks the file", "wrong file under its own checksum"],
)
def test_falls_back_from_the_mirror(cli, mirror, pauses, tmp_path, fault):
    vars(mirror).update(fault)
    cli("fetch", "n1")
    assert (tmp_path / "data/n1.edf").read_bytes() == EDF and sum(pauses) < 30


def test_an_explicit_url_is_the_only_source(cli, site, mirror):
    with serving() as chosen:
        chosen.corrupt = {"n1.edf": b"wrong"}
        cli("fetch", "n1", "--url", chosen.url, status=1)
    assert site.requests == mirror.requests == []


@pytest.mark.parametrize("asked", ["120", "Thu, 01 Jan 1970 00:02:00 GMT"])
def test_retry_after_is_honoured(cli, site, pauses, asked):
    site.busy, site.retry_after = 1, asked
    assert "waiting 120 s" in cli("fetch", "n1", "--url", site.url).err
    assert sum(pauses) == 120


def test_rides_out_an_outage_but_not_for_ever(cli, site, pauses):
    site.busy = 12
    cli("fetch", "n1", "--url", site.url)
    assert sum(pauses) > 300
    site.busy = 999
    assert "the same command resumes" in cli("fetch", "n1", "--url", site.url, status=1).err


def montage(labels):
    rng = np.random.default_rng(0)
    return edf_bytes([channel(label, rng.normal(0, 20, 6400), 64) for label in labels])


@pytest.mark.parametrize(
    ("labels", "kept"),
    [
        (["F4-C4", "C4-A1", "EMG1-EMG2", "ECG1-ECG2", "SAO2"], ["C4-A1", "ECG1-ECG2"]),
        (["Fp2", "C4", "A1", "EMG"], ["C4", "A1"]),
    ],
)
def test_eeg_only_keeps_what_is_scored_and_resumes(cli, site, tmp_path, labels, kept):
    site.files["n1.edf"], site.drop_after = montage(labels), 20_000
    cli("fetch", "n1", "--url", site.url, "--eeg-only")
    small, whole = edfio.read_edf(tmp_path / "data/n1.edf"), edfio.read_edf(site.files["n1.edf"])
    assert list(small.labels) == kept and small.starttime == whole.starttime
    for label in kept:
        np.testing.assert_array_equal(small.get_signal(label).data, whole.get_signal(label).data)
    assert not list((tmp_path / "data").glob("*.part"))
    assert "0 of 2 files" in cli("fetch", "n1", "--url", site.url, "--eeg-only").out
    cli("fetch", "n1", "--url", site.url)
    assert (tmp_path / "data/n1.edf").read_bytes() == site.files["n1.edf"]


def test_eeg_only_keeps_nothing_of_a_wrong_file(cli, site, tmp_path):
    site.files["n1.edf"] = montage(["C4-A1", "EMG"])
    site.corrupt = {"n1.edf": site.files["n1.edf"][:-2] + b"no"}
    cli("fetch", "n1", "--url", site.url, "--eeg-only", status=1)
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["n1.txt"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_eeg_only_changes_no_reading_of_the_real_montages(cli, shared, site, tmp_path):
    with (shared / "capslpdb/channels.csv").open(encoding="utf-8") as file:
        distinct = {row["channels"]: row["record"] for row in csv.DictReader(file)}
    montages = {name: labels.split(";") for labels, name in distinct.items()}
    site.files = {f"{name}.edf": montage(labels) for name, labels in montages.items()}
    site.files |= {f"{name}.txt": b"" for name in montages}
    cli("fetch", *montages, "--url", site.url, "--eeg-only")
    for name in montages:
        (tmp_path / "whole.edf").write_bytes(site.files[f"{name}.edf"])
        whole, small = (cf.read_recording(tmp_path / p) for p in ("whole.edf", f"data/{name}.edf"))
        assert (small.channel, small.ecg and small.ecg.channel) == (
            whole.channel,
            whole.ecg and whole.ecg.channel,
        )
        np.testing.assert_array_equal(small.signal, whole.signal)
        assert len(edfio.read_edf(tmp_path / f"data/{name}.edf").labels) <= 4


def test_two_fetches_into_one_folder_both_end_rightly(site, tmp_path):
    site.drop_after = 20_000
    both_have_planned = threading.Barrier(2)

    def fetch(_):
        announce = lambda _: both_have_planned.wait(30)  # noqa: E731
        _fetch.fetch("cap", ["n1"], tmp_path, url=site.url, announce=announce, tell=print)
        return (tmp_path / "n1.edf").read_bytes()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(fetch, range(2))) == [EDF, EDF]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["n1.edf", "n1.txt"]
    assert site.requests.count(("n1.edf", 0)) == 1


@pytest.mark.parametrize(("name", "fits"), [("n1.edf", True), ("SC4001E0-PSG.edf", False)])
def test_the_space_for_eeg_only_depends_on_the_database(tmp_path, monkeypatch, name, fits):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=3000))
    downloads = [Download(name, tmp_path / name, "", 100, needs_whole=False)] * 100
    with nullcontext() if fits else pytest.raises(cf.InputError, match="free"):
        _check_space(downloads, tmp_path, eeg_only=True)
