"""The outcome of a cross-validation."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cap_features.evaluation import _metrics
from cap_features.io import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """Held-out predictions for every epoch, and the measures taken from them.

    ``evaluate`` makes it.

    Attributes
    ----------
    split : {"subject", "pooled"}
        How the folds were made.
    classes : ndarray
        The labels, sorted.
    predictions : DataFrame
        One row per epoch: ``subject``, ``fold``, ``label`` and ``predicted``.
    probabilities : ndarray of shape (epochs, classes)
        Decision values, for a model that has no probabilities.
    best_params : list of dict
        What tuning chose in each fold.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> result = cf.evaluate(cf.PhaseClassifier(), X, y, split="pooled", folds=3)
    >>> list(result.metrics)
    ['accuracy', 'balanced_accuracy', 'macro_f1', 'kappa', 'auc']
    """

    split: str
    classes: np.ndarray
    predictions: pd.DataFrame
    probabilities: np.ndarray
    best_params: list[dict[str, Any]]

    @cached_property
    def metrics(self) -> dict[str, float | None]:
        """``accuracy``, ``balanced_accuracy``, ``macro_f1``, ``kappa`` and macro ``auc``."""
        return self._overall(slice(None))

    @cached_property
    def confusion_matrix(self) -> pd.DataFrame:
        """Counts, with true classes as rows."""
        return pd.DataFrame(
            self._confusion(slice(None)),
            index=pd.Index(self.classes, name="true"),
            columns=pd.Index(self.classes, name="predicted"),
        )

    @cached_property
    def per_class(self) -> pd.DataFrame:
        """Count, precision, recall, F1, specificity and AUC of each class against the rest."""
        matrix, areas = self.confusion_matrix.to_numpy(), self._areas(slice(None))
        rows = [
            {"count": matrix[index].sum(), **_metrics.class_metrics(matrix, index), "auc": area}
            for index, area in enumerate(areas)
        ]
        return pd.DataFrame(rows, index=pd.Index(self.classes, name="class"))

    @cached_property
    def per_subject(self) -> pd.DataFrame:
        """``metrics`` for each subject."""
        subjects = self.predictions.groupby("subject", sort=False).indices
        rows = [{"count": len(rows), **self._overall(rows)} for rows in subjects.values()]
        return pd.DataFrame(rows, index=pd.Index(list(subjects), name="subject"))

    def plot(self) -> "Figure":
        """The confusion matrix, ROC curves and balanced accuracy per subject.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from cap_features.report import evaluation_figure

        return evaluation_figure(self)

    def to_dict(self) -> dict[str, Any]:
        """Every measure, in JSON's types.

        Returns
        -------
        dict
            With None for what is undefined.
        """
        return plain(
            {
                "split": self.split,
                "fold_count": self.predictions["fold"].nunique(),
                **self.metrics,
                "per_class": self.per_class.to_dict("index"),
                "per_subject": self.per_subject.to_dict("index"),
                "confusion_matrix": self.confusion_matrix.to_dict("index"),
                "best_params": self.best_params,
            }
        )

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v:.3f}" for k, v in self.metrics.items() if v is not None)
        return f"Evaluation(split={self.split!r}, {shown})"

    @cached_property
    def _codes(self) -> np.ndarray:
        lookup = pd.Index(self.classes).get_indexer
        return np.array([lookup(self.predictions[column]) for column in ("label", "predicted")])

    def _confusion(self, rows: slice | np.ndarray) -> np.ndarray:
        return _metrics.confusion(self._codes[0, rows], self._codes[1, rows], len(self.classes))

    def _areas(self, rows: slice | np.ndarray) -> list[float | None]:
        return [
            _metrics.auc(self._codes[0, rows] == index, scores)
            for index, scores in enumerate(self.probabilities[rows].T)
        ]

    def _overall(self, rows: slice | np.ndarray) -> dict[str, float | None]:
        area = _metrics.mean_of_defined(self._areas(rows))
        return {**_metrics.overall_metrics(self._confusion(rows)), "auc": area}
