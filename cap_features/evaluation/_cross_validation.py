"""Pooled and subject-wise cross-validation."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import has_fit_parameter

from cap_features.errors import InputError, check_choice
from cap_features.evaluation._folds import SPLITS, Folds, make_folds
from cap_features.evaluation._result import Evaluation
from cap_features.evaluation._tuning import (
    TUNING_FOLDS,
    Settings,
    Tuning,
    best_of,
    candidates_of,
    with_settings,
)
from cap_features.models import (
    FEATURE_PARAMETERS,
    PhaseClassifier,
    WaveletHjorth,
    class_scores,
    without_mne,
)


class FoldResult(NamedTuple):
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
    split: str = "subject",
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
        It is cloned for each fold, and stays unfitted.
    X, y
        Epochs and their labels.
    groups : array of shape (epochs,), optional
        Each epoch's subject.
    split : {"subject", "pooled"}
        "subject" tests on people unseen in training. "pooled" mixes everyone's epochs, as the
        papers do, and flatters the model; ``groups`` then only sorts the results.
    folds : int
        Reduced where there are fewer subjects.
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
    split: str,
    folds: int,
    tune: Tuning = False,
    n_jobs: int | None = None,
    random_state: int = 0,
    store: FoldStore | None = None,
) -> Evaluation:
    check_choice("split", split, SPLITS)
    X = without_mne(X)[0]
    # Tables and lazy rows stay what they are.
    rows: Any = X if hasattr(X, "shape") else np.asarray(X)
    y = np.asarray(y)
    if groups is None and split == "subject":
        raise ValueError('give each epoch\'s subject as groups=, or use split="pooled".')
    subjects = np.full(len(y), "all") if groups is None else np.asarray(groups)
    if not len(rows) == len(y) == len(subjects):
        raise ValueError(f"X, y and groups have {len(rows)}, {len(y)} and {len(subjects)} rows.")
    candidates = candidates_of(model, tune)
    if (
        type(model) is PhaseClassifier
        and not model.precomputed
        and not set(FEATURE_PARAMETERS) & set().union(*candidates)
    ):
        # The features of an epoch depend on it alone, so sharing them across folds leaks nothing.
        settings = {name: getattr(model, name) for name in FEATURE_PARAMETERS}
        rows = WaveletHjorth(**settings).fit_transform(rows)
        model = clone(model).set_params(precomputed=True)

    classes = np.unique(y)
    parts = make_folds(y, subjects, split, folds, random_state)
    inner = partial(make_folds, split=split, folds=TUNING_FOLDS, seed=random_state)
    # Given the groups, a network would hold whole people out of training, which is not pooling.
    kept_apart = subjects if split == "subject" else None
    returns_model = store is not None and store.keeps_models
    run = partial(_run_fold, model, rows, y, kept_apart, classes, candidates, inner, returns_model)
    results = _each_fold(run, parts, n_jobs, store)

    fold_numbers, predicted = np.empty(len(y), int), np.empty_like(y)
    probabilities = np.empty((len(y), len(classes)))
    for number, ((_, test), result) in enumerate(zip(parts, results, strict=True)):
        fold_numbers[test], predicted[test], probabilities[test] = number, *result[:2]
    table = pd.DataFrame(
        {"subject": subjects, "fold": fold_numbers, "label": y, "predicted": predicted}
    )
    return Evaluation(
        split, classes, table, probabilities, [r.chosen for r in results if candidates]
    )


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


def _run_fold(
    model: BaseEstimator,
    X: np.ndarray | pd.DataFrame,
    y: np.ndarray,
    groups: np.ndarray | None,
    classes: np.ndarray,
    candidates: list[Settings],
    inner_folds: Callable[..., Folds],
    returns_model: bool,
    training: np.ndarray,
    test: np.ndarray,
) -> FoldResult:
    take = X.iloc.__getitem__ if hasattr(X, "iloc") else X.__getitem__
    if len(np.unique(y[training])) < 2:
        raise InputError("a training fold holds only one class. Add nights that have the others.")
    own_groups = None if groups is None else groups[training]
    wants_groups = own_groups is not None and has_fit_parameter(model, "groups")
    chosen = {}
    if candidates:
        parts = inner_folds(y[training], own_groups)
        chosen = best_of(candidates, model, take(training), y[training], parts)
    fitted = with_settings(model, chosen)
    fitted.fit(take(training), y[training], **({"groups": own_groups} if wants_groups else {}))

    held_out = take(test)
    known = class_scores(fitted, held_out)
    scores = np.full((len(test), len(classes)), min(0.0, known.min()))
    scores[:, np.searchsorted(classes, fitted.classes_)] = known
    # Our own classifiers predict the argmax; do not search twice.
    predicted = (
        fitted.classes_[known.argmax(axis=1)] if _is_named(fitted) else fitted.predict(held_out)
    )
    return FoldResult(predicted, scores, chosen, fitted if returns_model else None)
