"""Shapley values by walking permutations, for any model that predicts quickly in bulk.

A walk turns a background row into the explained row one feature at a time, and credits each
feature with its step. ``shap``'s permutation explainer sends every background row down the same
few orders; giving each row orders of its own reaches the same error with far fewer predictions.
"""

from collections.abc import Callable

import numpy as np

_VALUES_AT_ONCE = 1 << 23
Predict = Callable[[np.ndarray], np.ndarray]
# From a row, the walks' starts and each feature's turn in each, to the predictions on the way.
Walks = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def shapley_values(
    predict: Predict,
    walks: Walks,
    rows: np.ndarray,
    background: np.ndarray,
    permutations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return sampled Shapley values, of shape (rows, features, classes).

    Over the features they add up to the row's prediction less the background's mean prediction.
    """
    count = rows.shape[1]
    starts = np.tile(background, (2 * permutations, 1))
    at_start = np.tile(predict(background), (2 * permutations, 1))
    path = np.empty((len(starts), count + 1, at_start.shape[1]))
    values = []
    for row, at_row in zip(rows, predict(rows), strict=True):
        forwards = rng.random((len(starts) // 2, count)).argsort(axis=1)
        turns = np.concatenate([forwards, count - 1 - forwards])  # every order also backwards
        path[:, 0], path[:, -1] = at_start, at_row
        if count > 1:
            path[:, 1:-1] = walks(row, starts, turns)
        values.append(np.take_along_axis(np.diff(path, axis=1), turns[..., None], 1).mean(axis=0))
    return np.array(values)


def predict_walks(
    predict: Predict, row: np.ndarray, starts: np.ndarray, turns: np.ndarray
) -> np.ndarray:
    """Return any model's predictions along the walks, of shape (walks, features - 1, classes)."""
    steps, outputs = np.arange(1, len(row))[:, None], []
    at_once = max(1, _VALUES_AT_ONCE // len(row) ** 2)
    for first in range(0, len(starts), at_once):
        some = slice(first, first + at_once)
        mixed = np.where(turns[some, None, :] < steps, row, starts[some, None, :])
        outputs.append(predict(mixed.reshape(-1, len(row))).reshape(*mixed.shape[:2], -1))
    return np.concatenate(outputs)
