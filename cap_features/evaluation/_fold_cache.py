"""Finished folds, kept so that a stopped run can go on."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cap_features.errors import warn_all
from cap_features.io import Arrays, Cache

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
    findings: Arrays | None = None  # of a probe of the fitted model, with its own notes

    def all_notes(self) -> list[str]:
        return self.notes + (self.findings["notes"].tolist() if self.findings else [])


class FoldCache(Cache):
    """A cache of folds. All those of one cross-validation have the same ``key``.

    A probe's findings lie apart, under ``probe_key``, so that a run without it finds the folds.
    """

    keeps_models = False

    def read_fold(self, key: str, number: int, probe_key: str | None) -> FoldResult | None:
        arrays = self.read(f"{key}-{number}")
        findings = self.read(f"{probe_key}-{number}") if probe_key else None
        if arrays is None or (probe_key and findings is None):
            return None
        self.reused += 1
        best_params = ast.literal_eval(str(arrays["best_params"]))
        notes = arrays["notes"].tolist()
        return FoldResult(arrays["predicted"], arrays["scores"], best_params, notes, None, findings)

    def write_fold(self, key: str, number: int, result: FoldResult, probe_key: str | None) -> None:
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
        if probe_key and result.findings:
            self.write(f"{probe_key}-{number}", result.findings)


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
