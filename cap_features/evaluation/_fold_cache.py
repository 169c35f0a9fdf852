"""Finished folds, kept so that a stopped run can go on."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cap_features.errors import warn_all
from cap_features.io import Cache

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.evaluation._tuning import Settings


class FoldResult(NamedTuple):
    """One fold's predictions, scores of shape (rows, classes), tuned parameters and notes."""

    predicted: np.ndarray
    scores: np.ndarray
    best_params: Settings
    notes: list[str]
    model: BaseEstimator | None = None  # only for a cache that keeps it


class FoldCache(Cache):
    """A cache of folds. All those of one cross-validation have the same ``key``."""

    keeps_models = False

    def read_fold(self, key: str, number: int) -> FoldResult | None:
        arrays = self.read(f"{key}-{number}")
        if arrays is None:
            return None
        self.reused += 1
        best_params = ast.literal_eval(str(arrays["best_params"]))
        return FoldResult(
            arrays["predicted"], arrays["scores"], best_params, arrays["notes"].tolist()
        )

    def write_fold(self, key: str, number: int, result: FoldResult) -> None:
        best_params = _as_literal(result.best_params)
        if best_params is None:
            warn_all(
                ["Folds whose search chose an object are not kept, and are fitted every time."]
            )
            return
        arrays = {
            "predicted": np.array(result.predicted.tolist()),
            "scores": result.scores,
            "best_params": np.array(best_params),
            "notes": np.array(result.notes, dtype=str),
        }
        self.write(f"{key}-{number}", arrays)


def _as_literal(settings: Settings) -> str | None:
    """Write the settings as text that is read without running code, or return None."""
    plain = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in settings.items()
    }
    try:
        ast.literal_eval(repr(plain))
    except (ValueError, SyntaxError):
        return None
    return repr(plain)
