"""SHAP values of epochs that a model was not trained on."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError
from cap_features.explanation._explain import PERMUTATIONS, explain
from cap_features.io import Arrays, Cache

if TYPE_CHECKING:
    import shap

_EPOCHS_PER_HELD_OUT = 4
_KEPT_PARTS = ("values", "base_values", "data", "feature_names", "output_names")


def explain_held_out(
    model: BaseEstimator,
    X: np.ndarray | pd.DataFrame,
    y: np.ndarray,
    *,
    max_rows: int = EXPLAINED_ROWS,
    permutations: int = PERMUTATIONS,
    random_state: int = 0,
    cache: Cache | None = None,
) -> "shap.Explanation":
    """Train a copy of the model on all but a random sample of the epochs, and explain that."""
    import shap

    if len(y) < _EPOCHS_PER_HELD_OUT:
        raise InputError(f"{len(y)} epochs are too few to hold some out and explain. Add nights.")
    shuffled = np.random.default_rng(random_state).permutation(len(y))
    test, training = np.split(shuffled, [min(max_rows, len(y) // _EPOCHS_PER_HELD_OUT)])

    def compute() -> Arrays:
        fitted = clone(model).fit(X.take(training, axis=0), y[training])
        explanation = explain(
            fitted, X.take(test, axis=0), permutations=permutations, random_state=random_state
        )
        return {name: np.asarray(getattr(explanation, name)) for name in _KEPT_PARTS}

    inputs = (clone(model), X, y, test, permutations, random_state)
    arrays = cache.arrays(cache.key(inputs), compute) if cache else compute()
    return shap.Explanation(
        arrays["values"],
        base_values=arrays["base_values"],
        data=arrays["data"],
        feature_names=arrays["feature_names"].tolist(),
        output_names=arrays["output_names"].tolist(),
    )
