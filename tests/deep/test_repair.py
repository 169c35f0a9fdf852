from dataclasses import replace

import faults
import numpy as np
import pytest

import cap_features as cf
from cap_features import workflows
from cap_features.deep import make_rem_epochs, make_scalogram_windows
from cap_features.deep._scalograms import night_scalogram
from cap_features.signal import resample

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


@pytest.fixture(scope="module")
def night():
    """It has sweat throughout, and is flat from 600 to 720 s."""
    recording, scoring = cf.simulate_night(hours=0.3, rate=128)
    signal = recording.signal + 100 * faults.band_noise(len(recording.signal), 0.1, 0.4)
    signal[600 * 128 : 720 * 128] = 0
    return replace(recording, signal=signal), scoring


def test_scalograms_without_repair_are_of_the_recording_itself(night):
    X = make_scalogram_windows(*night, repair=False)[0]
    repaired = make_scalogram_windows(*night)[0]
    np.testing.assert_array_equal(X.nights[0], night_scalogram(night[0]))
    assert not np.array_equal(X.nights[0], repaired.nights[0])
    np.testing.assert_array_equal(X.index, repaired.index)
    assert 660 not in X.index[:, 1]


def test_rem_epochs_without_repair_are_of_the_recording_itself(night):
    recorded = resample(night[0].signal, 128, 100)[-6000:-3000]
    X = np.asarray(make_rem_epochs(*night, repair=False)[0])
    repaired = np.asarray(make_rem_epochs(*night)[0])
    assert X.shape == repaired.shape
    assert np.corrcoef(X[-2, 1], recorded)[0, 1] > 0.9999
    assert np.corrcoef(repaired[-2, 1], recorded)[0, 1] < 0.999


def test_excerpts_without_repair_keep_the_sweat(night):
    marked = [("a", night[0], night[1].a_phases)]
    (excerpt,) = workflows.prepare_excerpts(marked, repair=False)
    (repaired,) = workflows.prepare_excerpts(marked)
    assert not np.array_equal(excerpt.features, repaired.features)
    assert not excerpt.candidates["centre"].between(605, 715).any()
