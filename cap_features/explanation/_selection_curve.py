"""Accuracy against the number of features kept."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from cap_features._settings import PAPER_FOLDS
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.evaluation import (
    CrossValidation,
    Evaluation,
    FoldCache,
    Split,
    Tuning,
    evaluation_of,
    interval_over_subjects,
    plan_validation,
    run_folds,
    with_given_folds,
)
from cap_features.explanation._pipelines import after_features, view_of
from cap_features.explanation._rank_features import split_for
from cap_features.explanation._ranking import FEWEST_PEOPLE
from cap_features.explanation._selector import ShapSelector
from cap_features.features import SAMPLED_ROWS
from cap_features.io import Arrays, PathLike
from cap_features.models import check_count

_MOST_POINTS = 18


def selection_curve(
    model: BaseEstimator,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    k: Iterable[int] | None = None,
    split: Split | None = None,
    folds: int = PAPER_FOLDS,
    tune: Tuning = False,
    n_jobs: int | None = None,
    random_state: int = 0,
    cache: PathLike | FoldCache | None = None,
) -> pd.DataFrame:
    """Say how accurate a model is with only its best k features, for each k.

    In each fold, a ``ShapSelector`` ranks the features on the training people alone. The classifier
    is then fitted on the first k, and tested on the held-out people.

    Parameters
    ----------
    model : classifier or pipeline
        Its features are those that ``explain`` shows. A search or wrapper must take a table of
        features, and not epochs.
    X, y, groups, split
        As in ``rank_features``.
    k : sequence of int, optional
        The numbers of features to try. By default all up to 18, and of more an even choice.
    folds, tune, n_jobs, random_state, cache
        As in ``evaluate``. Tuning is done once in each training fold, with all features.

    Returns
    -------
    DataFrame
        A row for each ``k``: the ``balanced_accuracy`` of all held-out predictions, and its 95 %
        ``interval_low`` and ``interval_high`` by the jackknife over three people or more. The best
        row was picked on the test folds, so report the curve and not its peak.

    Examples
    --------
    >>> import cap_features as cf
    >>> import numpy as np
    >>> from sklearn.linear_model import LogisticRegression
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> curve = cf.selection_curve(LogisticRegression(), X, X[:, 1] > X[:, 2], np.arange(200) % 4)
    >>> curve.query("balanced_accuracy > 0.9")["k"].tolist()
    [2, 3]
    """
    counts = None if k is None else _checked_counts(k)
    with gathered_notes():
        split = split_for(groups) if split is None else split
        validation = plan_validation(
            model, X, y, groups, split, folds=folds, tune=tune, random_state=random_state
        )
        results = run_folds(validation, n_jobs, cache, _SelectionProbe(counts))
        findings = [result.findings for result in results if result.findings]
        people = validation.groups
        has_intervals = people is not None and len(pd.unique(people)) >= FEWEST_PEOPLE
        if not has_intervals:
            warn_all([f"There are no intervals, which need {FEWEST_PEOPLE} people or more."])
    rows = []
    for count in sorted(set.intersection(*(set(found["k"].tolist()) for found in findings))):
        with_fewer = [
            result._replace(predicted=found["predicted"][found["k"] == count][0])
            for result, found in zip(results, findings, strict=True)
        ]
        rows.append((count, *_accuracy(evaluation_of(validation, with_fewer), has_intervals)))
    curve = pd.DataFrame(rows, columns=["k", "balanced_accuracy", "interval_low", "interval_high"])
    return curve.astype({"interval_low": float, "interval_high": float})


def _checked_counts(k: Iterable[int]) -> list[int]:
    counts = list(k) if isinstance(k, Iterable) else [k]
    if not counts:
        raise ValueError("k is empty; give the numbers of features to try, or None for all.")
    for count in counts:
        check_count("k", count)
    return sorted(set(map(int, counts)))


def _accuracy(result: Evaluation, has_intervals: bool) -> tuple[float | None, ...]:
    measure = "balanced_accuracy"
    interval = interval_over_subjects(result, measure) if has_intervals else (None, None)
    return result.metrics[measure], *interval


@dataclass(frozen=True)
class _SelectionProbe:
    counts: list[int] | None

    def __call__(self, model: BaseEstimator, validation: CrossValidation, fold: int) -> Arrays:
        """Rank the features of the fold's model on its training rows, and refit on the best."""
        training, _ = validation.folds[fold]
        sample = validation.rows(training[:SAMPLED_ROWS])
        classifier = with_given_folds(after_features(model, sample))
        view = view_of(model, sample)
        features = view.extract(validation.X)
        counts = self._counts_for(len(view.names))
        people = validation.people(training)
        selector = ShapSelector(classifier, k=1, random_state=validation.seed)
        ranks = selector.fit(features[training], validation.y[training], people).ranking_
        predicted = []
        for count in counts:
            columns = features[:, ranks <= count]
            narrowed = replace(validation, model=classifier, X=columns, candidates=[])
            result = narrowed.run_fold(fold, returns_model=False, probe=None)
            warn_all(result.notes)
            predicted.append(result.predicted.tolist())
        return {"k": np.array(counts), "predicted": np.array(predicted)}

    def _counts_for(self, feature_count: int) -> list[int]:
        if self.counts is None and feature_count <= _MOST_POINTS:
            return list(range(1, feature_count + 1))
        if self.counts is None:
            return sorted(set(np.geomspace(1, feature_count, _MOST_POINTS).round().astype(int)))
        if self.counts[-1] > feature_count:
            raise InputError(f"k is {self.counts[-1]}, but the model has {feature_count} features.")
        return self.counts
