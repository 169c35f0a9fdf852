"""Detector 0.3 judges a burst by the sleep around it, and still follows the EEG."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from builders import noise, plant

import cap_features as cf
from cap_features.datasets import read_staged_excerpts
from cap_features.rules import Tally

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
SLOW, FAST = (0.5, 4), (8, 30)


def marks(signal, stages="N2", **options):
    stages = [stages] * (len(signal) // 3840) if isinstance(stages, str) else stages
    return cf.score_night(cf.Recording(signal, 128), stages, **options).a_phases


def found_share(phases, onsets):
    ends = phases["onset"] + phases["duration"]
    return np.mean([((phases["onset"] < onset + 5) & (ends > onset)).any() for onset in onsets])


def with_bursts(signal, onsets, gain, band=SLOW):
    signal = signal.copy()
    for onset in onsets:
        plant(signal, onset, 5, band, gain)
    return signal


def test_a_modest_burst_of_slow_waves_counts_in_n3_sooner_than_in_n2():
    onsets = range(20, 3580, 30)
    signal = with_bursts(noise(3600), onsets, 1.6)
    assert found_share(marks(signal, "N3"), onsets) > found_share(marks(signal), onsets) + 0.3


def test_the_same_burst_counts_sooner_where_n2_is_deeper():
    onsets = range(20, 1780, 30)
    piece = with_bursts(noise(1800), onsets, 1.6)
    phases = marks(np.concatenate([piece, piece, 2 * piece]))
    light, deep = (found_share(phases, np.add(onsets, start)) for start in (0, 3600))
    assert deep > light + 0.3


@pytest.mark.slow
def test_a_doubtful_burst_does_not_vanish_among_others_and_a_clear_one_counts_anywhere():
    probes, others = range(100, 14300, 200), [t for t in range(25, 14375, 25) if t % 200 != 100]
    stable = noise(14400)
    signals = [with_bursts(s, probes, 1.6) for s in (stable, with_bursts(stable, others, 4))]
    for detector, vanishes in (("0.2", True), ("0.3", False)):
        alone, among = (found_share(marks(s, detector=detector), probes) for s in signals)
        assert (among < alone) == vanishes
    for band, gain in ((SLOW, 4), (FAST, 2)):
        assert found_share(marks(with_bursts(stable, probes, gain, band)), probes) > 0.95


@pytest.mark.parametrize("stage", ["N2", "N3"])
def test_steady_slow_waves_are_no_cap_however_large(stage):
    gain = np.interp(np.arange(128 * 7200), 128 * np.array([3600, 4800]), [1, 4])
    phases = marks(noise(7200) * gain, ["N2"] * 160 + [stage] * 80)
    assert phases["duration"].sum() < 0.005 * 7200


def test_a_lone_sharp_wave_is_no_a_phase():
    signal, time = noise(1800), np.arange(96) / 96
    for onset in range(30, 1770, 40):
        signal[128 * onset + 80 :][:96] += (
            8 * signal.std() * np.sin(2 * np.pi * time) * np.hanning(96)
        )
    assert len(marks(signal)) < 5 < 30 < len(marks(signal, detector="0.2"))


@pytest.mark.slow
def test_real_recordings_behave_as_the_experts_nights_do(shared, real_nights):
    excerpts = [night[1:] for night in read_staged_excerpts(shared / "dreams/background")]
    tallies = [Tally.of(cf.score_night(*night)) for night in (*real_nights.values(), *excerpts)]
    assert np.std([tally.behaviour.n2_a_per_hour for tally in tallies], ddof=1) > 20
    assert 19 <= Tally.pooled(tallies).behaviour.n2_a1_per_hour <= 50
    whole = Tally.pooled(tallies[:2]).behaviour
    assert whole.a1_n3_over_n2 >= 1.8 and whole.quiet_n2_percent >= 3 and whole.descent_ratio >= 1.2


@pytest.mark.parametrize("name", ["ucddb018", "ucddb022"])
def test_real_night_rebuilt_from_its_quietest_stretches_scores_far_lower(real_nights, name):
    script = runpy.run_path(str(Path(__file__).parents[2] / "experiments/detector_response.py"))
    quietest, busiest = (
        script["found_in"](*night, "cap_rate_percent")["0.3"]
        for night in script["rebuilt"](*real_nights[name])
    )
    assert quietest < 0.6 * busiest
