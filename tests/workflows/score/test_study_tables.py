import json
import re
import shutil
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

import cap_features as cf
from cap_features.rules import cap_statistics
from cap_features.studies import ExpertStudy

MANIFEST = """{},subject,Arm,code,change,=note,status
a.{end},ann,before,007,-1.5,=1+1,old
b.{end},ann,<b>after,1e3,2,,new
c.{end},bo,before,010,,x,new
"""


def as_text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


@pytest.fixture
def nights(cli, folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "nights")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "column", "end"),
    [
        ("score", "recording", "edf"),
        ("stats", "recording", "edf"),
        ("stats", "scoring", "txt"),
        ("stats", "file", "txt"),
    ],
)
def test_a_manifest_gives_the_tables_of_a_study(cli, nights, command, column, end):
    (nights / "list.csv").write_text(MANIFEST.format(column, end=end))
    flags = ("--jobs", 1) if command == "score" else ()
    cli(command, "nights/list.csv", "--out", "out", "--group", "arm", *flags)
    table = as_text("out/cohort.csv")
    assert table[["code", "change", "'=note", "manifest_status", "status"]].iloc[0].tolist() == [
        "007",
        "-1.5",
        "'=1+1",
        "old",
        "scored",
    ]
    truth = cf.read_scoring(nights / "b.txt")
    for key, value in cf.sleep_statistics(truth).items():
        assert (float(table[key][1]) if table[key][1] else None) == pytest.approx(value)
    rates = table["cap_rate_percent"].astype(float)
    assert command == "score" or rates[1] == pytest.approx(
        cap_statistics(truth)["cap_rate_percent"]
    )
    row = pd.read_csv("out/cohort_groups.csv").iloc[0]
    assert (row["method"], row["mean_difference"]) == ("paired", pytest.approx(rates[1] - rates[0]))
    page = Path("out/cohort.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "&lt;b&gt;after against before" in page

    for path in (*Path("out").glob("*.csv"), *Path("out").glob("*.tsv")):
        sidecar = json.loads(path.with_suffix(".json").read_text())
        columns = pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",").columns
        assert list(sidecar) == [name.lstrip("'") for name in columns]
        assert all(entry["Description"] for entry in sidecar.values())
        assert all("Units" in sidecar[key] for key in sidecar if key.endswith(("_s", "_percent")))


def test_a_wrong_group_is_refused_before_any_work(cli, nights):
    (nights / "list.csv").write_text("recording,arm\na.edf,Control\nb.edf,control\n")
    for column, cause in (("site", "own columns (arm)"), ("arm", "may be one")):
        assert (
            cause
            in cli("score", "nights/list.csv", "--out", "out", "--group", column, status=1).err
        )
    assert not Path("out").exists()


@pytest.mark.parametrize(("command", "end"), [("check", "edf"), ("stats", "txt")])
def test_a_night_in_two_groups_is_named(cli, nights, command, end):
    (nights / "list.csv").write_text(f"recording,arm\na.{end},x\na.{end},y\n")
    assert re.search("listed (twice|more than once)", cli(command, "nights/list.csv").err)


def test_a_repeated_file_name_alone_does_not_tell_a_manifest_from_a_hypnogram(cli, nights):
    (nights / "list.csv").write_text("file,name\n" + "".join(f"a.txt,x{n}\n" for n in range(4)))
    (nights / "stages.csv").write_text("file,stage\n" + "a.edf,N2\n" * 4)
    found = json.loads(cli("stats", "nights/list.csv", "nights/stages.csv", "--json").out)
    assert [night["name"] for night in found] == ["x0", "x1", "x2", "x3", "stages"]


@pytest.mark.slow
def test_stats_of_folders_takes_each_night_once(cli, nights):
    cli("score", "nights", "--out", "out", "--jobs", 1)
    cli("stats", "out", "--out", "again")
    keys = ["name", "cap_rate_percent", "total_sleep_time_s"]
    assert as_text("again/cohort.csv")[keys].equals(as_text("out/cohort.csv")[keys])

    (nights / "README.txt").write_text("These are our nights, from the winter of last year.\n")
    (nights / "plain.txt").write_text("W\nN1\nN2\nN2\n")
    assert "README.txt holds no scoring" in cli("stats", "nights", "--out", "again").err
    table = pd.read_csv("again/cohort.csv", index_col="name")
    assert table["cap_rate_percent"].notna().to_dict() == {
        "a": True,
        "b": True,
        "c": True,
        "plain": False,
    }
    assert table.loc["plain", "total_sleep_time_s"] == 90


def test_scored_arousals_check_the_detector(cli, nights):
    truth = cf.read_scoring(nights / "a.txt", cf.read_recording(nights / "a.edf"))
    arousals = truth.a_phases[truth.a_phases["label"] == "A3"].assign(label="arousal")
    cf.write_scoring(replace(truth, a_phases=[], events=arousals), "stages.annot")
    cli("score", "nights/a.edf", "--hypnogram", "stages.annot", "--out", "out")
    marks = pd.read_csv("out/a_events.tsv", sep="\t").query("trial_type != 'A1'")
    found = sum(
        ((marks["onset"] <= at + length + 3) & (marks["onset"] + marks["duration"] >= at - 3)).any()
        for at, length in arousals[["onset", "duration"]].to_numpy()
    )
    row = pd.read_csv("out/cohort.csv").iloc[0]
    assert (row["arousal_count"], row["arousal_found_count"]) == (len(arousals), found)
    assert found > 0 and pd.isna(row["apnoea_count"])
    assert f"{found} were found as one" in Path("out/a_report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_bids_derivative(cli, folder):
    assert "no BIDS name" in cli("score", folder, "--out", "out", "--bids", status=1).err
    (raw := Path("raw/sub-01/ses-1/eeg")).mkdir(parents=True)
    Path("raw/dataset_description.json").write_text('{"Name": "raw"}')
    shutil.copy(folder / "a.edf", raw / "sub-01_ses-1_task-sleep_eeg.edf")
    shutil.copy(folder / "a.txt", raw / "sub-01_ses-1_task-sleep_eeg.txt")
    assert "another BIDS dataset" in cli("score", "raw", "--out", "raw", "--bids", status=1).err
    command = ("score", "raw", "--out", (out := Path("raw/derivatives/cap")), "--bids")
    cli(*command)
    events = out / "sub-01/ses-1/eeg/sub-01_ses-1_task-sleep_desc-cap_events.tsv"
    marks = cf.read_scoring(next(out.glob("reports/*_annotations.edf"))).a_phases
    assert pd.read_csv(events, sep="\t")["onset"].tolist() == marks["onset"].tolist()
    assert "already scored" in cli(*command).err
    # pybids takes every file for data that is not hidden.
    assert [path for path in out.rglob("*_events.tsv") if "/." not in path.as_posix()] == [events]
    assert json.loads(events.with_suffix(".json").read_text())["onset"]["Units"] == "s"
    assert json.loads((out / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    assert "kept as" not in cli(*command, "--sensitivity", 0.7).err
    events.write_text("mine")
    assert (
        "kept as" in cli(*command).err
        and next(events.parent.glob("*edited*")).read_text() == "mine"
    )


@pytest.mark.slow
def test_shipped_ranges_are_the_experts(shared, real_scorings, tmp_path):
    shipped = json.loads((files("cap_features.report") / "expert_ranges.json").read_bytes())
    for rules, ranges in shipped.items():
        rates = pd.Series(
            [
                cap_statistics(real_scorings[f"n{n}"], rules)["cap_rate_percent"]
                for n in range(1, 17)
            ]
        )
        assert (
            ranges["healthy"]["cap_rate_percent"]
            == rates.agg(["min", "median", "max"]).round(1).tolist()
        )
        assert sum(own["people_count"] for own in ranges.values()) == 106
    names = [f"narco{n}" for n in range(1, 6)]
    with pytest.warns(cf.InputWarning, match="brux2"):
        ExpertStudy([*names, "nfle27"]).run(shared / "capslpdb/scorings", tmp_path)
    found = json.loads((tmp_path / "expert_statistics.json").read_text())["ranges"]
    assert found == {"narcolepsy": shipped["terzano"]["narcolepsy"]}
