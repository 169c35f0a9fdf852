import base64

import numpy as np
from builders import wave

import cap_features as cf
from cap_features.marking import prepare_night
from cap_features.report import _viewer
from cap_features.workflows.score._summary import scoring_summary


def packed(stages):
    recording = cf.Recording(wave(600, 256, 5) + wave(600, 256, 1.3) + 700, 256)
    scoring = cf.Scoring(stages)
    return _viewer.viewer(
        prepare_night(recording, scoring),
        _viewer.EditorStart(scoring, []),
        scoring_summary("night", scoring, "terzano"),
        None,
        "",
    )


def test_viewer_holds_the_eeg_in_microvolts():
    view = packed([(0, 600, "N2")])
    codes = np.frombuffer(base64.b64decode(view["samples"]), np.uint8).astype(int)
    shown = view["night"]["knee"] * np.sinh((codes - 128) * view["night"]["step"])
    expected = wave(600, 100, 5) + wave(600, 100, 1.3)
    np.testing.assert_allclose(shown[500:-500], expected[500:-500], atol=2.5)


def test_long_recording_keeps_the_surroundings_of_nrem(monkeypatch):
    monkeypatch.setattr("cap_features.report._samples._MOST_SAMPLES", 1000)
    assert packed([(0, 300, "W"), (300, 30, "N2")])["night"]["pages"] == [8, 9, 10, 11, 12]
