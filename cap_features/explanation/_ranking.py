"""Features in the order of their mean over people, with intervals for the value and the rank."""

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_PEOPLE = 3  # two can be resampled in only three ways
_RESAMPLES = 2000
_TAILS = (0.025, 0.975)


def ranking_of(person_means: pd.DataFrame) -> pd.DataFrame:
    """Rank the columns of a table with a row for each person. The largest mean comes first."""
    means = person_means.to_numpy().mean(axis=0)
    ranks = stats.rankdata(-means, method="ordinal").astype(int)
    bounds = np.full((4, len(means)), np.nan)
    if len(person_means) >= FEWEST_PEOPLE:
        resampled = _resampled_means(person_means.to_numpy())
        bounds[:2] = np.quantile(resampled, _TAILS, axis=0).clip(min=0)
        best = stats.rankdata(-resampled, method="min", axis=1)
        worst = stats.rankdata(-resampled, method="max", axis=1)
        bounds[2] = np.minimum(ranks, np.quantile(best, _TAILS[0], axis=0, method="lower"))
        bounds[3] = np.maximum(ranks, np.quantile(worst, _TAILS[1], axis=0, method="higher"))
    table = pd.DataFrame(
        {
            "feature": person_means.columns,
            "mean_abs_shap": means,
            "interval_low": bounds[0],
            "interval_high": bounds[1],
            "rank": ranks,
            "rank_low": bounds[2],
            "rank_high": bounds[3],
        }
    )
    if len(person_means) >= FEWEST_PEOPLE:
        table = table.astype({"rank_low": int, "rank_high": int})
    return table.sort_values("rank", kind="stable")


def _resampled_means(values: np.ndarray) -> np.ndarray:
    """Return the column means of people drawn with replacement, as (resamples, columns).

    For few people the plain bootstrap is too narrow, so it is widened to match Student's interval.
    """
    count = len(values)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    means = values.mean(axis=0)
    widening = np.sqrt(count / (count - 1))
    widening *= stats.t.ppf(_TAILS[1], count - 1) / stats.norm.ppf(_TAILS[1])
    return means + widening * (draws @ (values - means)) / count
