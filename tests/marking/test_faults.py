"""Each fault is harmless, left out or named: on a simulated night, and on the real ones."""

import warnings
from dataclasses import replace

import faults
import numpy as np
import pytest
from builders import per_second_f1
from scipy import signal as sps

import cap_features as cf
from cap_features.signal.quality import clean_signal

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
ALARMS = ("artefact", "noring", "uscle", "sweat", "pops", "look like EEG", "hypnogram", "noise")


class Night:
    def __init__(self, recording, stages):
        self.recording, self.stages, self.count = recording, stages, len(recording.signal)
        self.clean = cf.score_night(recording, stages)

    def score(self, signal, **fields):
        return cf.score_night(replace(self.recording, signal=signal, **fields), self.stages)

    def plus(self, fault, **fields):
        return self.score(self.recording.signal + fault, **fields)

    def is_unmoved(self, scoring):
        rates = [cf.cap_statistics(s)["cap_rate_percent"] for s in (self.clean, scoring)]
        return abs(rates[0] - rates[1]) <= 5 and per_second_f1(self.clean, scoring) >= 0.85


@pytest.fixture(scope="module", params=["simulated", "ucddb018", "ucddb022"])
def night(request):
    with warnings.catch_warnings(action="ignore", category=cf.InputWarning):
        if request.param == "simulated":
            return Night(*cf.simulate_night(hours=6, rate=128, random_state=3))
        return Night(*request.getfixturevalue("real_nights")[request.param])


def says(scoring, words):
    return any(words.lower() in warning.lower() for warning in scoring.warnings)


@pytest.mark.slow
def test_a_clean_night_raises_no_alarm(night):
    assert [word for word in ALARMS if says(night.clean, word)] == []


@pytest.mark.slow
@pytest.mark.parametrize("microvolts", [30, 150])
def test_sweat_is_harmless(night, microvolts):
    assert night.is_unmoved(night.plus(microvolts * faults.band_noise(night.count, 0.1, 0.4)))


@pytest.mark.slow
def test_sweat_that_reaches_the_slow_band_is_named(night):
    assert says(night.plus(100 * faults.band_noise(night.count, 0.1, 0.7)), "sweat")


@pytest.mark.slow
@pytest.mark.parametrize("microvolts", [50, 250])
def test_ecg_is_harmless_with_its_channel_and_named_without(night, microvolts):
    artefact = microvolts * faults.heartbeat(night.count)
    lead = -900 * faults.heartbeat(night.count, 0.01, 0.2) + 10 * faults.white(night.count)
    assert night.is_unmoved(night.plus(artefact, ecg=cf.Recording(lead, 128)))
    alone = night.plus(artefact)
    assert says(alone, "ECG") and not says(alone, "pops")


@pytest.mark.slow
@pytest.mark.parametrize(("width", "noise"), [(0.02, 0), (0.012, 15)])
def test_neither_a_perfect_nor_a_noisy_ecg_channel_adds_to_the_eeg(night, width, noise):
    beats = faults.heartbeat(night.count, width)
    lead = cf.Recording(1000 * beats + noise * faults.white(night.count), 128)
    assert night.is_unmoved(night.plus(300 * beats, ecg=lead))


@pytest.mark.slow
def test_an_ecg_channel_leaves_a_clean_signal_alone(night):
    lead = cf.Recording(900 * faults.heartbeat(night.count), 128)
    assert per_second_f1(night.plus(0, ecg=lead), night.clean) > 0.99


@pytest.mark.slow
@pytest.mark.parametrize(("microvolts", "share"), [(10, 1), (30, 0.25)])
def test_snoring_is_named(night, microvolts, share):
    in_runs = np.arange(night.count) / 128 % 1200 < 1200 * share
    assert says(night.plus(microvolts * faults.snoring(night.count) * in_runs), "snoring")


@pytest.mark.slow
def test_pops_are_taken_out_and_named(night):
    scoring = night.plus(200 * faults.pops(night.count))
    assert night.is_unmoved(scoring) and says(scoring, "pops")


@pytest.mark.slow
@pytest.mark.parametrize("reason", ["noise", "hum"])
def test_an_hour_with_the_electrode_off_is_left_out(night, reason):
    signal, count = night.recording.signal.copy(), 128 * 3600
    signal[128 * 9000 :][:count] = (
        faults.hum(count) if reason == "hum" else 20 * faults.white(count)
    )
    scoring = night.score(signal)
    left_out = scoring.excluded.query("label == @reason")
    assert left_out["duration"].sum() == pytest.approx(3600, abs=30)
    assert says(scoring, f"{reason} 3") and scoring.a_phases.query("9000 < onset < 12600").empty
    assert cf.cap_statistics(scoring)["nrem_time_s"] < cf.cap_statistics(night.clean)["nrem_time_s"]


@pytest.mark.parametrize(
    "make",
    [
        lambda count: 1000 * faults.heartbeat(count) + 10 * faults.white(count),
        lambda count: 10 * faults.band_noise(count, 10, 60),
        faults.hum,
        lambda count: 20 * faults.white(count),
    ],
    ids=["ecg", "emg", "hum", "noise"],
)
def test_a_channel_that_is_not_eeg_says_so(make):
    with pytest.warns(cf.InputWarning, match="does not look like EEG"):
        cf.score_night(cf.Recording(make(128 * 1800), 128), ["N2"] * 60)


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "told"), [(1800, "30 min earlier"), (-3600, "60 min later")])
def test_shifted_stages_are_named_with_their_shift_and_left(night, shift, told):
    stages = night.stages.stages.assign(onset=night.stages.stages["onset"] + shift)
    scoring = cf.score_night(night.recording, cf.Scoring(stages.query("onset >= 0")))
    assert says(scoring, f"shifted {told}")
    assert set(scoring.stages.query("label == 'N3'")["onset"]) & set(stages["onset"])


@pytest.mark.slow
def test_another_nights_stages_are_named(night):
    _, other = cf.simulate_night(hours=6, rate=32, random_state=11)
    assert says(cf.score_night(night.recording, cf.Scoring(other.stages)), "The hypnogram")


def test_training_epochs_are_cleaned_as_scoring_is(people):
    recording, scoring = people[0]
    beats = faults.heartbeat(len(recording.signal))
    dirty = replace(recording, signal=recording.signal + 200 * beats)
    clean, with_lead, without = (
        cf.make_epochs(version, scoring, rate=64)[0].ravel()
        for version in (recording, replace(dirty, ecg=cf.Recording(beats, 128)), dirty)
    )
    assert np.corrcoef(clean, with_lead)[0, 1] > 0.95 > 0.8 > np.corrcoef(clean, without)[0, 1]


def test_training_leaves_out_an_electrode_that_is_off(people):
    recording, scoring = people[0]
    signal = recording.signal.copy()
    signal[128 * 1800 : 128 * 2400] = faults.hum(128 * 600)
    with pytest.warns(cf.InputWarning, match="noise or hum"):
        _, labels = cf.make_epochs(replace(recording, signal=signal), scoring, rate=64)
    assert len(labels) < len(cf.make_epochs(recording, scoring, rate=64)[1]) - 100


@pytest.mark.slow
@pytest.mark.parametrize(("hours", "rate"), [(0.1, 50), (0.1, 128), (0.25, 128)])
def test_short_clean_recordings_raise_no_alarm(hours, rate):
    for seed in range(8):
        scoring = cf.score_night(*cf.simulate_night(hours=hours, rate=rate, random_state=seed))
        assert [word for word in ALARMS if says(scoring, word)] == []


@pytest.mark.parametrize(("share", "is_repaired"), [(0.1, False), (0.6, True)])
def test_the_papers_models_keep_a_little_sweat(people, share, is_repaired):
    recording, _ = people[0]
    count = len(recording.signal)
    sweat = 200 * faults.band_noise(count, 0.1, 0.4) * (np.arange(count) < share * count)
    given = sps.resample_poly(recording.signal + sweat, 100, 128)
    clean = clean_signal(cf.Recording(given, 100))
    kept = np.repeat(clean.usable, 100)
    assert clean.faults["sweat_removed"].any()
    assert np.allclose(clean.model_signal[kept], given[kept], atol=1e-3) != is_repaired


def with_packets(signal, value, samples, every_s):
    signal = signal.copy()
    for first in np.random.default_rng(2).integers(0, len(signal), len(signal) // 128 // every_s):
        signal[first : first + samples] = value
    return signal


@pytest.mark.slow
@pytest.mark.parametrize("limit", [100, 125, 250])
def test_clipped_slow_waves_are_harmless(night, limit):
    centred = night.recording.signal - np.median(night.recording.signal)
    scoring = night.score(np.round(np.clip(centred, -limit, limit) * 127 / limit) * limit / 127)
    before, after = (cf.cap_statistics(s)["nrem_time_s"] for s in (night.clean, scoring))
    assert night.is_unmoved(scoring) and scoring.quality != "doubtful" and after > before - 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "offset", "samples"), [(np.nan, 0, 32), (0, 800, 6), (0, -200, 32), (0, 300, 1)]
)
def test_lost_packets_are_harmless_and_counted(night, value, offset, samples):
    scoring = night.score(with_packets(night.recording.signal + offset, value, samples, 60))
    assert night.is_unmoved(scoring) and scoring.quality == "cleaned" and says(scoring, "bridged")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: 15 * np.round(x / 15), "coarse steps"),
        (lambda x: np.clip(x, *np.percentile(x, (12, 88))), "clipping"),
        (lambda x: with_packets(x, np.nan, 32, 3), "lost samples"),
    ],
)
def test_too_much_of_these_makes_the_night_doubtful(night, change, words):
    scoring = night.score(change(night.recording.signal))
    assert scoring.quality == "doubtful" and says(scoring, words)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ucddb018", "ucddb022"])
def test_n3_called_n2_lowers_the_rate_as_the_manual_says(real_nights, name):
    recording, stages = real_nights[name]
    lighter = replace(stages, stages=stages.stages.replace({"label": {"N3": "N2"}}))
    before, after = (cf.cap_statistics(cf.score_night(recording, s)) for s in (stages, lighter))
    assert 6.5 < before["cap_rate_percent"] - after["cap_rate_percent"] < 9.5


@pytest.mark.parametrize("length", [180, 60, 20])
@pytest.mark.parametrize("is_read_first", [False, True])
def test_a_wrong_epoch_length_makes_the_night_doubtful(people, tmp_path, length, is_read_first):
    recording, scoring = people[0]
    (tmp_path / "stages.txt").write_text("\n".join(scoring.stages["label"]))
    alone = is_read_first and length > 30
    stages = cf.read_scoring(
        tmp_path / "stages.txt", None if alone else recording, epoch_length=length
    )
    marks = cf.score_night(recording, stages)
    assert marks.quality == "doubtful" and says(marks, "Check --epoch-length, and")


@pytest.mark.slow
def test_a_list_that_ends_early_is_not_doubtful_if_the_signal_confirms_it(night):
    labels = night.stages.stages["label"].tolist()
    scoring = cf.score_night(night.recording, labels[: len(labels) * 3 // 4])
    assert says(scoring, "do not fit the recording") and scoring.quality != "doubtful"
