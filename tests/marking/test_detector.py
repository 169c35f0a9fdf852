import json
import runpy
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from builders import noise, per_second_f1, plant, rows
from hypothesis import given, strategies as st
from scipy import signal as sps

import cap_features as cf
from cap_features._intervals import bounds, overlap
from cap_features.marking._builtin import FITTED_RISES
from cap_features.marking._decoding import best_disjoint
from cap_features.marking._priors import expert_priors

lenient = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


def score(signal, stage="N2", **options):
    return cf.score_night(cf.Recording(signal, 128), [stage] * (len(signal) // 3840), **options)


@pytest.mark.filterwarnings("ignore:Channel 'EEG' does not look like EEG")
@pytest.mark.parametrize("slope", [0, 0.5, 1])
@pytest.mark.parametrize("stage", ["N1", "N2", "N3"])
def test_stationary_noise_has_next_to_no_cap(slope, stage):
    found = cf.cap_statistics(score(noise(3600, slope), stage))
    assert found["a_nrem_time_percent"] < 0.5 and found["cap_rate_percent"] == 0


@pytest.mark.parametrize("stage", ["N1", "N2", "N3"])
@pytest.mark.parametrize(("fast_seconds", "subtype"), [(0, "A1"), (4, "A2"), (10, "A3")])
def test_subtype_follows_the_signal_in_every_stage(stage, fast_seconds, subtype):
    signal = noise(1200)
    for onset in range(30, 1170, 60):
        plant(signal, onset, 12 - fast_seconds, (0.5, 4), 4)
        plant(signal, onset + 12 - fast_seconds, fast_seconds, (8, 30), 2.5)
    phases = score(signal, stage).a_phases
    assert len(phases) == 19
    assert (phases["label"] == subtype).mean() > 0.8
    assert np.abs(phases["onset"] - np.arange(30, 1170, 60)).median() <= 1


def test_twice_the_phases_give_twice_the_marks():
    def found(every):
        signal, rng = noise(7200), np.random.default_rng(0)
        for onset in range(20, 7150, every):
            band, gain = [((0.5, 4), 2.6), ((8, 30), 1.6)][rng.integers(2)]
            plant(signal, onset + rng.integers(12), rng.integers(4, 13), band, gain)
        return cf.cap_statistics(score(signal))

    more, fewer = found(30), found(60)
    assert fewer["a_count"] > 100
    for key in ("a_count", "a_nrem_time_percent"):
        assert 1.8 < more[key] / fewer[key] < 2.2


def versions(recording):
    signal, time = recording.signal, np.arange(len(recording.signal)) / 128
    yield from (cf.Recording(changed, 128) for changed in (signal * 0.01, -signal, signal + 5000))
    yield from (cf.Recording(signal + 100 * np.sin(2 * np.pi * hz * time), 128) for hz in (50, 60))
    for rate in (100, 200, 512):
        yield cf.Recording(sps.resample_poly(signal, rate, 128, padtype="mean"), rate)


def test_simulated_night_is_scored_the_same_in_every_version(people):
    recording, stages = people[0]
    plain = cf.score_night(recording, stages)
    assert min(per_second_f1(plain, cf.score_night(v, stages)) for v in versions(recording)) >= 0.95


@pytest.mark.slow
@lenient
@pytest.mark.parametrize("name", ["ucddb018", "ucddb022"])
def test_real_night_is_scored_the_same_in_every_version(real_nights, name):
    recording, stages = real_nights[name]
    plain = cf.score_night(recording, stages)
    assert min(per_second_f1(plain, cf.score_night(v, stages)) for v in versions(recording)) >= 0.95


@pytest.mark.slow
@lenient
def test_detector_0_2_gives_real_recordings_the_experts_overall_amounts(shared, real_nights):
    nights = list(real_nights.values())
    for number, rate in ((1, 100), (2, 200), (3, 50)):
        folder = shared / "dreams/background"
        recording = cf.Recording(np.loadtxt(folder / f"excerpt{number}.txt", skiprows=1), rate)
        path = folder / f"Hypnogram_excerpt{number}.txt"
        nights.append(
            (recording, cf.read_scoring(path, recording, coding="dreams", epoch_length=5))
        )
    found = [cf.cap_statistics(cf.score_night(*night, detector="0.2")) for night in nights]
    typical = [
        11 <= s["a_nrem_time_percent"] <= 32
        and 55 <= s["a_index_per_hour"] <= 138
        and 6.6 <= s["a_mean_duration_s"] <= 10.8
        for s in found
    ]
    longest = [
        s["a3_mean_duration_s"] > max(s["a1_mean_duration_s"], s["a2_mean_duration_s"])
        for s in found
    ]
    assert sum(typical) >= 4 and sum(longest) >= 3 and all(longest[:2])
    assert all(s["n3_a1_share_percent"] > 50 for s in found)


def test_sensitivity_orders_the_amount(people):
    totals = [
        cf.score_night(*people[0], sensitivity=s).a_phases["duration"].sum() for s in (0, 0.5, 1)
    ]
    assert 0 < totals[0] < totals[1] < totals[2]


@pytest.mark.parametrize(
    ("reason", "fill"),
    [
        ("flat", 0.0),
        ("gap", np.nan),
        ("flat", 3000.0),
        ("saturated", np.clip(1000 * noise(100), -3000, 3000)),
    ],
    ids=["flat", "gap", "pinned", "clipped"],
)
def test_unusable_signal_is_left_out_without_marks_at_its_edges(reason, fill):
    signal = noise(600) + 400
    signal[128 * 200 : 128 * 300] = fill
    with pytest.warns(cf.InputWarning, match=reason):
        scoring = score(signal)
    assert rows(scoring.excluded) == [(198, 104, reason)]
    assert scoring.a_phases.empty
    assert cf.cap_statistics(scoring)["nrem_time_s"] == 496


def test_low_rate_warns_and_dead_channel_is_refused():
    recording, stages = cf.simulate_night(hours=0.5, rate=50)
    with pytest.warns(cf.InputWarning, match="50 Hz is too low"):
        assert per_second_f1(stages, cf.score_night(recording, stages)) > 0.6
    with pytest.raises(cf.InputError, match="flat"):
        score(np.zeros(7680))


def test_night_without_nrem_has_no_rate():
    with pytest.warns(cf.InputWarning, match="no usable NREM"):
        assert cf.cap_statistics(score(noise(60), "W"))["cap_rate_percent"] is None


@pytest.mark.parametrize("trained", [False, True])
def test_marks_obey_the_atlas(people, scorer, trained):
    recording, stages = people[5]
    scoring = cf.score_night(recording, stages, scorer if trained else None)
    onsets, ends = bounds(scoring.a_phases)
    nrem = stages.stages[stages.stages["label"].str.startswith("N")]
    assert scoring.a_phases["duration"].between(2, 60).all() and (onsets[1:] - ends[:-1] >= 2).all()
    np.testing.assert_array_equal(overlap(nrem, onsets, ends), ends - onsets)
    assert any("not been validated" in note for note in scoring.warnings) != trained


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(2, 9), st.integers(1, 20)), max_size=8))
def test_decoding_finds_the_best_set(spans):
    onsets, lengths, scores = np.array(spans, dtype=int).reshape(-1, 3).T
    ends = onsets + lengths

    def is_spaced(chosen):
        return all(
            onsets[a] >= ends[b] + 2 or onsets[b] >= ends[a] + 2 for a, b in combinations(chosen, 2)
        )

    subsets = (c for size in range(len(spans) + 1) for c in combinations(range(len(spans)), size))
    chosen = best_disjoint(onsets, ends, scores)
    assert is_spaced(chosen)
    assert scores[chosen].sum() == max(scores[list(c)].sum() for c in subsets if is_spaced(c))


@pytest.mark.slow
def test_priors_are_what_their_script_derives(real_scorings):
    script = Path(__file__).parents[2] / "experiments/derive_priors.py"
    derived = runpy.run_path(str(script))["derive"](list(real_scorings.values()))
    assert json.loads(json.dumps(derived)) == expert_priors()


@pytest.mark.slow
def test_fitted_rises_are_what_their_script_fits(shared):
    script = Path(__file__).parents[2] / "experiments/fit_detector.py"
    printed = subprocess.check_output([sys.executable, script, shared / "ucd/nights"], text=True)
    assert printed.strip() == repr(FITTED_RISES)


def test_trained_scorer_beats_the_built_in_detector_on_unseen_people(people, scorer):
    recordings, experts = zip(*people[4:], strict=True)
    trained = cf.agreement(experts, scorer.predict(recordings, experts))
    built_in = cf.agreement(experts, [cf.score_night(*night) for night in people[4:]])
    assert built_in["f1"] < trained["f1"] < 0.97
    assert built_in["auc"] < trained["auc"]


def test_trained_scorer_ignores_gain_and_owns_up_to_simulated_training(people, scorer):
    recording, stages = people[5]
    with pytest.warns(cf.InputWarning, match="trained on simulated"):
        changed = cf.score_night(cf.Recording(recording.signal * -7 + 90, 128), stages, scorer)
    assert per_second_f1(cf.score_night(recording, stages, scorer), changed) > 0.99
    assert "trained on simulated" in changed.warnings[-1]


def test_shap_explains_the_trained_scorer(people, scorer):
    recording, stages = people[5]
    explanation = cf.explain(scorer, recording, hypnogram=stages, max_rows=6)
    seconds = [int(name) for name in explanation.instance_names]
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(
        total[:, 1], cf.score_night(recording, stages, scorer).probability[seconds], atol=1e-9
    )


def test_epoch_classifier_scores_a_night(people):
    model = cf.PhaseClassifier("bagged_trees").fit(*cf.make_epochs(*people[0], rate=64))
    assert (
        cf.agreement(people[1][1], cf.score_night(*people[1], model, model_rate=64))["auc"] > 0.75
    )
    with pytest.raises(cf.InputError, match="cannot find A-phases"):
        cf.score_night(*people[1], cf.PhaseClassifier().fit(*cf.make_epochs(*people[0], "subtype")))


def test_yasa_stages_a_real_night(real_nights):
    recording, expert = real_nights["ucddb018"]
    with pytest.warns(cf.InputWarning, match="model-labelled by YASA"):
        scoring = cf.score_night(recording)
    ours, theirs = (s.stages["label"].str.startswith("N").to_numpy() for s in (scoring, expert))
    assert (ours == theirs).mean() > 0.85


def test_predict_scores_as_score_night_does(people, scorer):
    recording, stages = people[1]
    signal = recording.signal.copy()
    signal[: round(100 * recording.rate)] = 0
    recording = replace(recording, signal=signal, warnings=("From the file.",))
    with pytest.warns(cf.InputWarning, match="Unusable signal"):
        (many,), one = (
            scorer.predict([recording], [stages]),
            cf.score_night(recording, stages, scorer),
        )
    assert many.warnings == one.warnings and "From the file." in many.warnings
    assert many.quality == one.quality and many.a_phases.equals(one.a_phases)
