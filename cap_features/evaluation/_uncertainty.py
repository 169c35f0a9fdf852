"""95 % intervals, with people or folds as the units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from cap_features.evaluation._metrics import confusion, overall_metrics
from cap_features.evaluation._result import Evaluation

Interval = tuple[float | None, float | None]


def mean_interval(values: ArrayLike, comparisons: int = 1) -> Interval:
    """Return Student's 95 % interval of the defined values' mean, or two Nones.

    For several comparisons it is widened by Bonferroni's rule.
    """
    defined = np.asarray(values, dtype=float)
    defined = defined[np.isfinite(defined)]
    if len(defined) < 2:
        return None, None
    reach = stats.t.isf(0.025 / comparisons, len(defined) - 1) * stats.sem(defined)
    return float(defined.mean() - reach), float(defined.mean() + reach)


def interval_over_subjects(result: Evaluation, measure: str) -> Interval:
    """Return a measure's 95 % interval by the jackknife over subjects.

    Unlike the bootstrap, that is not too narrow for four people.
    """
    table = result.predictions
    count = len(result.classes)
    truth, found = (
        np.searchsorted(result.classes, table[k].to_numpy(result.classes.dtype))
        for k in ("label", "predicted")
    )
    people = [
        confusion(truth[r], found[r], count) for r in table.groupby("subject").indices.values()
    ]
    whole = np.sum(people, axis=0)
    without = np.array([overall_metrics(whole - own)[measure] for own in people], float)
    centre = overall_metrics(whole)[measure]
    low, high = mean_interval((len(people) - 1) * (without - without.mean()))
    if centre is None or low is None or high is None:
        return None, None
    return max(centre + low, -1.0 if measure == "kappa" else 0.0), min(centre + high, 1.0)
