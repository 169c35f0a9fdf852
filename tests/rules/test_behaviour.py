from dataclasses import replace

import pytest
from builders import epochs_of

import cap_features as cf
from cap_features.marking import expert_priors
from cap_features.rules import Tally

# Six minutes of N2, of which the last five descend; one of N3; then N2 again.
NIGHT = cf.Scoring(
    epochs_of(*["N2"] * 12, "N3", "N3", *["N2"] * 8),
    [
        (10, 4, "A1"),
        (40, 6, "A3"),
        (300, 5, "A1"),
        (355, 10, "A1"),
        (380, 5, "A1"),
        (400, 5, "A1"),
    ],
)


def moved(scoring, seconds):
    stages, phases = (
        t.assign(onset=t["onset"] + seconds) for t in (scoring.stages, scoring.a_phases)
    )
    return cf.Scoring(stages, phases)


@pytest.mark.parametrize("start", [0, 17, 3601.25])
def test_measures_of_a_night_worked_by_hand(start):
    found = Tally.of(moved(NIGHT, start)).behaviour
    assert found.n2_a_per_hour == pytest.approx(24) and found.n2_a1_per_hour == pytest.approx(18)
    assert found.a1_n3_over_n2 == pytest.approx(120 / 18)
    # Of the 7 + 3 runs, the first and the seventh hold two onsets.
    assert found.quiet_n2_percent == pytest.approx(80)
    assert found.descent_ratio == pytest.approx((10 / 10) / (4 / 10))


def test_an_epoch_without_signal_is_not_quiet():
    lost = replace(NIGHT, excluded=[(500, 20, "flat")])
    assert Tally.of(lost).behaviour.quiet_n2_percent == pytest.approx(100 * 5 / 7)


def test_nights_are_pooled_by_their_time():
    still = cf.Scoring(epochs_of(*["N2"] * 60))
    assert Tally.pooled(map(Tally.of, [NIGHT, still])).behaviour.n2_a_per_hour == pytest.approx(6)


@pytest.mark.parametrize("stages", [[], epochs_of("W", "N3")])
def test_without_n2_every_measure_is_undefined(stages):
    assert set(Tally.of(cf.Scoring(stages, [(35, 5, "A1")])).behaviour) == {None}


def test_the_experts_figures_are_those_counted_independently():
    experts = expert_priors()["behaviour"]
    medians = [quartiles[1] for quartiles in experts["quartiles"].values()]
    assert medians == pytest.approx([85, 31, 2.5, 12, 1.7], rel=0.05)
    assert (experts["night_count"], round(experts["n2_a_per_hour_sd"])) == (106, 27)
