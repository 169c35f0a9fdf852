import json
import pickle
from datetime import timedelta

import pytest

import cap_features as cf
from cap_features._events import parse_event
from cap_features._intervals import rows_of

NAMES = {
    "arousal": "Arousal|Arousal (); Micro-éveil; AROUSAL-APNEA; arousal_plm; PLM Arousal",
    "apnoea": "Obstructive apnea|Obstructive Apnea; A. Centrale; APNEA-MIXED; CentralApnea; Apnée",
    "hypopnoea": "Hypopnée; Hypopnea with arousal; H. Obstructive; HYP-O; Ipopnea; Hypopnoe",
    "desaturation": "SpO2 desaturation; Désat; RelativeDesaturation; Entsättigung",
    "limb_movement": "Limb movement - left; LegMovement; PLM-LM; LM; Periodic leg movement",
    None: "SpO2 artifact; RERA; Respiratory effort related arousal; Éveil; Movement time; Snore; "
    "Apnea end; Rapide; MCAP-A3; A; Excluded: flat; PLM series",
}


@pytest.mark.parametrize("label", NAMES)
def test_names(label):
    assert {text: parse_event(text) for text in NAMES[label].split("; ")} == dict.fromkeys(
        NAMES[label].split("; "), label
    )


SCORED = "<ScoredEvent><{0}>{1}</{0}><Start>{2}</Start><Duration>{3}</Duration></ScoredEvent>"
FILES = {
    "nsrr.xml": "<PSGAnnotation><ScoredEvents>"
    + SCORED.format("EventConcept", "Stage 2 sleep|2", 0, 120)
    + SCORED.format("EventConcept", "Hypopnea|Hypopnea", 40.5, 12)
    + "</ScoredEvents></PSGAnnotation>",
    "profusion.xml": "<CMPStudyConfig><ScoredEvents>"
    + SCORED.format("Name", "Hypopnea", 40.5, 12)
    + f"</ScoredEvents>{'<SleepStage>2</SleepStage>' * 4}</CMPStudyConfig>",
    "alice.rml": "<PatientStudy><Sessions><Session><Duration>120</Duration></Session></Sessions>"
    '<ScoringData><Events><Event Type="Hypopnea" Start="40.5" Duration="12"/></Events><UserStaging>'
    '<AASM><Stage Type="NonREM2" Start="0"/></AASM></UserStaging></ScoringData></PatientStudy>',
    "twin.txt": "23:59:30.00\tSTAGE - N2\n"
    "00:00:10.50\tRESPIRATORY EVENT - DUR: 12.0 SEC. - HYPOPNEA - DESAT 91.0 %\n"
    "00:01:00.00\tSTAGE - W\n00:01:30.00\tPAUSED\n",
    "wonambi.xml": "<annotations><dataset/><rater><event_type type='Hypopnea'><event><event_start>"
    "40.5</event_start><event_end>52.5</event_end></event></event_type><epoch><epoch_start>0"
    "</epoch_start><epoch_end>120</epoch_end><stage>NREM2</stage></epoch></rater></annotations>",
    "hero.json": json.dumps(
        [
            [{"stage": "N2", "start": 0, "end": 120}],
            [{"event": "Hypopnea", "start": 40.5, "end": 52.5}],
        ]
    ),
    "bids.tsv": "onset\tduration\ttrial_type\n0\t30\tN2\n30\t30\tN2\n40.5\t12\tHypopnea\n"
    "40.5\t12\tHypopnea\n50\t200\tPLM\n60\t30\tN2\n",
}
EXPECTED = [(40.5, 12, "hypopnoea")]


@pytest.mark.parametrize("name", FILES)
def test_each_format_keeps_its_events(tmp_path, name):
    (tmp_path / name).write_text(FILES[name])
    assert rows_of(cf.read_scoring(tmp_path / name).events) == EXPECTED


@pytest.mark.parametrize("suffix", [".edf", ".txt", ".annot"])
def test_events_are_written_and_follow_their_stages_onto_a_recording(tmp_path, suffix, people):
    recording, truth = people[0]
    later = recording.start + timedelta(seconds=30)
    scoring = cf.Scoring(truth.stages[:-1], events=EXPECTED, start=later)
    cf.write_scoring(scoring, path := tmp_path / f"marks{suffix}")
    found = cf.read_scoring(path, recording)
    assert rows_of(found.events) == [(40.5 + found.stages["onset"][0], 12, "hypopnoea")]
    assert found.stages["onset"][0] == (0 if suffix == ".annot" else 30)


def test_events_pass_through_mne_and_an_older_pickle_has_none():
    scoring = cf.Scoring([(0, 60, "N2")], events=EXPECTED)
    assert rows_of(cf.Scoring.from_mne(scoring.to_mne()).events) == EXPECTED
    del vars(scoring)["events"], vars(scoring)["lost_stages"]
    assert pickle.loads(pickle.dumps(scoring)).events.empty


def test_the_real_noxturnal_export(shared):
    scoring = cf.read_scoring(shared / "formats/hypnograms/noxturnal_fr_with_events.csv")
    counts = scoring.events["label"].value_counts().to_dict()
    assert counts == {"arousal": 107, "apnoea": 91, "hypopnoea": 38, "desaturation": 27}
