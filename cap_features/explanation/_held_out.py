"""SHAP values of each fold's own model, on epochs that it was not trained on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from cap_features._settings import PAPER_FOLDS, RANKED_ROWS
from cap_features.errors import gathered_notes, warn_all
from cap_features.evaluation import (
    CrossValidation,
    Evaluation,
    FoldCache,
    Folds,
    Split,
    Tuning,
    evaluation_of,
    make_folds,
    plan_validation,
    run_folds,
)
from cap_features.explanation._explain import explain_features
from cap_features.explanation._explained import ExplainedEpochs
from cap_features.explanation._pipelines import view_of
from cap_features.io import Arrays, PathLike

_BACKGROUND_ROWS = 128  # with a model's own 50, their choice shows in the ranks
_KEPT_PARTS = ("values", "base_values", "features", "feature_names", "classes", "rows")


class ExplainedFolds(NamedTuple):
    evaluation: Evaluation
    epochs: ExplainedEpochs


def explain_folds(
    model: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None,
    split: Split,
    *,
    folds: int = PAPER_FOLDS,
    tune: Tuning = False,
    max_rows: int = RANKED_ROWS,
    permutations: int = 1,
    n_jobs: int | None = None,
    random_state: int = 0,
    cache: PathLike | FoldCache | None = None,
) -> ExplainedFolds:
    """Do what ``evaluate`` does, and explain each fold's model on some of its test epochs."""
    with gathered_notes():
        validation = plan_validation(
            model, X, y, groups, split, folds=folds, tune=tune, random_state=random_state
        )
        rows = _rows_to_explain(validation, max_rows, np.random.default_rng(random_state))
        results = run_folds(validation, n_jobs, cache, _ShapProbe(rows, permutations))
    parts = [_from_arrays(result.findings) for result in results if result.findings]
    if len({frozenset(part.feature_names) for part in parts}) > 1:
        warn_all(["The folds' models have different features. One that a model lacks counts as 0."])
    epochs = ExplainedEpochs.joined(parts, np.unique(validation.y).tolist())
    people = None if validation.groups is None else validation.groups[epochs.rows]
    epochs = replace(epochs, people=people, split=validation.split, fold_count=len(parts))
    return ExplainedFolds(evaluation_of(validation, results), epochs)


def folds_of_rows(y: np.ndarray, count: int, seed: int) -> Folds:
    """Make pooled folds that a rare class does not prevent: its few rows always train."""
    _, classes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    testable = np.flatnonzero(sizes[classes] >= min(count, sizes.max()))
    tests = [testable[test] for _, test in make_folds(y[testable], None, "pooled", count, seed)]
    return [(np.delete(np.arange(len(y)), test), test) for test in tests]


def _rows_to_explain(
    validation: CrossValidation, most: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Choose each fold's rows: as many for one person as for another, and at least one."""
    groups = np.zeros(len(validation.y)) if validation.groups is None else validation.groups
    by_fold = [
        [test[places] for places in pd.Series(test).groupby(groups[test]).indices.values()]
        for _, test in validation.folds
    ]
    quota = max(1, most // sum(map(len, by_fold)))
    return [
        np.sort(np.concatenate([_stratified(rows, validation.y, quota, rng) for rows in people]))
        for people in by_fold
    ]


def _stratified(
    rows: np.ndarray, y: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw up to ``count`` of the rows, with the classes in the same proportions."""
    if len(rows) <= count:
        return rows
    shuffled = rng.permutation(rows)
    by_class = shuffled[np.argsort(y[shuffled], kind="stable")]
    places = (np.arange(count) + rng.random()) * len(rows) / count
    return by_class[places.astype(int)]


@dataclass(frozen=True)
class _ShapProbe:
    rows: list[np.ndarray]  # for each fold
    permutations: int

    def __call__(self, model: BaseEstimator, validation: CrossValidation, fold: int) -> Arrays:
        rng = np.random.default_rng([validation.seed, fold])
        training, _ = validation.folds[fold]
        absent = validation.rows(_stratified(training, validation.y, _BACKGROUND_ROWS, rng))
        view = view_of(model, absent)
        features = view.extract(validation.rows(self.rows[fold]))
        background = view.extract(absent)
        epochs = explain_features(
            view, features, self.rows[fold], background, self.permutations, rng, in_turns=True
        )
        return {name: np.asarray(getattr(epochs, name)) for name in _KEPT_PARTS}


def _from_arrays(arrays: Arrays) -> ExplainedEpochs:
    return ExplainedEpochs(
        arrays["values"],
        arrays["base_values"],
        arrays["features"],
        arrays["feature_names"].tolist(),
        arrays["classes"].tolist(),
        arrays["rows"],
    )
