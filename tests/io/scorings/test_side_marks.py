"""Events and bad spans whose names could be taken for something else."""

import mne
import numpy as np
import pytest

import cap_features as cf

RECORDING = cf.Recording(np.zeros(100 * 600), 100)


@pytest.fixture
def stages(tmp_path):
    (path := tmp_path / "stages.txt").write_text("N2\n" * 20)
    return path


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("names", [["Leg Movement"], ["Leg Movement", "Arousal"], ["Arousal REM"]])
def test_events_whose_names_end_in_a_stages_word(stages, separator, names):
    rows = [[str(20 * row), "5", names[row % len(names)]] for row in range(1, 21)]
    path = stages.with_name("events.csv")
    path.write_text("\n".join(map(separator.join, [["onset", "duration", "event"], *rows])))
    events = cf.read_scoring(stages, RECORDING, events=path).events
    assert events["onset"].tolist() == list(range(20, 420, 20))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("BAD_ecg", 40), ("bad blink", 40), ("Bad segment", 40), ("Bad SpO2 signal", 0)],
)
def test_bad_spans_in_any_case_are_left_out(tmp_path, text, seconds):
    annotations = mne.Annotations([0, 100, 300], [300, 40, 300], ["N2", text, "N3"])
    annotations.save(tmp_path / "marks.txt")
    for hypnogram in (annotations, cf.Scoring.from_mne(annotations), tmp_path / "marks.txt"):
        assert cf.cap_statistics(hypnogram)["nrem_time_s"] == 600 - seconds
