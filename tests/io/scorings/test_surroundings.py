"""The night around the stages: lights, events, bad spans and BIDS sidecars."""

import json
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import cap_features as cf
from cap_features._events import parse_event
from cap_features._intervals import join_touching, rows_of
from cap_features._lights import says_lights_off

START = datetime(2021, 3, 4, 23, 50)
STAGES = [(0, 300, "W"), (300, 900, "N2"), (1200, 60, "W"), (1260, 240, "R"), (1500, 300, "W")]
HYPNOGRAM = "onset,duration,label\n" + "".join("{},{},{}\n".format(*row) for row in STAGES)
CASES = [
    "duration_in_event_text.csv",
    "events_apart/Sleep profile - n1.txt",
    "leg_movement_names.csv",
    "lights_marks.edf",
    "lights_on_epochs.eannot",
    "log_first_stage_is_sleep.txt",
    "mne_bad_spans.txt",
    "nsrr_ontology_labels.xml",
    "one_event_on_two_channels.xml",
    "unscored_edges.txt",
    "bids_scoring_apart/sub-01/eeg/sub-01_task-sleep_acq-scoring_events.tsv",
]


def silence(seconds=1800, start=START):
    return cf.Recording(np.zeros(seconds), 1, start=start)


@pytest.fixture
def read(tmp_path):
    def read(more="", text=HYPNOGRAM, name="night.csv", recording=silence(), **options):  # noqa: B008
        (tmp_path / name).write_text(text + more, encoding="utf-8")
        return cf.read_scoring(tmp_path / name, recording, **options)

    return read


def in_bed(scoring):
    found = cf.sleep_statistics(scoring)
    return [found[f"{key}_s"] for key in ("time_in_bed", "sleep_onset_latency", "total_sleep_time")]


@pytest.mark.parametrize("name", CASES)
def test_the_shared_nights(shared, name):
    case = json.loads((shared / "nights/expected.json").read_text())[name]
    others = [f for f in case.get("other_files", []) if not f.endswith(".json")]
    recording = silence(
        case["recording_duration_s"], datetime.fromisoformat(case["recording_start"])
    )
    scoring = cf.read_scoring(
        shared / "nights" / name, recording, events=[shared / "nights" / file for file in others]
    )
    assert rows_of(join_touching(scoring.stages)) == list(map(tuple, case["stages"]))
    assert rows_of(scoring.events) == list(map(tuple, case.get("events", [])))
    assert [row[:2] for row in rows_of(scoring.excluded)] == list(
        map(tuple, case.get("excluded", []))
    )
    lights = [[case["lights"]["off_s"], case["lights"]["on_s"]]] if "lights" in case else []
    assert scoring.lights.cumsum(axis=1).to_numpy().tolist() == lights
    found, expected = cf.sleep_statistics(scoring), case.get("statistics", {})
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("clock_goes_back.txt", "daylight saving"),
        ("clock_goes_forward.txt", "daylight saving"),
        ("infant_stages.csv", "'Sleep stage T'.*infant"),
        ("sample_numbers.tsv", "sample numbers"),
        ("several_sleeps.csv", "3 lights-off periods"),
    ],
)
def test_what_is_out_of_scope_is_named(shared, name, cause):
    with pytest.raises((cf.InputError, cf.InputWarning), match=cause):
        cf.read_scoring(shared / "nights" / name)


def test_sleep_edfs_day_of_wake_needs_the_lights(shared):
    path = shared / "formats/hypnograms/SC4001EC-Hypnogram.edf"
    with pytest.warns(cf.InputWarning, match="--lights-o"):
        bare = cf.read_scoring(path)
    assert "8.5 h of wake before sleep" in bare.warnings[0]
    scoring = cf.read_scoring(path, lights_off="00:38", lights_on="07:00")
    assert in_bed(scoring)[:2] == [22920, 330]


def test_a_real_bids_scoring_that_counts_from_lights_off(shared):
    scored, events = sorted((shared / "formats/bids/ds004348").glob("*.tsv"))
    with pytest.warns(cf.InputWarning, match="moved to lights off"):
        scoring = cf.read_scoring(scored, silence(33000), events=events)
    assert scoring.stages["onset"][0] == 7087.58 and len(scoring.events) == 61
    assert in_bed(scoring)[:2] == pytest.approx([25724.915, 60])
    assert scoring.other_labels["Obs"] == 365


@pytest.mark.parametrize(
    ("off", "on"),
    [
        ("Lights Out", "LightsOn"),
        ("lights_off@@EEG C3", "Lights on, patient off to the toilet"),
        ("LIGHTSOFF", "lightson"),
        ("Licht aus", "Licht eingeschaltet"),
        ("Lumières éteintes", "Lumière allumée"),
        ("Extinction des lumières", "Luce accesa"),
        ("Luces apagadas", "Luces encendidas"),
        ("Licht uit", "Licht aan"),
        ("Свет выкл", "Свет вкл"),
        ("消灯", "点灯"),
    ],
)
def test_the_lights_by_many_names(off, on):
    assert (says_lights_off(off), says_lights_off(on)) == (True, False)


@pytest.mark.parametrize(
    "text",
    [
        "Light",
        "Light sleep",
        "Light desaturation",
        "Light cutoff",
        "Slight desaturation",
        "Daylight correction",
        "Lucid dream on",
    ],
)
def test_other_words_are_not_the_lights(text):
    assert says_lights_off(text) is None


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("MJ", "limb_movement"),
        ("Left Leg", "limb_movement"),
        ("Arousal non spécifique", "arousal"),
        ("AROUSAL-RERA", "arousal"),
        ("RERA", None),
        ("AUTONOMIC-AROUSAL", None),
        ("RESP-BREATH-APNEIC", None),
    ],
)
def test_events_by_their_names(text, kind):
    assert parse_event(text) == kind


@pytest.mark.parametrize(
    ("marks", "options", "expected"),
    [
        ("", {}, [1800, 300, 1140]),
        ("120,0,Lights off\n1650,1,Lights on\n", {}, [1530, 180, 1140]),
        ("0,0,Lights on\n120,0,Lights off\n121,0,Lights off\n", {}, [1680, 180, 1140]),
        ("1650,0,Lights on\n1700,0,Lights off\n", {}, [1650, 300, 1140]),
        ("120,1500,Lights off\n", {}, [1500, 180, 1140]),
        ("120,0,Lights off\n1650,0,Lights on\n", {"lights_off": "23:54"}, [1410, 60, 1140]),
        ("", {"lights_off": 60, "lights_on": "12:16:30 am"}, [1530, 240, 1140]),
    ],
)
def test_lights_bound_the_night_and_survive_every_export(read, tmp_path, marks, options, expected):
    scoring = read(marks, **options)
    assert in_bed(scoring) == expected and list(scoring.lights) == ["onset", "duration"]
    copies = [cf.Scoring.from_mne(scoring.to_mne())]
    for name in ("x.edf", "x.txt", "x.annot"):
        cf.write_scoring(scoring, tmp_path / name)
        copies.append(cf.read_scoring(tmp_path / name))
    for copy in copies:
        assert in_bed(copy) == expected and copy.lights_marked == scoring.lights_marked
        assert not copy.other_labels


def test_sleep_outside_the_lights_is_named_and_not_counted(read):
    with pytest.warns(cf.InputWarning, match="300 s of sleep lie before lights off"):
        assert in_bed(read(lights_off=600)) == [1200, 0, 840]
    with pytest.warns(cf.InputWarning, match="300 s of sleep"):
        cf.sleep_statistics(cf.Scoring(STAGES, lights=[(600, 1200)]))


@pytest.mark.parametrize("off", ["11:55", "23.55", "late", 2000])
def test_an_impossible_or_unclear_time_of_the_lights_is_refused(read, off):
    with pytest.raises(cf.InputError, match="lights"):
        read(lights_off=off, lights_on=1700)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "Flow Events.txt",
            "Signal ID: FlowD\\flow\nStart Time: 04.03.2021 23:50:00\nSignal Type: Impuls\n\n"
            "23:59:50,000-00:00:04,000; 14;Hypopnea; N2\n00:01:00,000-00:01:05,000; 5;Snore; N2\n",
        ),
        (
            "n.sco.txt",
            "20\t118000\t2800\t202\tHypopnea \t18\t23:59:50\t94.5\t\t0.14\n"
            "23\t132000\t\t500\tSnore\t3\t00:01:00\t\t\t0\n\t\t\t\t\t\t\t\t\t0\n",
        ),
        ("n.annot", "hypopnea\t.\t.\t590\t604\t.\nSnore\t.\t.\t660\t665\t.\n"),
        ("n.csv", "Type;Stage;Start;Duration\nHypopnea;N2;23:59:50;14\nSnore;N2;00:01:00;5\n"),
        (
            "n.tsv",
            "onset\tduration\ttrial_type\n590\t9\tHypopnea\n592\t12\tHypopnoe\n660\t5\tSnore\n",
        ),
    ],
)
def test_events_in_a_file_of_their_own(read, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    scoring = read(events=tmp_path / name)
    assert rows_of(scoring.events) == [(590, 14, "hypopnoea")]
    assert scoring.other_labels == {"Snore": 1}
    with pytest.raises(cf.InputError, match="outside the night"):
        read(events=tmp_path / name, text="W\n" * 8, recording=silence(240))


def test_a_sidecars_codes_are_used_and_may_not_be_contradicted(read, tmp_path):
    levels = {"1": "Wake", "2": "REM", "3": {"Description": "N1"}, "4": "N2"}
    (tmp_path / "task-sleep_events.json").write_text(json.dumps({"staging": {"Levels": levels}}))
    text = "onset\tduration\tstaging\n0\t600\t1\n600\t600\t4\n1200\t600\t2\n"
    table = {"text": text, "name": "sub-01_task-sleep_events.tsv"}
    assert read(**table).stages["label"].tolist() == ["W", "N2", "R"]
    with pytest.raises(cf.InputError, match="sidecar says that 1 is W"):
        read(**table, coding="rk")


def test_nsrrs_unsure_is_a_hypopnoea_and_brainvisions_comment_a_stage(read):
    event = "<ScoredEvent><EventConcept>{2}</EventConcept><Start>{0}</Start>"
    event += "<Duration>{1}</Duration></ScoredEvent>"
    rows = [(0, 1800, "Comment/Sleep stage 2"), (60, 12, "Unsure|Unsure")]
    text = f"<PSGAnnotation>{''.join(event.format(*row) for row in rows)}</PSGAnnotation>"
    with pytest.warns(cf.InputWarning, match="Unsure"):
        scoring = read(text=text, name="n.xml")
    assert rows_of(scoring.events) + rows_of(scoring.stages) == [
        (60, 12, "hypopnoea"),
        (0, 1800, "N2"),
    ]


@pytest.mark.parametrize("with_stages", [True, False])
def test_what_mne_marks_as_bad_is_not_scored(people, with_stages):
    recording, truth = people[0]
    raw = mne.io.RawArray(
        recording.signal[None] / 1e6,
        mne.create_info(["C4-A1"], recording.rate, "eeg"),
        verbose="error",
    )
    stages = replace(truth, a_phases=truth.a_phases[:0], start=None)
    raw.set_annotations(stages.to_mne() + mne.Annotations(700.5, 300, "BAD_move"))
    with pytest.warns(cf.InputWarning, match="300 s that were marked as bad"):
        found = cf.score_night(
            cf.Recording.from_mne(raw), raw.annotations if with_stages else stages
        )
    whole = cf.score_night(recording, stages)
    assert whole.a_phases["onset"].between(700, 1000).any()
    assert not found.a_phases["onset"].between(700, 1000).any()
    assert cf.cap_statistics(found)["nrem_time_s"] == cf.cap_statistics(whole)["nrem_time_s"] - 300
    assert cf.sleep_statistics(found) == cf.sleep_statistics(whole)


def test_statistics_take_any_hypnogram(folder):
    import yasa

    labels = ["W", "W", "N2", "N2", "N2", "R"]
    for hypnogram in (
        labels,
        yasa.Hypnogram(labels),
        cf.Scoring([(0, 60, "W"), (60, 90, "N2"), (150, 30, "R")]).to_mne(),
    ):
        assert in_bed(hypnogram) == [180, 60, 120]
        assert cf.cap_statistics(hypnogram)["nrem_time_s"] == 90
    assert cf.cap_statistics(folder / "a.txt")["a_count"] > 0


def test_commands_take_flags_columns_and_sure_pairs(cli, folder, tmp_path):
    (eeg := Path("set/sub-01/eeg")).mkdir(parents=True)
    shutil.copy(folder / "a.edf", recording := eeg / "sub-01_task-sleep_eeg.edf")
    (stages := eeg / "sub-01_task-sleep_acq-scoring_events.tsv").write_text(
        HYPNOGRAM.replace(",", "\t")
    )
    events = "onset\tduration\ttrial_type\n90\t0\tLights Off\n700\t5\tArousal\n800\t0\tArtifact\n"
    (other := eeg / "sub-01_task-sleep_events.tsv").write_text(events + "900\t3\tObs\n")
    shown = cli("check", "set").out
    assert (
        "lights off to last scored epoch" in shown and "arousal (1)" in shown and "Obs (1)" in shown
    )
    Path("list.csv").write_text(
        f"recording,hypnogram,events,Lights On,name\n{recording},{stages},{other},1600,n\n"
    )
    for words, name in (
        (["set", "--lights-on", 1600], recording.stem),
        (["list.csv", "--lights-on", 1700], "n"),
    ):
        cli("score", *words, "--out", name)
        summary = json.loads(Path(name, f"{name}_summary.json").read_text())
        assert (summary["time_in_bed_s"], summary["events"]["arousal"]["count"]) == (1510, 1)
        assert summary["time_in_bed_source"] == "lights off to lights on"
        assert summary["other_labels"] == {"Artifact": 1, "Obs": 1}
        assert ">Lights off<" in Path(name, f"{name}_report.html").read_text("utf-8")
    (alone,) = json.loads(cli("stats", stages, "--events", other, "--json").out)
    assert alone["sleep_onset_latency_s"] == 210


@pytest.mark.slow
def test_a_bids_dataset_is_compared_by_people_without_a_manifest(cli, folder, tmp_path):
    for number, name in enumerate("abc", 1):
        (eeg := Path(f"set/sub-{number}/eeg")).mkdir(parents=True)
        shutil.copy(folder / f"{name}.edf", eeg / f"sub-{number}_task-sleep_eeg.edf")
        (eeg / f"sub-{number}_task-sleep_events.tsv").write_text(HYPNOGRAM.replace(",", "\t"))
    table = "participant_id pid age group\nsub-1 7 30 x\nsub-2 7 31 x\nsub-3 9 50 y\n"
    Path("set/participants.tsv").write_text(table.replace(" ", "\t"))
    assert "--subject-column pid" in cli("check", "set").err
    cli("score", "set", "--group", "group", "--subject-column", "pid", "--out", "out", "--jobs", 1)
    cohort = pd.read_csv("out/cohort.csv")[["subject", "age", "group"]]
    assert cohort.to_numpy().tolist() == [[7, 30, "x"], [7, 31, "x"], [9, 50, "y"]]


def test_an_age_leaves_a_manifests_expert_in_place(cli, folder):
    Path("stages.csv").write_text(HYPNOGRAM)
    Path("list.csv").write_text(
        f"recording,hypnogram,expert\n{folder}/a.edf,stages.csv,{folder}/a.txt\n"
    )
    cli("score", "list.csv", "--age", 40, "--out", "out")
    assert json.loads(Path("out/a_summary.json").read_text())["agreement"]["f1"] > 0


@pytest.mark.parametrize(
    ("rows", "warning", "in_bed"),
    [
        ("60,0,Lights off\n200,0,Lights off\n1700,0,Lights on\n", "again at 200 s", 1640),
        ("20000,600,N2\n", "several sleeps, 5.1 h apart", 20_600),
    ],
)
def test_a_time_in_bed_that_may_not_be_meant_is_told(tmp_path, rows, warning, in_bed):
    (tmp_path / "night.csv").write_text(HYPNOGRAM + rows)
    with pytest.warns(cf.InputWarning) as told:
        scoring = cf.read_scoring(tmp_path / "night.csv")
    assert any(warning in str(note.message) for note in told)
    assert cf.sleep_statistics(scoring)["time_in_bed_s"] == in_bed


def test_a_coding_may_be_a_mapping(tmp_path):
    (tmp_path / "night.txt").write_text("7\n7\n8\n8\n9\n")
    stages = cf.read_scoring(tmp_path / "night.txt", coding={7: "W", 8: "N2", 9: "R"}).stages
    assert rows_of(join_touching(stages)) == [(0, 60, "W"), (60, 60, "N2"), (120, 30, "R")]
