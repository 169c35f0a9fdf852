import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from cap_features.datasets import _download
from cap_features.datasets._cap_database import STUDY_COHORTS

EDF = np.random.default_rng(0).bytes(300_000)


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.do_GET(body=False)

    def do_GET(self, body=True):
        site, name = self.server, self.path[1:]
        listing = "".join(f"{hashlib.sha256(c).hexdigest()} {n}\n" for n, c in site.files.items())
        content = (site.files | site.corrupt | {"SHA256SUMS.txt": listing.encode()}).get(name)
        if content is None or site.busy:
            site.busy = max(site.busy - 1, 0)
            return self.send_error(404 if content is None else 503)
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


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setattr(_download, "_FIRST_PAUSE_S", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(corrupt={}, busy=0, ranges=True, drop_after=None, requests=[])
        server.files = {"n1.edf": EDF, "n1.txt": b"scoring"}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_says_the_size_and_fetches_once(cli, site, tmp_path):
    assert "0.3 MB to download" in cli("fetch", "n1", "--url", site.url, "--dry-run").out
    assert not (tmp_path / "data").exists()
    cli("fetch", "n1", "--url", site.url)
    assert "0 of 2 files" in cli("fetch", "n1", "--url", site.url).out
    assert (tmp_path / "data/n1.edf").read_bytes() == EDF
    assert site.requests.count(("n1.edf", 0)) == 1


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


def test_trains_on_a_cohort_in_one_command(cli, site, folder):
    site.files = {
        f"{record}.{suffix}": (folder / f"{source}.{suffix}").read_bytes()
        for record, source in zip(STUDY_COHORTS["narcolepsy"], "abca", strict=True)
        for suffix in ("edf", "txt")
    }
    result = cli("train", "--cohort", "narcolepsy", "--url", site.url, "--jobs", 1)
    assert "MB to download" in result.err and "On held-out subjects" in result.out
