"""Several channels of one night."""

from dataclasses import replace
from datetime import timedelta

import faults
import numpy as np
import pytest
from builders import per_second_f1

import cap_features as cf
from cap_features.simulation import simulate_leads

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


@pytest.fixture(scope="module")
def night():
    return simulate_leads(["C4-A1", "C3-A2", "F4-A1"], None, 2, 128, 0)


@pytest.mark.slow
def test_one_lead_given_twice_is_that_lead(night):
    (first, *_), stages = night
    twice = cf.score_night([first, replace(first, channel="C3-A2")], stages)
    assert per_second_f1(twice, cf.score_night(first, stages)) == 1


@pytest.mark.slow
def test_an_event_on_one_lead_counts_for_less(night):
    leads, stages = night
    time = np.arange(len(leads[0].signal)) / 128
    bursts = (time % 97 < 4) * 50 * np.sin(2 * np.pi * 1.5 * time)
    with_bursts = [replace(lead, signal=lead.signal + bursts) for lead in leads]

    def found(recordings):
        return (cf.score_night(recordings, stages).a_phases["onset"] % 97 < 2).sum()

    assert found([with_bursts[0], *leads[1:]]) < 0.6 * min(
        found(with_bursts), found(with_bursts[0])
    )


@pytest.mark.slow
@pytest.mark.parametrize("trained", [False, True])
def test_a_lost_electrode_falls_back_on_the_others(night, scorer, trained):
    (first, second, _), stages = night
    signal, model = first.signal.copy(), scorer if trained else None
    signal[128 * 2400 : 128 * 4800] = faults.hum(128 * 2400)
    both = cf.score_night([replace(first, signal=signal), second], stages, model)
    alone = cf.score_night(second, stages, model)
    during = [replace(s, a_phases=s.a_phases.query("2500 < onset < 4700")) for s in (both, alone)]
    assert both.excluded.empty and len(during[0].a_phases) > 20 and per_second_f1(*during) > 0.95
    assert any(note.startswith("C4-A1: Unusable signal") for note in both.warnings)


def test_a_lead_that_is_not_eeg_is_dropped_and_named(night):
    (first, second, _), stages = night
    muscle = replace(second, signal=10 * faults.band_noise(len(second.signal), 10, 60))
    with pytest.warns(cf.InputWarning, match="'C3-A2' does not look like EEG, and was not used"):
        both = cf.score_night([first, muscle], stages)
    assert per_second_f1(both, cf.score_night(first, stages)) == 1


def test_leads_of_different_nights_are_refused(night):
    (first, second, _), stages = night
    late, short = second.start + timedelta(hours=1), second.signal[: 128 * 600]
    for other in (replace(second, start=late), replace(second, signal=short)):
        with pytest.raises(cf.InputError, match="one night"):
            cf.score_night([first, other], stages)
