"""Cohorts are said to differ only by more than their people do."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression

import cap_features as cf
from cap_features.explanation import clear_differences, compare_cohorts
from cap_features.explanation._cohort_differences import _personal_shares
from cap_features.features import EpochSet

ALIKE = {"slow": 2.0, "fast": 1.0, "spindle": 0.3, "noise": 0.0}
MODEL = LogisticRegression()


def cohort(name, size, effects=ALIKE, epochs=120):
    """People whose A-phases raise each feature by an amount of their own."""
    rng = np.random.default_rng(list(name.encode()))
    people = np.repeat(np.arange(size), epochs)
    is_a = np.arange(len(people)) % 2
    own_effects = rng.lognormal(0, 0.2, (size, len(effects))) * list(effects.values())
    X = rng.normal(size=(len(people), len(effects))) + is_a[:, None] * own_effects[people]
    names = [f"{name}{person}" for person in people]
    table = pd.DataFrame(X, columns=list(effects))
    labels = np.where(is_a, "A", "B")
    return EpochSet.of(
        table, labels, groups=names, nights=names, onsets=0, origins="simulated", rate=64
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODEL, cf.PhaseClassifier("knn", precomputed=True)])
def test_cohorts_drawn_alike_do_not_differ_whatever_their_size(model):
    cohorts = {
        name: cohort(name, size) for name, size in zip("abcde", (4, 5, 6, 8, 14), strict=True)
    }
    comparisons = compare_cohorts(model, cohorts, 0)
    assert len(comparisons) == 40 and clear_differences(comparisons).empty


@pytest.mark.slow
def test_a_planted_difference_is_found_and_no_other_pair_differs():
    planted = cohort("p", 8, ALIKE | {"spindle": 2.0})
    cohorts = {"a": cohort("a", 8), "planted": planted, "b": cohort("b", 8)}
    found = clear_differences(compare_cohorts(MODEL, cohorts, 0))
    raised = found[found["cohort"] == "planted"]
    assert raised[["feature", "other_cohort"]].to_numpy().tolist() == [
        ["spindle", "a"],
        ["spindle", "b"],
    ]
    assert (found[["cohort", "other_cohort"]] == "planted").any(axis=1).all()


def test_people_in_both_cohorts_are_left_out_of_welchs_test():
    first, second, both = cohort("a", 3), cohort("b", 4), cohort("c", 1)
    cohorts = {"x": EpochSet.joined([first, both]), "y": EpochSet.joined([both, second])}
    roots = [np.sqrt(_personal_shares(MODEL, epochs, 0, None)) for epochs in (first, second)]
    expected = 2 * stats.t.sf(abs(stats.ttest_ind(*roots, equal_var=False).statistic), 2)
    np.testing.assert_allclose(compare_cohorts(MODEL, cohorts, 0)["p_value"], expected)


def test_a_cohort_needs_three_people_of_its_own_who_have_two_classes():
    three = cohort("a", 3)
    one_class = cohort("b", 3)
    one_class = one_class.select((one_class.groups != "b0") | (one_class.y == "A"))
    for other in (cohort("b", 2), one_class, EpochSet.joined([three, cohort("b", 3)])):
        assert compare_cohorts(MODEL, {"three": three, "other": other}, 0).empty


def test_the_level_holds_for_all_comparisons_together():
    comparisons = pd.DataFrame({"p_value": [0.004, 0.006, *[0.5] * 8]})
    assert clear_differences(comparisons)["corrected_p_value"].tolist() == [0.04]
