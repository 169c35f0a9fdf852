"""Shapley values by walking permutations, for any model that predicts quickly in bulk.

A walk turns a background row into the explained row one feature at a time, and credits each
feature with its step. ``shap``'s permutation explainer sends every background row down the same
few orders; giving each row orders of its own reaches the same error with far fewer predictions.
"""

from collections.abc import Callable

import numpy as np

_VALUES_AT_ONCE = 1 << 20
_STEPS_AT_ONCE = 1 << 19
Predict = Callable[[np.ndarray], np.ndarray]
# From rows, the walks' starts and each feature's turn in each, to the predictions on the way.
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
    starts = np.tile(background, (permutations, 1))
    at_start = np.tile(predict(background), (2 * permutations, 1))
    at_rows = predict(rows)
    at_once = max(1, _STEPS_AT_ONCE // (2 * starts.size))
    values = []
    for first in range(0, len(rows), at_once):
        batch = rows[first : first + at_once]
        forwards = rng.random((len(batch), len(starts), count)).argsort(axis=-1)
        turns = _with_reverses(forwards)
        paths = np.empty((len(batch), len(at_start), count + 1, at_start.shape[1]))
        paths[:, :, 0] = at_start
        paths[:, :, -1] = at_rows[first : first + at_once, None]
        if count > 1:
            paths[:, :, 1:-1] = walks(batch, starts, forwards)
        values.append(np.take_along_axis(np.diff(paths, axis=2), turns[..., None], 2).mean(axis=1))
    return np.concatenate(values)


def _with_reverses(turns: np.ndarray) -> np.ndarray:
    return np.concatenate([turns, turns.shape[-1] - 1 - turns], axis=1)


def predict_walks(
    predict: Predict, rows: np.ndarray, starts: np.ndarray, turns: np.ndarray
) -> np.ndarray:
    """Return any model's predictions along the walks, and then along each in the reverse order.

    The shape is (rows, 2 * walks, features - 1, classes).
    """
    starts = np.tile(starts, (2, 1))
    turns = _with_reverses(turns)
    count = rows.shape[1]
    steps = np.arange(1, count)[:, None]
    ends = np.repeat(rows, len(starts), axis=0)[:, None]
    beginnings = np.tile(starts, (len(rows), 1))[:, None]
    all_turns = turns.reshape(-1, 1, count)
    at_once = max(1, _VALUES_AT_ONCE // count**2)
    outputs = []
    for first in range(0, len(ends), at_once):
        some = slice(first, first + at_once)
        mixed = np.where(all_turns[some] < steps, ends[some], beginnings[some])
        outputs.append(predict(mixed.reshape(-1, count)))
    return np.concatenate(outputs).reshape(len(rows), len(starts), count - 1, -1)
