"""Which files belong together, as ``check`` shows it and ``score`` and ``compare`` use it."""

import gzip
import json
import os
import unicodedata
from pathlib import Path

import pandas as pd
import pytest
from builders import channel, edf_bytes

STAGES = "W\n" * 2 + "N2\n" * 8 + "N3\n" * 4 + "R\n" * 2 + "W\nN1\nN2\nN2\n"


@pytest.fixture
def make(tmp_path, people):
    signal = people[0][0].signal[128 * 900 : 128 * 1500]

    def make(*names, text=STAGES, **fields):
        for name in names:
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            is_recording = name.endswith((".edf", ".rec", ".gz"))
            content = (
                edf_bytes([channel("C4-A1", signal), channel("ECG", signal)], **fields)
                if is_recording
                else text.encode()
            )
            path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)

    return make


@pytest.fixture
def check(cli):
    def check(*arguments, status=0):
        return json.loads(cli("check", *arguments, "--json", status=status).out)

    return check


def pairs(nights, root):
    return {
        Path(night["recording"]).relative_to(root).as_posix(): night["hypnogram"]
        and Path(night["hypnogram"]).relative_to(root).as_posix()
        for night in nights
    }


@pytest.mark.parametrize(
    ("recording", "hypnogram"),
    [
        ("SN001.edf", "SN001_sleepscoring.txt"),
        ("1.rec", "1_1.txt"),
        *(
            ("x.edf", f"x{end}")
            for end in (
                ".stg.txt",
                "-staging.csv",
                ".annot",
                ".eannot",
                ".rml",
                ".edf.XML",
                ".allscore.txt",
            )
        ),
        ("x.edf.gz", "x.txt"),
        (unicodedata.normalize("NFC", "é.edf"), unicodedata.normalize("NFD", "é.txt")),
    ],
)
def test_names_that_pair(make, check, tmp_path, recording, hypnogram):
    make(recording, hypnogram)
    assert pairs(check("."), tmp_path) == {recording: hypnogram}


@pytest.mark.parametrize(
    "expected",
    [
        {f"sub-1_acq-{acq}_eeg.edf": f"sub-1_acq-{acq}_events.tsv" for acq in ("eeg", "psg")},
        {"x-eeg.edf": "x-eeg.txt", "x-psg.edf": "x-psg.txt"},
        {"1.rec": "1_1.txt", "11.rec": "11_1.txt"},
    ],
)
def test_neighbours_keep_their_own(make, check, tmp_path, expected):
    make(*expected, *expected.values())
    nights = check(".")
    assert pairs(nights, tmp_path) == expected and not any(night["warnings"] for night in nights)


@pytest.mark.slow
@pytest.mark.parametrize(
    "expected",
    [
        {"in/p1/night.edf": "h/p1/night.txt", "in/p2/night.edf": "h/p2/night.txt"},
        {"in/ann/eeg/n.edf": "h/ann/scored/n.txt", "in/bob/eeg/n.edf": "h/bob/scored/n.txt"},
        {
            "in/a/v1/n.edf": "h/a/v1/n.txt",
            "in/a/v2/n.edf": "h/a/v2/n.txt",
            "in/b/v1/n.edf": "h/b/v1/n.txt",
        },
        {"in/p1/night.edf": "h/p1_night.txt", "in/p2/night.edf": "h/p2_night.txt"},
        {"in/site1/SN001.edf": "h/scorer1/SN001.txt", "in/SN002.edf": "h/SN002.txt"},
        {"in/1/2/n.edf": "h/1/2/n.txt", "in/2/1/n.edf": "h/2/1/n.txt"},
        {"in/a/p1/n.edf": "h/a/p1_n.txt", "in/b/p1/n.edf": "h/b/p1_n.txt"},
        {"in/1/1/1.rec": "h/1/1/1_1.txt", "in/2/1/1.rec": "h/2/1/1_1.txt"},
        {"in/ann/night.edf": "h/scored/night.txt"},
    ],
)
def test_another_tree_is_paired_by_folder_too(make, check, tmp_path, expected):
    make(*expected, *expected.values())
    assert pairs(check("in", "--hypnogram", "h"), tmp_path) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "inputs", "refused"),
    [
        (["in/p1/n.edf", "in/p2/n.edf", "h/p1/n.txt"], "in", ["in/p2/n.edf"]),
        (["in/ann/n.edf", "in/bob/n.edf", "h/ann/n.txt"], "in/bob", ["in/bob/n.edf"]),
        (["in/p2/n.edf", "h/p1/n.txt"], "in", ["in/p2/n.edf"]),
        (["in/v2/SN01.edf", "h/v1/SN01.txt"], "in", ["in/v2/SN01.edf"]),
        (["in/bob/night.edf", "h/ann/night.txt"], "in", ["in/bob/night.edf"]),
        (["in/p2/v1/n.edf", "h/p1/v1_n.txt"], "in", ["in/p2/v1/n.edf"]),
        (["in/X_EEG.edf.gz", "in/x_psg.edf", "h/x_eeg.txt"], "in", ["in/x_psg.edf"]),
        (["in/p1/n.edf", "in/p2/n.edf", "h/n.txt"], "in", ["in/p1/n.edf", "in/p2/n.edf"]),
        (["in/n.edf", "h/ann/n.txt", "h/bob/n.txt"], "in", ["in/n.edf"]),
        (["in/a.edf", "in/b.edf", "in/b.txt", "h/a.txt"], "in", ["in/b.edf"]),
    ],
)
def test_a_night_without_its_own_hypnogram_is_refused(
    make, check, cli, tmp_path, files, inputs, refused
):
    make(*files)
    found = pairs(check(inputs, "--hypnogram", "h", status=1), tmp_path)
    assert [recording for recording, hypnogram in found.items() if not hypnogram] == refused
    result = cli("score", inputs, "--hypnogram", "h", "--out", "out", "--jobs", 1, status=1)
    assert result.err.count("has no hypnogram for it") == len(refused) and "YASA" not in result.err


def test_namesakes_are_scored_and_compared_with_their_own(make, cli, tmp_path):
    make("in/p1/night.edf", "in/p2/night.edf")
    for name, seconds in (("p1", 600), ("p2", 450)):
        make(f"h/{name}/night.txt", text=f"onset,duration,event\n0,{seconds},N2\n10,5,A1\n")
    cli("score", "in", "--hypnogram", "h", "--out", "out", "--jobs", 1)
    assert pd.read_csv(tmp_path / "out/cohort.csv")["nrem_time_s"].tolist() == [600, 450]
    for other in ("out", "h"):
        nights = json.loads(cli("compare", "h", other, "--json").out)["nights"]
        assert [(n["name"], n["compared_time_s"]) for n in nights] == [
            ("p1/night", 600),
            ("p2/night", 450),
        ]


def test_linked_folders_are_followed_once(make, check, tmp_path):
    make("in/a.edf", "in/a.txt", "elsewhere/b.edf", "elsewhere/b.txt")
    for link, target in (("in/linked", "elsewhere"), ("elsewhere/back", "in"), ("in/up", ".")):
        (tmp_path / link).symlink_to(tmp_path / target)
    assert [night["name"] for night in check("in")] == ["a", "b"]


@pytest.mark.parametrize(
    "annotations",
    [
        [(5, 0, "S  1"), (65, 0, "S  2"), (95, 0.002, "S  1")],
        [(12, 0, "Awake")],
        [(12, 0, "Awake"), (200, 0, "REM"), (333, 0, "Stage 2")],
        [(12, 40, "Awake")],
    ],
)
def test_notes_inside_give_way_to_the_hypnogram_beside(make, check, annotations):
    make("n.edf", "n.txt", annotations=annotations)
    (night,) = check("n.edf")
    assert (night["stage_source"], night["warnings"]) == ("n.txt", [])


def test_two_hypnograms_warn_only_if_they_differ(make, check):
    make("n.edf", "n.txt", "n.csv")
    assert check("n.edf")[0]["warnings"] == []
    make("n.csv", text=STAGES.replace("N3", "N2"))
    assert (
        "n.txt and n.csv both hold stages, which differ for 2.0 min. n.txt was used"
        in check("n.edf")[0]["warnings"][0]
    )


def test_a_few_stages_inside_do_not_stand_in_for_an_unreadable_hypnogram(make, check):
    make("n.edf", "n.txt", text="2\n" * 20, annotations=[(0, 60, "N2")])
    assert "--coding" in check("n.edf", status=1)[0]["error"]


def test_manifest_columns(make, cli):
    make("a.edf", "b.edf", "s.txt")
    make(
        "list.csv",
        text="edf_file,hypnogram_file,subject_id,chanel,site\na.edf,s.txt,p7,,x\nb.edf,s.txt,p8,,x\n",
    )
    result = cli("check", "list.csv", "--json")
    first, _ = json.loads(result.out)
    assert (first["stage_source"], first["subject"]) == ("s.txt", "p7")
    assert "s.txt is listed for 2 recordings" in first["warnings"][0]
    assert "'chanel' was not used" in result.err and "site" not in result.err


def test_another_hypnogram_of_the_same_name_size_and_time_is_scored_again(make, cli, tmp_path):
    make("n.edf")
    totals = []
    for folder, text in (("first", "N2\n" * 20), ("second", "N2\n" * 19 + "WK\n")):
        make(f"{folder}/n.txt", text=text)
        os.utime(tmp_path / folder / "n.txt", (1e9, 1e9))
        cli("score", "n.edf", "--hypnogram", f"{folder}/n.txt", "--out", "out")
        totals.append(json.loads((tmp_path / "out/n_summary.json").read_text())["nrem_time_s"])
    assert totals == [600, 570]


def test_check_shows_the_reading_and_writes_nothing(make, cli, check, tmp_path):
    make("sub-7_eeg.edf", "sub-7_events.tsv", "bare.edf", "coded.edf")
    make("coded.txt", text="2,0\n2,1\n" * 10)
    before = set(tmp_path.rglob("*"))
    bare, coded, good = check(".", status=1)
    assert (
        good.items()
        >= {
            "status": "ok",
            "channel": "C4-A1",
            "other_channels": ["ECG"],
            "rate_hz": 128,
            "unit": "uV",
            "start": "2021-02-03T23:59:00",
            "stage_format": "epoch list",
            "subject": "sub-7",
            "stage_minutes": {"W": 1.5, "N1": 0.5, "N2": 5, "N3": 2, "R": 1, "?": 0},
        }.items()
    )
    assert bare["status"] == "ok" and "YASA" in bare["warnings"][0]
    assert (coded["status"], coded["channel"]) == ("refused", "C4-A1")
    shown = cli("check", ".", "--columns", "label=1", "--coding", "rk").out
    assert "N2 10.0" in shown and "3 of 3" in shown and set(tmp_path.rglob("*")) == before
    cli("check", ".", "--columns", "stage", status=2)


@pytest.mark.parametrize(
    "command", ["features", "train", "evaluate", "explain", "k-complexes", "stats"]
)
def test_every_command_takes_the_table_options(make, cli, command):
    make("n.edf", "n.txt")
    given = ["n.txt"] if command == "stats" else ["n.edf", "--out", "out"]
    assert (
        "no single column 'absent'"
        in cli(command, *given, "--columns", "label=absent", "--times", "clock", status=1).err
    )


def test_results_record_the_format(cli, folder, tmp_path):
    cli("score", folder / "a.edf", "--out", "out")
    assert pd.read_csv(tmp_path / "out/cohort.csv")["stage_format"].tolist() == ["RemLogic"]
    assert json.loads((tmp_path / "out/a_summary.json").read_text())["stage_format"] == "RemLogic"


def test_the_given_folder_wins_over_stages_inside(make, check):
    make("in/n.edf", annotations=[(0, 600, "Sleep stage N3")])
    make("h/n.txt", text="N2\n" * 8)
    (night,) = check("in", "--hypnogram", "h")
    assert night["stage_source"] == "n.txt" and "which differ" in " ".join(night["warnings"])


def test_times_of_day_are_not_compared_with_seconds_unnoticed(make, cli):
    make("a.csv", text="onset,duration,event\n0,600,N2\n10,5,A1\n")
    make("b.csv", text="time,duration,event\n23:00:00,600,N2\n23:00:10,5,A1\n")
    make("c.csv", text="time,duration,event\n23:00:10,5,A1\n23:00:40,5,A1\n")
    assert "taken to start together" in cli("compare", "a.csv", "b.csv").err
    assert "cannot be aligned" in cli("compare", "a.csv", "c.csv", status=1).err
