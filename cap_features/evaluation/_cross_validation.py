"""Pooled and subject-wise cross-validation."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, clone
from sklearn.utils.parallel import Parallel, delayed

from cap_features.errors import gathered_notes, warn_all
from cap_features.evaluation._fitting import CrossValidation, Probe
from cap_features.evaluation._fold_cache import FoldCache, FoldResult
from cap_features.evaluation._folds import Split, folds_of, kind_of
from cap_features.evaluation._result import Evaluation
from cap_features.evaluation._tuning import Settings, Tuning, candidates_of
from cap_features.features import (
    as_column,
    label_column_notes,
    output_names,
    stacked_rows,
    without_mne,
)
from cap_features.io import PathLike
from cap_features.models import PhaseClassifier, parts_of, slowness_notes, split_off_features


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
    cache: PathLike | FoldCache | None = None,
) -> Evaluation:
    """Cross-validate any scikit-learn classifier.

    Parameters
    ----------
    model : estimator
        It is cloned for each fold, and stays unfitted. A search or calibration in it whose own
        folds need groups is given those of the training fold. In subject-wise folds so is a
        network, and a search whose ``cv`` is a number or None goes by person, or warns.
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
    cache : path, optional
        A folder that keeps each fold as it ends, until the model's parameters, the data, the folds
        or a package's version change. A model that holds your own class or function, or a
        ``FrozenEstimator``, is always fitted again, with a warning. Your measures in
        ``WaveletFeatures`` run again too, but their folds are kept while they give the same values.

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
    with gathered_notes():  # every fold would give the same ones
        validation = plan_validation(
            model, X, y, groups, split, folds=folds, tune=tune, random_state=random_state
        )
        results = run_folds(validation, n_jobs, cache)
    return evaluation_of(validation, results)


def plan_validation(
    model: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None,
    split: Split,
    *,
    folds: int,
    tune: Tuning,
    random_state: int,
) -> CrossValidation:
    """Check what ``evaluate`` was given, and make the folds."""
    X = _as_rows(X, model)
    y = as_column(y, "y")
    groups = None if groups is None else as_column(groups, "groups")
    subjects = _subjects(y, groups)
    if not len(X) == len(y) == len(subjects):
        raise ValueError(f"X, y and groups have {len(X)}, {len(y)} and {len(subjects)} rows.")
    if pd.isna(subjects).any():
        raise ValueError("groups has missing values. Give every epoch's subject, or leave it out.")
    warn_all(label_column_notes(X, y))
    fold_rows = folds_of(split, X, y, groups, folds, random_state)
    kind = split if isinstance(split, str) else kind_of(fold_rows, groups)
    candidates = candidates_of(model, tune)
    if type(model) is PhaseClassifier:
        warn_all(slowness_notes(str(model.classifier), len(y)))
        X, model = _with_shared_features(X, model, candidates)
    return CrossValidation(clone(model), X, y, groups, fold_rows, kind, candidates, random_state)


def _subjects(y: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    return np.full(len(y), "all") if groups is None else groups


def _as_rows(X: ArrayLike, model: BaseEstimator) -> Any:
    """Return the epochs as an array. Tables and lazy windows stay what they are."""
    rows = without_mne(X)[0]
    if not hasattr(rows, "shape"):
        return np.asarray(rows)
    # A skorch network reads a dataset in batches, so that need not fit in memory.
    reads_batches = any(hasattr(part, "get_iterator") for part in parts_of(model))
    return rows if reads_batches else stacked_rows(rows)


def _with_shared_features(
    X: Any, model: PhaseClassifier, candidates: list[Settings]
) -> tuple[Any, BaseEstimator]:
    """Compute the features once for all folds, where they depend on their epoch alone."""
    halves = split_off_features(model, searched=set().union(*candidates))
    if halves is None:
        return X, model
    transformer, classifier = halves
    features = transformer.fit_transform(X)
    names = output_names(transformer, features)
    return pd.DataFrame(np.asarray(features), columns=names, copy=False), classifier


def run_folds(
    validation: CrossValidation,
    n_jobs: int | None,
    cache: PathLike | FoldCache | None,
    probe: Probe | None = None,
) -> list[FoldResult]:
    """Fit, test and probe the folds that the cache lacks, and return the results of all."""
    if cache is not None and not isinstance(cache, FoldCache):
        cache = FoldCache(cache)
    numbers = range(len(validation.folds))
    key = cache.key((validation, get_config())) if cache else None
    probe_key = cache.key((key, probe)) if cache and key and probe else None
    results: dict[int, FoldResult] = {}
    if cache and key:
        kept = {number: cache.read_fold(key, number, probe_key) for number in numbers}
        results = {number: result for number, result in kept.items() if result}
    warn_all(note for result in results.values() for note in result.all_notes())

    pending = [number for number in numbers if number not in results]
    returns_model = bool(cache and cache.keeps_models)
    # Arguments ride inside the callable: Dask would scatter them, and lose them with a worker.
    calls = (delayed(partial(validation.run_fold, n, returns_model, probe))() for n in pending)
    # Not every joblib backend can hand over results one by one.
    parallel = Parallel(n_jobs, batch_size=1, return_as="generator" if key else "list")
    for number, result in zip(pending, parallel(calls), strict=True):
        if cache and key:
            cache.write_fold(key, number, result, probe_key)
        warn_all(result.all_notes())
        results[number] = result._replace(model=None)
    return [results[number] for number in numbers]


def evaluation_of(validation: CrossValidation, results: list[FoldResult]) -> Evaluation:
    """Put the folds' predictions together, in the order of their epochs."""
    folds = validation.folds
    y = validation.y
    subjects = _subjects(y, validation.groups)
    tested = np.concatenate([test for _, test in folds])
    predictions = pd.DataFrame(
        {
            "subject": subjects[tested],
            "fold": np.repeat(np.arange(len(folds)), [len(test) for _, test in folds]),
            "label": y[tested],
            "predicted": np.concatenate([result.predicted for result in results]).astype(y.dtype),
        },
        index=tested,
    )
    scores = np.concatenate([result.scores for result in results])
    best_params = [result.best_params for result in results]
    if not any(best_params):
        best_params = []
    order = np.argsort(tested, kind="stable")
    return Evaluation(
        validation.split, np.unique(y), predictions.iloc[order], scores[order], best_params
    )
