"""Which features matter more in one cohort than in another, beyond how people differ.

The cohorts' own rankings cannot tell. A cohort's people share their models, whose quirks, and
whose amount of training data, then pass for something that all of them have in common. So each
person gets a model of their own, which makes people independent.
"""

from collections.abc import Mapping
from itertools import chain, combinations

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator

from cap_features.evaluation import FoldCache
from cap_features.explanation._held_out import explain_folds, folds_of_rows
from cap_features.explanation._ranking import FEWEST_PEOPLE
from cap_features.features import EpochSet

_FEWEST_EPOCHS = 5  # of each of two classes, for a person to get a model
_MOST_EPOCHS = 1500  # so that people with many have no other kind of model
_ROWS_A_PERSON = 48
_LEVEL = 0.05
_COLUMNS = ["feature", "cohort", "other_cohort", "share_percent", "other_share_percent", "p_value"]


def compare_cohorts(
    model: BaseEstimator, cohorts: Mapping[str, EpochSet], seed: int, cache: FoldCache | None = None
) -> pd.DataFrame:
    """Compare each feature's share of people's SHAP values between each two cohorts.

    People in both cohorts are left out, and so is a pair with too few others. ``cohort`` is the
    one with the larger share.
    """
    people = {name: set(epochs.groups) for name, epochs in cohorts.items()}
    pairs = [
        (one, other)
        for one, other in combinations(cohorts, 2)
        if len(people[one] - people[other]) >= FEWEST_PEOPLE
        and len(people[other] - people[one]) >= FEWEST_PEOPLE
    ]
    shares = {
        name: _personal_shares(model, cohorts[name], seed, cache)
        for name in dict.fromkeys(chain.from_iterable(pairs))
    }
    rows = []
    for one, other in pairs:
        first = shares[one].drop(list(people[other]), errors="ignore")
        second = shares[other].drop(list(people[one]), errors="ignore")
        if min(len(first), len(second)) < FEWEST_PEOPLE:
            continue
        first, second = first.align(second, axis=1, fill_value=0.0)
        means = pd.DataFrame({one: first.mean(), other: second.mean()})
        for feature, p_value in zip(first, _p_values(first, second), strict=True):
            lower, higher = means.loc[feature].sort_values().index
            rows.append((feature, higher, lower, *means.loc[feature, [higher, lower]], p_value))
    return pd.DataFrame(rows, columns=_COLUMNS)


def clear_differences(comparisons: pd.DataFrame) -> pd.DataFrame:
    """Keep the comparisons that hold at 5 % over all of them together, by Bonferroni's rule."""
    corrected = comparisons["p_value"] * len(comparisons)
    return comparisons.assign(corrected_p_value=corrected)[corrected < _LEVEL]


def _personal_shares(
    model: BaseEstimator, epochs: EpochSet, seed: int, cache: FoldCache | None
) -> pd.DataFrame:
    """Return each feature's percentage of the SHAP values of each person's own model.

    That is fitted on two thirds of a sample of their epochs, and explained on some of the others.
    """
    rows = {}
    for person in pd.unique(epochs.groups):
        own = epochs.select(epochs.groups == person)
        own = own.select(np.random.default_rng(seed).permutation(len(own.y)) < _MOST_EPOCHS)
        if (np.unique(own.y, return_counts=True)[1] >= _FEWEST_EPOCHS).sum() < 2:
            continue
        fold = folds_of_rows(own.y, 3, seed)[:1]
        _, explained = explain_folds(
            model, own.X, own.y, None, fold, max_rows=_ROWS_A_PERSON, random_state=seed, cache=cache
        )
        sizes = explained.person_means().iloc[0]
        if sizes.any():
            rows[person] = 100 * sizes / sizes.sum()
    return pd.DataFrame(rows).T.fillna(0.0)


def _p_values(first: pd.DataFrame, second: pd.DataFrame) -> np.ndarray:
    """Welch's statistic of square roots, whose spread depends less on their size than a share's.

    It gets the smaller cohort's degrees of freedom. With Welch's own, four people who happen to
    agree reach Bonferroni's level far too often.
    """
    roots = [np.sqrt(shares.to_numpy()) for shares in (first, second)]
    error = np.sqrt(sum(own.var(axis=0, ddof=1) / len(own) for own in roots))
    difference = np.abs(roots[0].mean(axis=0) - roots[1].mean(axis=0))
    # There is no error for a feature that nobody's model uses.
    statistic = np.divide(difference, error, out=np.zeros_like(error), where=error > 0)
    return 2 * stats.t.sf(statistic, min(map(len, roots)) - 1)
