"""What the commands say of a night's signal."""

import json
import re
import warnings
from dataclasses import replace
from itertools import product

import edfio
import faults
import pandas as pd
import pytest

import cap_features as cf

SHORT = ("--hours", 1, "--rate", 128, "--jobs", 1)


def summary(folder, name="night1"):
    return json.loads((folder / f"{name}_summary.json").read_text())


@pytest.mark.slow
def test_every_output_carries_the_verdict(cli, tmp_path):
    for name, options in (("a", ()), ("b", ("--fault", "sweat")), ("c", ("--fault", "snoring"))):
        cli("simulate", "--out", f"in/{name}", *SHORT, *options)
    result = cli("score", "in", "--out", "out", "--jobs", 1)
    out = tmp_path / "out"
    assert pd.read_csv(out / "cohort.csv")["quality"].tolist() == ["good", "cleaned", "doubtful"]
    assert "Snoring" in result.err and "doubtful" in (out / "cohort.html").read_text("utf-8")
    # Beside the largest slow waves, it is too small to count.
    assert summary(out, "b_night1")["faults"][0]["sweat_removed_percent"] > 50
    assert summary(out, "c_night1")["faults"][0]["snoring_percent"] > 90
    assert "Snoring" in (out / "c_night1_report.html").read_text("utf-8")
    checked = json.loads(cli("check", "in", "--json", "--jobs", 1).out)
    assert [night["quality"] for night in checked] == ["good", "cleaned", "doubtful"]


@pytest.mark.slow
def test_the_ecg_channel_is_found_named_or_turned_off(cli, tmp_path):
    cli("simulate", "--out", ".", *SHORT, "--ecg", "--fault", "ecg")
    verdicts = []
    for options in ((), ("--ecg", "none"), ("--ecg", "1")):
        cli("score", "night1.edf", "--out", "out", *options)
        verdicts.append(summary(tmp_path / "out")["quality"])
    assert verdicts == ["cleaned", "doubtful", "cleaned"]
    assert "--ecg" in cli("score", "night1.edf", "--out", "out", "--ecg", "Pulse", status=1).err


@pytest.mark.slow
@pytest.mark.parametrize("reason", ["noise", "hum"])
def test_what_was_left_out_is_saved_with_its_reason(cli, tmp_path, reason):
    cli("simulate", "--out", ".", *SHORT, "--fault", reason)
    cli("score", "night1.edf", "--out", "out")
    excluded = cf.read_scoring(tmp_path / "out/night1_annotations.edf").excluded
    assert excluded["label"].tolist() == [reason]
    assert summary(tmp_path / "out")["faults"][0][f"{reason}_time_s"] == pytest.approx(725, abs=15)


@pytest.mark.parametrize(
    "command", ["features", "train", "evaluate", "explain", "k-complexes", "rem --model m"]
)
def test_a_command_that_reads_one_channel_takes_the_last(cli, folder, command):
    channels = ("--channel", "C4-A1", "--channel", "C3-A2")
    told = cli(*command.split(), folder / "a.edf", "--out", "out", *channels, status=1).err
    assert "only the last of 2" in told and ("C3-A2" in told or "--model" in command)


def test_it_says_which_of_a_manifests_channels_it_reads(cli, tmp_path):
    cli("simulate", "--out", ".", *SHORT, "--channel", "C4-A1", "--channel", "C3-A2")
    (tmp_path / "nights.csv").write_text("recording,channel\nnight1.edf,C3-A2 + C4-A1\n")
    assert "Only C3-A2 is read" in cli("features", "nights.csv", "--out", "listed.csv").err
    assert "Only" not in cli("features", "night1.edf", "--channel", "C3-A2", "--out", "one.csv").err
    assert (tmp_path / "listed.csv").read_text() == (tmp_path / "one.csv").read_text()


def test_any_other_value_that_is_dropped_is_named(cli, folder):
    twice = cli("stats", folder / "a.txt", "--json", "--rules", "terzano", "--rules", "physionet")
    once = cli("stats", folder / "a.txt", "--json", "--rules", "physionet")
    assert twice.out == once.out and "--rules takes one value" in twice.err
    assert "--rules" not in once.err


def test_a_repeated_channel_scores_as_python_does(cli, tmp_path):
    channels = ("--channel", "C4-A1", "--channel", "C3-A2")
    cli("simulate", "--out", ".", *SHORT, *channels)
    cli("score", "night1.edf", "--out", "out", *channels)
    leads = [cf.read_recording(tmp_path / "night1.edf", name) for name in channels[1::2]]
    expected = cf.cap_statistics(cf.score_night(leads, tmp_path / "night1.txt"))
    found = summary(tmp_path / "out")
    assert (found["channel"], found["a_count"]) == ("C4-A1 + C3-A2", expected["a_count"])
    assert [lead["channel"] for lead in found["faults"]] == ["C4-A1", "C3-A2"]


def test_a_night_with_much_of_its_sleep_lost_is_doubtful(people):
    recording, scoring = people[0]
    signal = recording.signal.copy()
    signal[len(signal) // 2 :] = 0
    with pytest.warns(cf.InputWarning) as told:
        marks = cf.score_night(cf.Recording(signal, recording.rate), scoring)
    assert marks.quality == "doubtful" and any("% of NREM" in str(note.message) for note in told)


@pytest.mark.slow
def test_the_verdict_warnings_and_sources_survive_stats(cli, tmp_path):
    cli("simulate", "--out", "in", *SHORT, "--fault", "snoring")
    cli("score", "in", "--out", "out", "--sensitivity", 0.6)
    scored = pd.read_csv(tmp_path / "out/cohort.csv")
    kept = ["quality", "warnings", "model", "sensitivity", "channel", "stage_source", "detector"]
    kept += ["cap_rate_percent", "background_beta_uv2"]
    for given in ("out", "out/night1_events.tsv", "out/night1_summary.json"):
        result = cli("stats", given, "--out", "tables")
        pd.testing.assert_frame_equal(pd.read_csv("tables/cohort.csv")[kept], scored[kept])
        assert "doubtful" in result.out and "Snoring" in result.err
    page = (tmp_path / "tables/cohort.html").read_text("utf-8")
    assert "Doubtful: look at these" in page and page.count("has not been validated") == 1

    marks = cf.read_scoring(tmp_path / "out/night1_annotations.edf")
    for name in ("moved.edf", "moved.txt", "moved.annot"):
        cf.write_scoring(marks, tmp_path / name)
        (found,) = json.loads(cli("stats", name, "--json").out)
        assert found["quality"] == "doubtful" and "was doubtful" in found["warnings"][-1]


@pytest.mark.slow
@pytest.mark.parametrize(("microvolts", "verdict"), [(0, "Good"), (120, "Doubtful")])
def test_the_card_the_strip_and_the_table_agree(real_nights, tmp_path, microvolts, verdict):
    recording, stages = real_nights["ucddb018"]
    signal = recording.signal + microvolts * faults.heartbeat(len(recording.signal))
    recording = replace(recording, signal=signal)
    with warnings.catch_warnings(action="ignore", category=cf.InputWarning):
        cf.write_report(recording, cf.score_night(recording, stages), tmp_path / "night.html")
    page = (tmp_path / "night.html").read_text("utf-8")
    (card,) = re.findall(r"<span>Quality</span><strong>(\w+)</strong><small>(.*?)<", page)
    (orange,) = re.findall(r'<path d="([^"]*)" fill="var\(--remains\)"', page)
    assert card[0] == verdict
    assert bool(orange) == (">makes the night doubtful<" in page) == (verdict == "Doubtful")
    assert ("heartbeat in 28 % of NREM" in card[1]) == (verdict == "Good")


@pytest.mark.slow
def test_groups_that_differ_in_their_background_are_warned_of(cli, tmp_path):
    rows = []
    for person, arm in product(range(4), ("before", "placebo", "drug")):
        recording, scoring = cf.simulate_night(hours=0.5, rate=128, random_state=person)
        fast = faults.band_noise(len(recording.signal), 13, 30, seed=len(rows))
        signal = recording.signal + (3 if arm == "drug" else 0.2) * fast
        name = f"{arm}{person}"
        eeg = edfio.EdfSignal(signal, 128, label="C4-A1", physical_dimension="uV")
        edfio.Edf([eeg]).write(tmp_path / f"{name}.edf")
        (tmp_path / f"{name}.txt").write_text("\n".join(scoring.stages["label"]))
        rows.append({"recording": f"{name}.edf", "subject": person, "arm": arm})
    pd.DataFrame(rows).to_csv("nights.csv", index=False)
    told = cli("score", "nights.csv", "--group", "arm", "--out", "out", "--jobs", 1).err
    for text in (told, (tmp_path / "out/cohort.html").read_text("utf-8")):
        pairs = re.findall(r"background power of (\w+) is not that of (\w+): .*16–30 Hz", text)
        assert list(dict.fromkeys(pairs)) == [("drug", "before"), ("drug", "placebo")]
    beta = pd.read_csv("out/cohort.csv").groupby("arm")["background_beta_uv2"].mean()
    assert beta["drug"] - beta["before"] == pytest.approx(9 * 14 / 17, rel=0.15)
