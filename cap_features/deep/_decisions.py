"""From per-second probabilities to decisions, as Gupta et al. (2023) make them."""

import numpy as np
from sklearn.metrics import roc_curve


def geometric_mean_threshold(is_positive: np.ndarray, scores: np.ndarray) -> float:
    """Return the threshold on the scores with the greatest √(sensitivity × specificity)."""
    if len(set(is_positive)) < 2:
        return 0.5
    false_rate, true_rate, cuts = roc_curve(is_positive, scores, drop_intermediate=False)
    best = int(np.argmax(true_rate * (1 - false_rate)))
    # Halfway to the next score, so that the threshold does not sit on a validation row.
    return float(cuts[best : best + 2].mean()) if 0 < best < len(cuts) - 1 else 0.5


def correct_isolated(margins: np.ndarray) -> np.ndarray:
    """Return a copy of per-second margins (seconds,), positive for A, without lone seconds.

    A second that disagrees in sign with both neighbours takes their mean. Gaps are closed before
    lone marks are removed.
    """
    corrected = margins.astype(float)
    for is_inside in (False, True):
        marked = corrected > 0
        lone = (marked[1:-1] == is_inside) & (marked[:-2] != is_inside) & (marked[2:] != is_inside)
        corrected[1:-1][lone] = ((corrected[:-2] + corrected[2:]) / 2)[lone]
    return corrected
