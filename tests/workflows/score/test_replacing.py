"""The output folder follows its inputs, and is changed whole or not at all."""

import errno
import json
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import mne
import pandas as pd
import pytest

import cap_features as cf
from cap_features.io import replacing, undo_replacements

pytestmark = pytest.mark.slow

REVIEW = "onset\tduration\ttrial_type\n600\t300\treviewed\n620\t9\tA3\n"


class Killed(BaseException):
    pass


@pytest.fixture
def score(cli, folder):
    Path("in").mkdir()
    for name in ("a.edf", "a.txt"):
        shutil.copy(folder / name, "in")
    return lambda *flags, status=0: cli("score", "in", "--out", "out", *flags, status=status)


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in Path(folder).glob(pattern) if path.is_file()}


def kill_after(patch, steps):
    """From that move on nothing moves, so that no handler can clear up."""
    numbers, replace = count(), os.replace

    def dying(*paths):
        if next(numbers) >= steps:
            raise Killed
        replace(*paths)

    patch.setattr(os, "replace", dying)


def hold_open(patch, path):
    """As Windows does: the file can be neither moved nor replaced."""
    replace = os.replace

    def refusing(*paths):
        if Path(path).absolute() in [Path(end).absolute() for end in paths]:
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        replace(*paths)

    patch.setattr(os, "replace", refusing)


@pytest.mark.parametrize("steps", range(7))
def test_a_step_that_is_killed_anywhere_is_taken_back(tmp_path, monkeypatch, steps):
    for name in "abc":
        (tmp_path / name).write_text(f"old {name}")
    before = contents(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(Killed), replacing(tmp_path) as step:
        step.remove(tmp_path / "a")
        step.move(tmp_path / "b", tmp_path / "aside/b")
        step.remove(tmp_path / "c")
        for name in "abd":
            draft = step.draft(tmp_path / name)
            draft.parent.mkdir(exist_ok=True)
            draft.write_text("new")
        kill_after(patch, steps)
    undo_replacements(tmp_path)
    assert contents(tmp_path, "**/*") == before and not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("plan", ['[["../outside", "a"]]', "[[1]]", "{"])
def test_a_plan_that_is_not_ours_moves_nothing(tmp_path, plan):
    (tmp_path / "out/.replacing-0").mkdir(parents=True)
    (tmp_path / "out/.replacing-0/moves.json").write_text(plan)
    (tmp_path / "out/a").write_text("kept")
    with pytest.raises(cf.InputError, match="interrupted"):
        undo_replacements(tmp_path / "out")
    assert contents(tmp_path / "out") == {"a": b"kept"}


@pytest.mark.parametrize("steps", [9, 12, 16, 19, 22])
def test_a_renamed_night_counts_once_after_a_kill(cli, score, monkeypatch, steps):
    score()
    for suffix in ("edf", "txt"):
        Path(f"in/a.{suffix}").rename(f"in/z.{suffix}")
    with monkeypatch.context() as patch, pytest.raises(Killed):
        kill_after(patch, steps)
        score()
    assert len(json.loads(cli("stats", "out", "--json").out)) == 1
    assert len(contents("out", "[az]_*")) == 5
    score()
    assert sorted(contents("out", "[az]_*")) == sorted(contents("out", "z_*"))
    assert len(contents("out/set_aside", "*/a_*")) == 5


@pytest.mark.parametrize("name", ["a_events.tsv", "a_annotations.edf", "cohort.json"])
def test_a_file_that_is_open_elsewhere_costs_nothing(score, monkeypatch, name):
    score()
    pattern = "*" if name.startswith("cohort") else "a_*"
    before = contents("out", pattern)
    with monkeypatch.context() as patch:
        hold_open(patch, f"out/{name}")
        said = score("--sensitivity", 0.7, status=1).err
    assert name in said and "Close it" in said and contents("out", pattern) == before
    assert "edited" not in score("--sensitivity", 0.7).err


@pytest.mark.skipif(os.name != "posix", reason="it needs flock")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_drive_without_locks_gets_a_warning(score, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    assert "cannot be locked" in score().err
    assert not list(Path("out").glob(".*")) and Path("out/cohort.csv").exists()


def test_results_whose_review_has_gone_are_set_aside(score):
    score()
    Path("out/a_reviewed (2).tsv").write_text(REVIEW)
    score()
    Path("out/a_reviewed (2).tsv").rename("out/a_reviewed (3).tsv")
    assert "set_aside" not in score().err
    Path("out/a_reviewed (3).tsv").write_text(REVIEW + "700\t9\tA1\n")
    assert "set_aside" not in score().err
    corrected = contents("out", "a_[!r]*")
    Path("out/a_reviewed (3).tsv").rename("elsewhere.tsv")
    said = score().err
    assert "a_reviewed (3).tsv" in said and "set_aside" in said
    assert contents("out/set_aside", "*/a_[!r]*") == corrected


def test_results_are_set_aside_when_less_work_was_saved_over_their_review(score):
    Path("in/a_reviewed.tsv").write_text(REVIEW)
    score()
    Path("in/a_reviewed.tsv").write_text(REVIEW.replace("300", "60"))
    assert "set_aside" in score().err


@pytest.mark.skipif(os.name != "posix", reason="links need privileges on Windows")
def test_a_review_is_found_beside_where_a_link_leads(cli, score):
    Path("in/a_reviewed.tsv").write_text(REVIEW)
    score()
    Path("links").mkdir()
    for name in ("a.edf", "a.txt"):
        Path("links", name).symlink_to(Path("in", name).absolute())
    cli("score", "links", "--out", "out", "--sensitivity", 0.6)
    assert pd.read_csv("out/cohort.csv")["reviewed_percent"][0] > 0


@pytest.mark.parametrize("name", ["a_annotations.edf", "a_report.html"])
def test_an_output_that_was_edited_is_set_aside(score, name):
    score()
    edited = Path("out", name).read_bytes().replace(b"A1", b"A3", 1)
    Path("out", name).write_bytes(edited)
    assert f"{name} had been changed" in score("--sensitivity", 0.6).err
    assert contents("out/set_aside", f"*/{name}") == {name: edited}


@pytest.mark.parametrize("has_own_marks", [True, False])
def test_results_beside_their_inputs_are_no_further_nights(cli, score, has_own_marks):
    if not has_own_marks:
        stages = cf.read_scoring("in/a.txt", cf.read_recording("in/a.edf")).stages
        stages.to_csv("in/a.csv", index=False)
        Path("in/a.txt").unlink()
    for _ in range(2):
        cli("score", "in", "--out", "in")
        assert len(pd.read_csv("in/cohort.csv")) == 1
    result = cli("stats", "in", "--json")
    (night,) = json.loads(result.out)
    assert night["a_count"] and (night["detector"] is None) == has_own_marks
    assert ("were not counted" in result.err) == has_own_marks


def test_a_renamed_bids_subject_leaves_no_events_behind(cli, folder):
    stages = cf.read_scoring(folder / "a.txt", cf.read_recording(folder / "a.edf")).stages
    for subject in ("sub-01", "sub-07"):
        shutil.rmtree("bids", ignore_errors=True)
        (eeg := Path("bids", subject, "eeg")).mkdir(parents=True)
        shutil.copy(folder / "a.edf", eeg / f"{subject}_task-sleep_eeg.edf")
        table = stages.rename(columns={"label": "trial_type"})
        table.to_csv(eeg / f"{subject}_task-sleep_events.tsv", sep="\t", index=False)
        said = cli("score", "bids", "--out", "out", "--bids").err
    assert "is now named" in said and "edited" not in said
    left = [path for path in Path("out").rglob("sub-01*") if "set_aside" not in path.parts]
    assert not left and len(list(Path("out").glob("sub-07/eeg/*_events.tsv"))) == 1
    assert len(json.loads(cli("stats", "out", "--json").out)) == 1


def test_a_comparison_names_the_nights_that_are_partly_reviewed(cli, folder):
    rows = [f"{folder / name}.edf,{arm}" for name, arm in zip("abc", "xxy", strict=True)]
    Path("nights.csv").write_text("\n".join(["recording,arm", *rows]))
    Path("out").mkdir()
    Path("out/b_reviewed.tsv").write_text(REVIEW)
    result = cli("score", "nights.csv", "--out", "out", "--group", "arm", "--jobs", 1)
    share = pd.read_csv("out/cohort.csv")["reviewed_percent"][1]
    for text in (result.out + result.err, Path("out/cohort.html").read_text()):
        assert "Partly reviewed" in text and f": b ({share:.1f} % of NREM)." in text


# Audit events tell which files were really opened. A hook stays for good, hence the process.
UNKEYED_READS = """
import os, sys
from pathlib import Path
from cap_features.nights import ReadOptions, find_nights, load_night

opened = set()
sys.addaudithook(lambda event, what: event == "open" and opened.add(str(what[0])))
for night in find_nights([Path("in")]):
    opened.clear()
    load_night(night, ReadOptions())
    for path in sorted(path for path in map(Path, opened) if Path("in").absolute() in path.parents):
        key = night.key()
        os.utime(path, ns=(0, path.stat().st_mtime_ns + 10**9))
        print(path.name, night.key() != key)
"""


def test_every_file_that_is_read_for_a_night_is_in_its_key(cli, folder):
    recording = cf.read_recording(folder / "a.edf")
    (eeg := Path("in/sub-01/eeg")).mkdir(parents=True)
    Path("in/dataset_description.json").write_text("{}")
    shutil.copy(folder / "a.edf", eeg / "sub-01_task-sleep_eeg.edf")
    (eeg / "sub-01_task-sleep_events.tsv").write_text("onset\tduration\ttrial_type\n0\t1800\t2\n")
    levels = {"trial_type": {"Levels": {"0": "Wake", "1": "N1", "2": "N2", "3": "N3"}}}
    Path("in/task-sleep_events.json").write_text(json.dumps(levels))
    Path("in/samples.bin").write_bytes(recording.signal.astype("<f4").tobytes())
    Path("in/markers.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=Comment,N2,1,230400,0\n"
    )
    Path("in/renamed.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=samples.bin\n"
        "MarkerFile=markers.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=1\nSamplingInterval=7812.5\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=C4-M1,,1,uV\n"
    )
    info = mne.create_info(["C4-M1"], recording.rate, "eeg")
    raw = mne.io.RawArray(recording.signal[None] * 1e-6, info, verbose="error")
    raw.save("in/split_raw.fif", split_size="1.7MB", verbose="error")
    run = subprocess.run([sys.executable, "-c", UNKEYED_READS], capture_output=True, text=True)
    assert not run.returncode, run.stderr
    is_keyed = dict(line.split() for line in run.stdout.splitlines())
    further = {"task-sleep_events.json", "samples.bin", "markers.vmrk", "split_raw-1.fif"}
    assert further <= set(is_keyed) and set(is_keyed.values()) == {"True"}
