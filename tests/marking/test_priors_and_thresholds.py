import shutil
from dataclasses import replace

import numpy as np
import pytest

import cap_features as cf
from cap_features._intervals import interval_table
from cap_features.marking import SecondScores, _priors


class Sure:
    """Says A, with the given probability, in eight seconds of each minute."""

    def __init__(self, inside, outside, threshold):
        self.inside, self.outside, self.threshold = inside, outside, threshold

    def __cap_score_seconds__(self, night):
        probability = np.where(np.arange(night.seconds) % 60 < 8, self.inside, self.outside)
        return SecondScores.from_probability(probability, self.threshold)


@pytest.mark.parametrize(
    "model", [Sure(0.9, 0.1, 0.5), Sure(0.99999, 0.99, 0.999), Sure(0.01, 1e-5, 0.001)]
)
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_seconds_past_any_threshold_are_found(people, model):
    phases = cf.score_night(people[0][0], ["N2"] * 120, model).a_phases
    assert len(phases) > 55 and set(phases["duration"]) == {8}


def test_learned_priors_are_the_nights_own_rates_and_durations():
    stage = np.repeat([1, 2], 36_000)
    long = [(onset, 20, "A3") for onset in range(0, 36_000, 120)]
    short = [(onset, 4, "A1") for onset in range(36_000, 72_000, 30)]
    rates = _priors.learned_phase_rates([(stage, interval_table(long + short))])
    per_hour = 3600 * rates.sum(axis=2)
    np.testing.assert_allclose(per_hour[1:], [[0, 0, 30], [120, 0, 0]], atol=0.6)
    assert _priors.DURATIONS[[rates[1, 2].argmax(), rates[2, 0].argmax()]].tolist() == [19, 4]
    assert (rates > 0).all()


@pytest.mark.slow
def test_held_out_results_owe_nothing_to_the_experts_priors(cli, folder, tmp_path, monkeypatch):
    from cap_features.studies import WholeNightStudy

    def results():
        shutil.rmtree(tmp_path / "cache", ignore_errors=True)
        WholeNightStudy().run(folder, tmp_path, jobs=1)
        return (tmp_path / "whole_night.json").read_text()

    before, tenfold = results(), 10 * _priors.phase_rates()
    monkeypatch.setattr("cap_features.marking._decoding.phase_rates", lambda: tenfold)
    assert results() == before


def test_a_scorer_keeps_its_priors(people, tmp_path):
    few = [(r, replace(s, a_phases=s.a_phases[s.a_phases["label"] != "A2"])) for r, s in people[:2]]
    cf.save_model(cf.NightScorer(n_estimators=3).fit(*zip(*few, strict=True)), tmp_path / "m")
    per_hour = 3600 * cf.load_model(tmp_path / "m")._phase_rates.sum(axis=2)
    assert per_hour[1, 1] < 0.1 < 10 < per_hour[1, 0]
