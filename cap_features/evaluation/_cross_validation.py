"""Pooled and subject-wise cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import has_fit_parameter

from cap_features.errors import InputError, warn_all
from cap_features.evaluation._folds import (
    Folds,
    Split,
    folds_of,
    kind_of,
    make_folds,
    with_inner_groups,
)
from cap_features.evaluation._result import Evaluation
from cap_features.evaluation._tuning import (
    TUNING_FOLDS,
    Settings,
    Tuning,
    best_of,
    candidates_of,
    with_settings,
)
from cap_features.features import label_column_notes, without_mne
from cap_features.models import PhaseClassifier, class_scores, split_off_features


class FoldResult(NamedTuple):
    """One fold's predictions, scores of shape (rows, classes), and tuned parameters."""

    predicted: np.ndarray
    scores: np.ndarray
    chosen: Settings
    fitted: BaseEstimator | None = None


class FoldStore(Protocol):
    """Where finished folds are kept, so that a stopped run can go on."""

    keeps_models: bool

    def load(self, number: int) -> FoldResult | None: ...

    def save(self, number: int, result: FoldResult) -> None: ...


def evaluate(
    model: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    split: Split = "subject",
    *,
    folds: int = 10,
    tune: Tuning = False,
    n_jobs: int | None = None,
    random_state: int = 0,
) -> Evaluation:
    """Cross-validate any scikit-learn classifier.

    Parameters
    ----------
    model : estimator
        It is cloned for each fold, and stays unfitted. A search or calibration in it whose own
        folds need groups is given those of the training fold.
    X, y
        Epochs and their labels.
    groups : array of shape (epochs,), optional
        Each epoch's subject.
    split : {"subject", "pooled"} or a scikit-learn splitter
        "subject" tests on people unseen in training. "pooled" mixes everyone's epochs, as the
        papers do, and flatters the model; ``groups`` then only sorts the results. A splitter is
        given ``groups``, and may test an epoch several times or never.
    folds : int
        For the two named splits. Reduced where there are fewer subjects, or with a warning where
        a class has fewer epochs.
    tune : bool, dict or list of dict
        Parameter grids to search inside each training fold. True takes a small one for a
        ``PhaseClassifier``. A parameter that its classifier ignores is not searched.
    n_jobs : int, optional
        Folds to run at once, through joblib. This package's own classifiers use every core anyway.
    random_state : int
        Shuffles the pooled folds.

    Returns
    -------
    Evaluation
        The held-out prediction for every epoch, and the measures taken from them.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> result = cf.evaluate(cf.PhaseClassifier(), X, y, split="pooled", folds=3)
    >>> result.per_class.index.tolist()
    ['A', 'B']
    """
    return cross_validation(model, X, y, groups, split, folds, tune, n_jobs, random_state)


def cross_validation(
    model: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None,
    split: Split,
    folds: int,
    tune: Tuning = False,
    n_jobs: int | None = None,
    random_state: int = 0,
    store: FoldStore | None = None,
) -> Evaluation:
    """Do the work of ``evaluate``, taking finished folds from a ``store`` and adding to it."""
    X = without_mne(X)[0]
    # Tables and lazy rows stay what they are.
    rows: Any = X if hasattr(X, "shape") else np.asarray(X)
    y = np.asarray(y)
    people = None if groups is None else np.asarray(groups)
    subjects = np.full(len(y), "all") if people is None else people
    if not len(rows) == len(y) == len(subjects):
        raise ValueError(f"X, y and groups have {len(rows)}, {len(y)} and {len(subjects)} rows.")
    if pd.isna(subjects).any():
        raise ValueError("groups has missing values. Give every epoch's subject, or leave it out.")
    warn_all(label_column_notes(rows, y))
    parts = folds_of(split, rows, y, people, folds, random_state)
    kind = split if isinstance(split, str) else kind_of(parts, people)
    candidates = candidates_of(model, tune)
    searched = set().union(*candidates)
    if type(model) is PhaseClassifier and (halves := split_off_features(model, searched)):
        # The features of an epoch depend on it alone, so sharing them across folds leaks nothing.
        rows, model = np.asarray(halves[0].fit_transform(rows)), halves[1]

    returns_model = store is not None and store.keeps_models
    run = _FoldRun(model, rows, y, people, kind, candidates, random_state, returns_model)
    results = _each_fold(run, parts, n_jobs, store)
    tested = np.concatenate([test for _, test in parts])
    table = pd.DataFrame(
        {
            "subject": subjects[tested],
            "fold": np.repeat(np.arange(len(parts)), [len(test) for _, test in parts]),
            "label": y[tested],
            "predicted": np.concatenate([result.predicted for result in results]).astype(y.dtype),
        },
        index=tested,
    )
    order = np.argsort(tested, kind="stable")
    scores = np.concatenate([result.scores for result in results])[order]
    chosen = [result.chosen for result in results]
    return Evaluation(kind, np.unique(y), table.iloc[order], scores, chosen if any(chosen) else [])


def _each_fold(
    run: Callable[..., FoldResult], parts: Folds, n_jobs: int | None, store: FoldStore | None
) -> list[FoldResult]:
    numbers = range(len(parts))
    results = {number: kept for number in numbers if store and (kept := store.load(number))}
    pending = [number for number in numbers if number not in results]
    # Arguments ride inside the callable: Dask would scatter them, and lose them with a worker.
    calls = (delayed(partial(run, *parts[number]))() for number in pending)
    parallel = Parallel(n_jobs, batch_size=1, return_as="generator" if store else "list")
    for number, result in zip(pending, parallel(calls), strict=True):
        if store:
            store.save(number, result)
        results[number] = result._replace(fitted=None)
    return [results[number] for number in numbers]


def _is_named(model: BaseEstimator) -> bool:
    return type(model) is PhaseClassifier and isinstance(model.classifier, str)


@dataclass(frozen=True)
class _FoldRun:
    """Fits the model on a fold's training rows, and predicts its test rows."""

    model: BaseEstimator
    X: Any
    y: np.ndarray
    groups: np.ndarray | None
    split: str
    candidates: list[Settings]
    seed: int
    returns_model: bool

    def __call__(self, training: np.ndarray, test: np.ndarray) -> FoldResult:
        fitted, chosen = self._fit(training)
        held_out, classes = self._rows(test), np.unique(self.y)
        known = class_scores(fitted, held_out)
        scores = np.full((len(test), len(classes)), min(0.0, known.min()))
        scores[:, np.searchsorted(classes, fitted.classes_)] = known
        # Our own classifiers predict the argmax; do not search twice.
        predicted = (
            fitted.classes_[known.argmax(axis=1)] if _is_named(fitted) else fitted.predict(held_out)
        )
        return FoldResult(predicted, scores, chosen, fitted if self.returns_model else None)

    def _fit(self, training: np.ndarray) -> tuple[BaseEstimator, Settings]:
        X, y = self._rows(training), self.y[training]
        groups = None if self.groups is None else self.groups[training]
        if len(np.unique(y)) < 2:
            raise InputError(
                "a training fold holds only one class. Add nights that have the others."
            )
        model, chosen = with_inner_groups(clone(self.model), X, y, groups), {}
        if self.candidates:
            folds = make_folds(y, groups, self.split, TUNING_FOLDS, self.seed)
            chosen = best_of(self.candidates, model, X, y, folds)
            model = with_settings(model, chosen)
        # Given the groups, a network would hold whole people out of training, which is not pooling.
        takes_groups = self.split == "subject" and has_fit_parameter(model, "groups")
        model.fit(X, y, **({"groups": groups} if takes_groups else {}))
        return model, chosen | getattr(model, "best_params_", {})

    def _rows(self, numbers: np.ndarray) -> Any:
        return self.X.iloc[numbers] if hasattr(self.X, "iloc") else self.X[numbers]
