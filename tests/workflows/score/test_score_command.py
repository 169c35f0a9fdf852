import json
import shutil
import sys
from datetime import datetime

import mne
import numpy as np
import pandas as pd
import pytest
from builders import channel, edf_bytes, rows

import cap_features as cf


def summary(path):
    return json.loads(path.read_text())


@pytest.fixture
def write(tmp_path, people):
    def write(name, label="C4-A1", **fields):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        signal = people[fields.pop("person", 0)][0].signal[128 * 900 : 128 * 1500]
        path.write_bytes(edf_bytes([channel(label, signal)], **fields))
        return path

    return write


STAGED = {"annotations": [(0, 600, "Sleep stage N2")]}


def test_outputs_agree_with_each_other_and_with_python(cli, folder, tmp_path):
    result = cli("score", folder / "a.edf", "--out", "out", "--age", 30)
    recording = cf.read_recording(folder / "a.edf")
    expected = cf.score_night(recording, folder / "a.txt")
    statistics = cf.cap_statistics(expected)
    out = tmp_path / "out"
    assert summary(out / "a_summary.json").items() >= statistics.items()
    assert f"{statistics['cap_rate_percent']:.1f}" in result.out and "simulated" in result.out
    events = pd.read_csv(out / "a_events.tsv", sep="\t")
    assert list(events)[:6] == [
        "onset",
        "duration",
        "trial_type",
        "stage",
        "sequence",
        "confidence",
    ]
    assert events["sequence"].nunique() == statistics["sequence_count"]
    assert pd.read_csv(out / "cohort.csv")["cap_time_s"][0] == statistics["cap_time_s"]
    for name in ("a_events.tsv", "a_annotations.edf", "a_summary.json"):
        again = cf.read_scoring(out / name, recording)
        assert rows(again.a_phases) == rows(expected.a_phases)
        assert cf.cap_statistics(again) == statistics and again.simulated
        np.testing.assert_allclose(again.probability, expected.probability, atol=1e-4)
        assert cf.read_scoring(out / name).simulated, "the file must say so by itself"
    assert "normal at 20–39" in (out / "a_report.html").read_text(encoding="utf-8")
    assert "not been validated" in result.err
    silent = {path.name for path in out.iterdir() if b"validated" not in path.read_bytes()}
    assert silent == {"a_events.json", "cohort.json"}, "sidecars alone hold no result"


def test_annotations_open_elsewhere_at_the_right_times(cli, write, tmp_path):
    write("n.edf", stamps=[n + 0.25 for n in range(600)], annotations=[(0.25, 600, "N2")])
    cli("score", "n.edf", "--out", "out")
    events = pd.read_csv(tmp_path / "out/n_events.tsv", sep="\t").rename(
        columns={"trial_type": "label"}
    )
    path = tmp_path / "out/n_annotations.edf"
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as file:
        theirs = [
            row for row in zip(*file.readAnnotations(), strict=True) if row[2] in ("A1", "A2", "A3")
        ]
        assert file.starttime_subsecond == 2_500_000
    assert len(events) > 3 and theirs == rows(events)
    assert rows(cf.Scoring.from_mne(mne.read_annotations(path)).a_phases) == rows(events)
    assert cf.read_scoring(path).start == datetime(2021, 2, 3, 23, 59, 0, 250000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recording", "hypnogram"),
    [
        ("n.edf", "n.txt"),
        ("n.EDF", "n-profusion.xml"),
        ("n.edf", "n.edf.csv"),
        ("SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf"),
        ("sub-1/eeg/sub-1_task-sleep_eeg.edf", "sub-1/eeg/sub-1_task-sleep_events.tsv"),
    ],
)
def test_hypnogram_is_found_beside(cli, write, tmp_path, recording, hypnogram):
    write(f"in/{recording}")
    content = edf_bytes([], **STAGED) if hypnogram.endswith("edf") else b"N2\n" * 20
    (tmp_path / "in" / hypnogram).write_bytes(content)
    cli("score", "in", "--out", "out")
    assert pd.read_csv(tmp_path / "out/cohort.csv")["stage_source"].tolist() == [
        hypnogram.split("/")[-1]
    ]


def test_without_stages_yasa_is_used_or_named(cli, write, tmp_path, monkeypatch):
    write("n.edf")
    assert "YASA" in cli("score", "n.edf", "--out", "out").err
    assert summary(tmp_path / "out/n_summary.json")["stage_source"].startswith("YASA")
    monkeypatch.setitem(sys.modules, "yasa", None)
    error = cli("score", "n.edf", "--out", "other", status=1).err
    assert "--hypnogram" in error and "[staging]" in error


def test_unreadable_hypnogram_beside_is_not_passed_over(cli, write, tmp_path):
    write("n.edf")
    (tmp_path / "n.txt").write_text("2\n" * 20)
    assert "--coding" in cli("score", "n.edf", "--out", "out", status=1).err
    cli("score", "n.edf", "--out", "out", "--coding", "rk")


def test_manifest_and_separate_expert(cli, write, tmp_path):
    write("in/n.edf", label="O2-A1")
    (tmp_path / "stages.txt").write_text("N2\n" * 20)
    (tmp_path / "marks.csv").write_text("onset,duration,label\n10,5,A1\n")
    manifest = "Name;Recording;Hypnogram;Expert;Age\nP 1/x;in\\n.edf;stages.txt;marks.csv;61,5\n"
    manifest += "P2;gone.edf;;;\n"
    (tmp_path / "list.csv").write_text(manifest, encoding="utf-16")
    assert "no such file" in cli("score", "list.csv", "--out", "out", "--jobs", 1, status=1).err
    assert summary(tmp_path / "out/P 1_x_summary.json")["agreement"]["compared_time_s"] == 600
    assert "normal at 60+" in (tmp_path / "out/P 1_x_report.html").read_text(encoding="utf-8")


def test_namesakes_never_overwrite_each_other(cli, write, tmp_path):
    write("x/n.edf", **STAGED)
    write("y/n.edf", person=1, **STAGED)
    cli("score", "x", "y", "--out", "together", "--jobs", 1)
    for site in "xyxy":
        cli("score", site, "--out", "in turn")
    for out in ("together", "in turn"):
        assert len({p.read_bytes() for p in (tmp_path / out).glob("*_events.tsv")}) == 2
        assert len(list((tmp_path / out).glob("*_summary.json"))) == 2


@pytest.mark.slow
def test_only_what_changed_is_redone(cli, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "in")

    def redone(*options):
        before = {p: p.stat().st_mtime_ns for p in tmp_path.glob("in/*_summary.json")}
        cli("score", "in", "--out", "in", "--jobs", 1, *options)
        return {
            p.name[0]
            for p in tmp_path.glob("in/*_summary.json")
            if p.stat().st_mtime_ns != before.get(p)
        }

    assert redone() == set("abc")
    assert redone() == set()
    (tmp_path / "in/a_report.html").unlink()
    (tmp_path / "in/b.txt").write_text("N2\n" * 60)
    assert redone() == set("ab")
    assert redone("--sensitivity", 0.6) == set("abc")


@pytest.mark.slow
def test_changed_marks_of_our_own_given_as_expert_are_noticed(cli, folder, tmp_path):
    scores = []
    for sensitivity in (0.5, 1):
        cli("score", folder / "a.edf", "--out", "first", "--sensitivity", sensitivity)
        cli("score", folder / "a.edf", "--out", "out", "--expert", "first/a_annotations.edf")
        scores.append(summary(tmp_path / "out/a_summary.json")["agreement"]["f1"])
    assert scores[0] == 1 > scores[1]


def test_inputs_are_never_overwritten(cli, write, tmp_path):
    write("n.edf")
    (tmp_path / "n_events.tsv").write_text("N2\n" * 20)
    assert "would be overwritten" in cli("score", "n.edf", "--out", ".", status=1).err
    assert (tmp_path / "n_events.tsv").read_text() == "N2\n" * 20


def test_text_stays_text_and_patients_stay_out(cli, write, tmp_path):
    write(
        "=1+1.edf",
        label="<img src=x>EEG",
        patient="MRN77 F 02-MAY-1951 Secret_Name",
        description="Secret",
        **STAGED,
    )
    cli("score", "=1+1.edf", "--out", "out")
    assert pd.read_csv(tmp_path / "out/cohort.csv")["name"][0] == "'=1+1"
    report = (tmp_path / "out/=1+1_report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in report and "<img src=x>" not in report
    for path in (tmp_path / "out").iterdir():
        assert not any(word in path.read_bytes() for word in (b"Secret_", b"MRN77 ", b"MAY-1951"))


def test_exit_statuses(cli, folder):
    cli("score", folder / "a.edf", status=2)
    cli("score", folder / "a.edf", "--out", "out", "--rules", "mine", status=2)
    assert (
        "damaged" in cli("score", folder, "--out", "out", "--model", folder / "a.txt", status=1).err
    )
    assert (
        "one hypnogram"
        in cli("score", folder, "--out", "out", "--hypnogram", folder / "a.txt", status=1).err
    )


@pytest.mark.slow
def test_real_night(cli, shared, tmp_path):
    night = shared / "ucd/nights/ucddb018"
    result = cli("score", f"{night}.edf", "--hypnogram", f"{night}.txt", "--out", "out")
    assert "CAP rate" in result.out
    assert summary(tmp_path / "out/ucddb018_summary.json")["a_count"] > 200
