"""The difference between two groups' people in one measure, with its tests."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features.errors import ignoring_warnings
from cap_features.evaluation._group_design import is_paired

PAIRED, WELCH, ANCOVA = "paired", "Welch", "ANCOVA"
_ROUNDING = 1e-9


class Difference(NamedTuple):
    method: str
    group_people_count: int
    reference_people_count: int
    left_out_people_count: int
    group_median: float
    reference_median: float
    mean_difference: float
    interval_low: float
    interval_high: float
    group_mean: float
    group_sd: float
    reference_mean: float
    reference_sd: float
    effect_size: float
    p_value: float
    rank_p_value: float


class _Test(NamedTuple):
    difference: float
    low: float = np.nan
    high: float = np.nan
    p_value: float = np.nan
    rank_p_value: float = np.nan


def difference(
    group: pd.Series,
    reference: pd.Series,
    covariates: tuple[pd.DataFrame, pd.DataFrame] | None = None,
) -> Difference:
    """Compare two groups' values, by person; paired if half or more of the smaller is in both.

    Otherwise people who are in both are left out. So are those who lack one of their group's
    ``covariates``.
    """
    group = group.dropna()
    reference = reference.dropna()
    everyone = group.index.union(reference.index)
    if covariates is not None:
        group = group[group.index.isin(covariates[0].dropna().index)]
        reference = reference[reference.index.isin(covariates[1].dropna().index)]
    both = group.index.intersection(reference.index)
    paired = is_paired(group.index, reference.index)
    group = group[both] if paired else group.drop(both)
    reference = reference[both] if paired else reference.drop(both)

    spread, freedom = _spread([group - reference] if paired else [group, reference])
    is_varied = spread > _ROUNDING * max(group.abs().max(), reference.abs().max())
    if covariates is not None:
        test = _adjusted_test(group, reference, covariates, paired) if is_varied else _Test(np.nan)
    else:
        test = (
            _plain_test(group, reference, paired)
            if is_varied
            else _Test(group.mean() - reference.mean())
        )
    # Hedges' correction, for a standardised difference is too large in few people.
    effect_size = test.difference / spread * (1 - 3 / (4 * freedom - 1)) if is_varied else np.nan
    return Difference(
        method=PAIRED if paired else WELCH if covariates is None else ANCOVA,
        group_people_count=len(group),
        reference_people_count=len(reference),
        left_out_people_count=len(everyone) - len(group.index.union(reference.index)),
        group_median=group.median(),
        reference_median=reference.median(),
        mean_difference=test.difference,
        interval_low=test.low,
        interval_high=test.high,
        group_mean=group.mean(),
        group_sd=group.std(),
        reference_mean=reference.mean(),
        reference_sd=reference.std(),
        effect_size=effect_size if freedom > 1 else np.nan,
        p_value=test.p_value,
        rank_p_value=test.rank_p_value,
    )


def _spread(samples: list[pd.Series]) -> tuple[float, int]:
    """Return the pooled standard deviation, which needs two people a side, and its freedom."""
    if min(map(len, samples)) < 2:
        return np.nan, 0
    freedom = sum(len(sample) - 1 for sample in samples)
    squares = sum(sample.var() * (len(sample) - 1) for sample in samples)
    return np.sqrt(squares / freedom), freedom


def _plain_test(group: pd.Series, reference: pd.Series, paired: bool) -> _Test:
    from scipy import stats

    samples = group.to_numpy(), reference.to_numpy()
    # SciPy warns of a group whose values are all alike, and of few pairs with ties.
    with ignoring_warnings("Precision loss|Sample size too small|Exact p-value"):
        if paired:
            by_t = stats.ttest_rel(*samples)
            by_ranks = stats.wilcoxon(*samples)
        else:
            by_t = stats.ttest_ind(*samples, equal_var=False)
            by_ranks = stats.mannwhitneyu(*samples)
    low, high = by_t.confidence_interval()
    return _Test(group.mean() - reference.mean(), low, high, by_t.pvalue, by_ranks.pvalue)


def _adjusted_test(
    group: pd.Series,
    reference: pd.Series,
    covariates: tuple[pd.DataFrame, pd.DataFrame],
    paired: bool,
) -> _Test:
    """Fit a linear model whose first coefficient is the difference at equal covariates."""
    from statsmodels.regression.linear_model import OLS

    own = covariates[0].loc[group.index].to_numpy(float)
    theirs = covariates[1].loc[reference.index].to_numpy(float)
    if paired:  # what a person has on both sides cancels
        values = (group - reference).to_numpy()
        terms = [np.ones(len(values))]
        others = own - theirs
    else:
        values = np.concatenate([group, reference])
        terms = [np.repeat([1.0, 0.0], [len(group), len(reference)]), np.ones(len(values))]
        others = np.vstack([own, theirs])
        others = others - others.mean(axis=0)
    sizes = np.abs(others).max(axis=0)
    varying = others[:, sizes > _ROUNDING] / sizes[sizes > _ROUNDING]
    design = np.column_stack([*terms, *_independent(varying, np.column_stack(terms)[:, 1:])])
    is_confounded = np.linalg.matrix_rank(design) < design.shape[1]
    if is_confounded or len(values) <= design.shape[1]:
        return _Test(np.nan)
    fit = OLS(values, design).fit()
    if fit.ssr <= _ROUNDING * values.var() * len(values):  # the measure is itself a covariate
        return _Test(np.nan)
    low, high = fit.conf_int()[0]
    return _Test(fit.params[0], low, high, fit.pvalues[0])


def _independent(columns: np.ndarray, given: np.ndarray) -> list[np.ndarray]:
    """Keep the columns that do not follow from those ``given`` and those before them."""
    kept: list[np.ndarray] = []
    for column in columns.T:
        trial = np.column_stack([given, *kept, column])
        if np.linalg.matrix_rank(trial) == trial.shape[1]:
            kept.append(column)
    return kept
