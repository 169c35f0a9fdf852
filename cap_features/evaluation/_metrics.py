"""Every measure of performance that the package reports. What is undefined is None."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cap_features._intervals import bounds
from cap_features.rules import ratio

Measures = dict[str, float | None]  # each key ends in its unit; None is undefined


def mean_of_defined(values: Sequence[float | None]) -> float | None:
    defined = [value for value in values if value is not None]
    return ratio(sum(defined), len(defined))


def confusion(truth: np.ndarray, predicted: np.ndarray, count: int) -> np.ndarray:
    """Count rows by true class (rows, from 0) and predicted class (columns)."""
    cells = truth.astype(int) * count + predicted.astype(int)
    return np.bincount(cells, minlength=count**2).reshape(count, count)


def detection_metrics(hits: int, true_count: int, found_count: int) -> Measures:
    """Return precision, recall and F1 from the counts of hits, true and found events."""
    return {
        "precision": ratio(hits, found_count),
        "recall": ratio(hits, true_count),
        "f1": ratio(2 * hits, true_count + found_count),
    }


def class_metrics(matrix: np.ndarray, index: int) -> Measures:
    """Return precision, recall, F1 and specificity of one class of a confusion matrix."""
    hits = matrix[index, index]
    true_count = matrix[index].sum()
    found_count = matrix[:, index].sum()
    others = matrix.sum() - true_count
    return {
        **detection_metrics(hits, true_count, found_count),
        "specificity": ratio(others - (found_count - hits), others),
    }


def overall_metrics(matrix: np.ndarray) -> Measures:
    total = float(matrix.sum())
    by_class = [class_metrics(matrix, index) for index in range(len(matrix))]
    by_chance = float(matrix.sum(axis=0) @ matrix.sum(axis=1))
    return {
        "accuracy": ratio(np.trace(matrix), total),
        "balanced_accuracy": mean_of_defined([metrics["recall"] for metrics in by_class]),
        "macro_f1": mean_of_defined([metrics["f1"] for metrics in by_class]),
        "kappa": ratio(total * np.trace(matrix) - by_chance, total**2 - by_chance),
    }


def auc(is_positive: np.ndarray, scores: np.ndarray) -> float | None:
    """Return the area under the ROC curve, by ranks so that scoring needs no scikit-learn."""
    if np.isnan(scores).any():
        return None
    positives = np.sort(scores[is_positive])
    negatives = np.sort(scores[~is_positive])
    won = np.searchsorted(negatives, positives, "left").sum()
    won_or_tied = np.searchsorted(negatives, positives, "right").sum()
    return ratio((won + won_or_tied) / 2, len(positives) * len(negatives))


def are_probabilities(scores: np.ndarray) -> bool:
    """Tell probabilities of shape (rows, classes) from decision values."""
    return bool(np.allclose(scores.sum(axis=1), 1, atol=1e-4) and scores.min() > -1e-4)


def brier_score(truth: np.ndarray, probabilities: np.ndarray) -> float:
    """Return the mean squared error of the probabilities. ``truth`` holds class numbers."""
    class_count = probabilities.shape[1]
    errors = probabilities - np.eye(class_count)[truth]
    total = float((errors**2).sum(axis=1).mean())
    return total / 2 if class_count == 2 else total  # the second class only repeats the first


def match_events(
    reference: pd.DataFrame, found: pd.DataFrame, min_overlap: float
) -> list[tuple[int, int]]:
    """Pair events one to one, best first by intersection over union, as row numbers."""
    onsets, ends = bounds(found)
    candidates = []
    for row, (onset, end) in enumerate(zip(*bounds(reference), strict=True)):
        shared = np.minimum(end, ends) - np.maximum(onset, onsets)
        shares = shared / (np.maximum(end, ends) - np.minimum(onset, onsets))
        enough = np.flatnonzero((shared > 0) & (shares >= min_overlap))
        candidates += [(-shares[column], row, int(column)) for column in enough]
    pairs: dict[int, int] = {}
    taken = set()
    for _, row, column in sorted(candidates):
        if row not in pairs and column not in taken:
            pairs[row] = column
            taken.add(column)
    return sorted(pairs.items())


def bland_altman(differences: Sequence[float]) -> Measures:
    """The mean difference and its 95 % limits of agreement."""
    bias = mean_of_defined(differences)
    if bias is None or len(differences) < 2:
        return {"bias": bias, "lower_limit": None, "upper_limit": None}
    reach = 1.96 * float(np.std(differences, ddof=1))
    return {"bias": bias, "lower_limit": bias - reach, "upper_limit": bias + reach}


def binary_metrics(truth: np.ndarray, decided: np.ndarray, scores: np.ndarray) -> Measures:
    """Measure one class against the rest. Without a test row of it, there is no accuracy."""
    matrix = confusion(truth, decided, 2)
    overall = overall_metrics(matrix) if truth.any() else {}
    kept = {key: overall.get(key) for key in ("accuracy", "balanced_accuracy", "kappa")}
    return {**kept, **class_metrics(matrix, 1), "auc": auc(truth, scores)}


def rank_filters(filters: dict[str, np.ndarray]) -> pd.DataFrame:
    """Rank one band's filters by how many under other wavelets resemble them.

    Two filters resemble each other if their Spearman correlation is above the 95th percentile of
    all correlations between filters of different wavelets.
    """
    table = pd.DataFrame(
        [
            (wavelet, number)
            for wavelet, bank in filters.items()
            for number in range(1, len(bank) + 1)
        ],
        columns=["wavelet", "filter"],
    )
    correlations = (
        pd.DataFrame(np.concatenate(list(filters.values())).T).corr("spearman").to_numpy()
    )
    wavelets = table["wavelet"].to_numpy(str)
    rivals = wavelets[:, None] != wavelets
    threshold = np.nanpercentile(correlations[rivals], 95)
    table = table.assign(
        match_count=(matches := ((correlations > threshold) & rivals).sum(axis=1)),
        match_percent=100 * matches / rivals.sum(axis=1),
        threshold=threshold,
    )
    return table.sort_values("match_count", ascending=False, kind="stable").reset_index(drop=True)
