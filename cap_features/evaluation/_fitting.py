"""Fitting a model on one fold's training rows, and predicting its test rows."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from cap_features.errors import InputError, held_notes
from cap_features.evaluation._fold_cache import FoldResult
from cap_features.evaluation._folds import Folds, make_folds
from cap_features.evaluation._inner_groups import (
    fit_with_groups,
    set_search_folds,
    with_inner_groups,
)
from cap_features.evaluation._tuning import TUNING_FOLDS, Settings, best_of, with_settings
from cap_features.io import Arrays
from cap_features.models import PhaseClassifier, class_scores


class Probe(Protocol):
    """Work on each fold's model while it is at hand. Its attributes are its key in a cache."""

    def __call__(
        self, model: BaseEstimator, validation: "CrossValidation", fold: int
    ) -> Arrays: ...


@dataclass(frozen=True)
class CrossValidation:
    """The model, the data and the folds of one cross-validation."""

    model: BaseEstimator
    X: Any
    y: np.ndarray
    groups: np.ndarray | None
    folds: Folds
    split: str
    candidates: list[Settings]
    seed: int

    def run_fold(self, number: int, returns_model: bool, probe: Probe | None) -> FoldResult:
        """Fit and test one fold. Its notes travel in its result, since it may run in a worker."""
        training, test = self.folds[number]
        X = self.rows(training)
        y = self.y[training]
        groups = None if self.groups is None else self.groups[training]
        if (y == y[:1]).all():
            raise InputError(
                "a training fold holds only one class. Add nights that have the others."
            )
        with held_notes() as notes:
            people = self.people(training)
            model, best_params = self._tuned_model(X, y, groups, people)
            fit_with_groups(model, X, y, people)
            predicted, scores = self._predict(model, self.rows(test))
        best_params = best_params | getattr(model, "best_params_", {})
        result = FoldResult(predicted, scores, best_params, notes, model if returns_model else None)
        if probe is None:
            return result
        with held_notes() as probe_notes:
            findings = probe(model, self, number)
        return result._replace(findings=findings | {"notes": np.array(probe_notes, dtype=str)})

    def _tuned_model(
        self, X: Any, y: np.ndarray, groups: np.ndarray | None, people: np.ndarray | None
    ) -> tuple[BaseEstimator, Settings]:
        """Return an unfitted copy with the settings that do best within these rows, and those."""
        model = with_inner_groups(clone(self.model), X, y, groups)
        if people is not None:
            set_search_folds(model, y, people, tuned=bool(self.candidates))
        if not self.candidates:
            return model, {}
        folds = make_folds(y, groups, self.split, TUNING_FOLDS, self.seed)
        best_params = best_of(self.candidates, model, X, y, people, folds)
        return with_settings(model, best_params), best_params

    def people(self, rows: np.ndarray) -> np.ndarray | None:
        """Return the rows' groups, unless the folds are pooled: then no part holds people out."""
        return self.groups[rows] if self.groups is not None and self.split == "subject" else None

    def _predict(self, model: BaseEstimator, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the labels, and a score for every class, also those that training lacked."""
        classes = np.unique(self.y)
        known_scores = class_scores(model, X)
        scores = np.full((len(known_scores), len(classes)), min(0.0, known_scores.min()))
        scores[:, np.searchsorted(classes, model.classes_)] = known_scores
        if type(model) is PhaseClassifier and isinstance(model.classifier, str):
            return model.classes_[known_scores.argmax(axis=1)], scores  # spares KNN a second search
        return np.asarray(model.predict(X)), scores

    def rows(self, numbers: np.ndarray) -> Any:
        return self.X.iloc[numbers] if hasattr(self.X, "iloc") else self.X[numbers]

    def __cap_key__(self) -> object:
        """Labels and groups count by their values, however wide the arrays that hold them."""
        groups = None if self.groups is None else _coded(self.groups)
        return vars(self) | {"y": _coded(self.y), "groups": groups}


def _coded(values: np.ndarray) -> tuple[np.ndarray, list[object]]:
    codes, distinct = pd.factorize(values)
    return codes, distinct.tolist()
