"""Only what is really lost is left out."""

from dataclasses import replace

import numpy as np
import pytest

import cap_features as cf
from cap_features.signal.quality import bridged, clean_signal
from cap_features.signal.quality._gaps import find_dropouts

RATE = 128


@pytest.fixture(scope="module")
def night():
    return cf.simulate_night(hours=0.3, rate=RATE, random_state=1)


def written_over(recording, spans, value, offset=0):
    signal = recording.signal + offset
    for onset, duration in spans:
        signal[round(onset * RATE) : round((onset + duration) * RATE)] = value
    return replace(recording, signal=signal)


@pytest.mark.parametrize(("value", "offset"), [(np.nan, 0), (-np.inf, 0), (0, 300), (0.04, -800)])
def test_a_few_lost_samples_are_bridged_and_more_are_a_gap(night, value, offset):
    spans = [(100, 0.25), (200.875, 0.25), (300, 0.75)]
    lossy = written_over(night[0], spans, value, offset)
    clean = clean_signal(lossy)
    assert clean.excluded.to_numpy().tolist() == [[298, 5, "gap"]] and clean.bridge_count == 2
    line = bridged(lossy, clean.dropouts).signal[100 * RATE - 1 : 100 * RATE + 33]
    np.testing.assert_allclose(line, np.linspace(line[0], line[-1], 34))


def test_a_second_that_is_mostly_lost_in_pieces_is_a_gap(night):
    lossy = written_over(night[0], [(100, 0.3), (100.4, 0.3)], np.nan)
    assert clean_signal(lossy).excluded.to_numpy().tolist() == [[98, 5, "gap"]]


@pytest.mark.parametrize("step", [0.1, 1, 5, 30])
def test_eeg_that_passes_zero_has_lost_nothing(real_nights, step):
    for recording, _ in real_nights.values():
        signal = step * np.rint((recording.signal - np.median(recording.signal)) / step)
        assert not len(find_dropouts(replace(recording, signal=signal)).starts)


@pytest.mark.parametrize("hertz", [0.5, 1, 2])
def test_a_cut_tip_is_drawn_again_and_not_left_out(night, hertz):
    time = np.arange(60 * RATE) / RATE
    wave = 200 * np.sin(2 * np.pi * hertz * time) * (np.abs(time - 30) < 1 / hertz)
    whole = wave + np.random.default_rng(0).normal(0, 0.3, len(time)).cumsum()
    clean, expected = (clean_signal(cf.Recording(x, RATE)) for x in (whole.clip(-100, 100), whole))
    assert clean.excluded.empty
    assert np.ptp(clean.signal) == pytest.approx(np.ptp(expected.signal), rel=0.2)


def test_a_signal_that_stays_at_its_limit_is_left_out(night):
    stuck = written_over(night[0], [(100, 10)], 1000)
    assert clean_signal(stuck).excluded.to_numpy().tolist() == [[98, 14, "flat"]]


@pytest.mark.parametrize("repair", [True, False])
def test_epochs_for_training_follow_the_same_judgement(night, repair):
    recording, scoring = night
    onsets = cf.phase_epochs(scoring)["onset"]
    X, y = cf.make_epochs(recording, scoring, scaling="none", rate=64, repair=repair)

    def epochs(*fault):
        faulty = written_over(recording, *fault)
        return cf.make_epochs(faulty, scoring, scaling="none", rate=64, repair=repair)

    for value, offset in ((np.nan, 0), (0, 800)):
        mended, labels = epochs([(onset + 1, 0.05) for onset in onsets[::20]], value, offset)
        assert labels.tolist() == y.tolist() and np.abs(mended - X).max() < 60
    with pytest.warns(cf.InputWarning, match="flat signal"):
        assert len(epochs([(onsets[30], 10)], 1000)[1]) <= len(y) - 5
