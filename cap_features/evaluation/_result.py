"""The outcome of a cross-validation."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cap_features._settings import DATA_KINDS
from cap_features.errors import check_choice
from cap_features.evaluation import _metrics
from cap_features.io import as_json_types

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """Held-out predictions for every epoch, and the measures taken from them.

    ``evaluate`` makes it.

    Attributes
    ----------
    split : {"subject", "pooled"}
        How the folds were made. A splitter's are "subject" if nobody was ever on both sides.
    classes : ndarray
        The labels, sorted.
    predictions : DataFrame
        One row each time that an epoch was tested, indexed by its row in ``X``: ``subject``,
        ``fold``, ``label`` and ``predicted``.
    probabilities : ndarray of shape (predictions, classes)
        Decision values, for a model that has no probabilities.
    best_params : list of dict
        What tuning, or a search given as the model, chose in each fold.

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
        """``accuracy``, ``balanced_accuracy``, ``macro_f1``, ``kappa`` and macro ``auc``.

        The first four count all held-out predictions together. Each fold's model has a scale of its
        own, so every AUC is taken within a fold and then averaged. A fold gives none for a class
        that it lacks or holds alone, and is then left out of that mean.
        """
        return self._overall(slice(None))

    @cached_property
    def brier_score(self) -> float | None:
        """The mean squared error of the held-out probabilities, or None for decision values.

        Lower is better. For two classes it runs from 0 to 1, and always saying 0.5 gives 0.25. For
        more it is summed over the classes, and runs to 2.
        """
        if not _metrics.are_probabilities(self.probabilities):
            return None
        return _metrics.brier_score(self._codes[0], self.probabilities)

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
        matrix = self.confusion_matrix.to_numpy()
        areas = map(_metrics.mean_of_defined, zip(*self._areas(slice(None)), strict=True))
        rows = [
            {"count": matrix[index].sum(), **_metrics.class_metrics(matrix, index), "auc": area}
            for index, area in enumerate(areas)
        ]
        return pd.DataFrame(rows, index=pd.Index(self.classes, name="class"))

    @cached_property
    def per_subject(self) -> pd.DataFrame:
        """``metrics`` for each subject."""
        return self._by("subject")

    @cached_property
    def per_fold(self) -> pd.DataFrame:
        """``metrics`` for each fold, with the number of its test epochs."""
        return self._by("fold").sort_index()

    def plot(self, *, data: str = "unknown", name: str = "") -> "Figure":
        """The confusion matrix, ROC curves and balanced accuracy per subject.

        Parameters
        ----------
        data : {"real", "simulated", "unknown"}
            What the epochs were. It is written on the figure.
        name : str
            The model's, for the title.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from cap_features._plotting import stamped
        from cap_features.evaluation._figure import evaluation_figure

        check_choice("data", data, DATA_KINDS)
        return stamped(evaluation_figure(self, name), data)

    def plot_reliability(self, *, data: str = "unknown", name: str = "") -> "Figure":
        """How often a class was true, against the probability that the model gave it.

        Probabilities that can be trusted lie on the diagonal.

        Parameters
        ----------
        data, name
            As in ``plot``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from cap_features._plotting import stamped
        from cap_features.evaluation._figure import reliability_figure

        check_choice("data", data, DATA_KINDS)
        if self.brier_score is None:
            raise ValueError(
                "the model gives decision values, and no probabilities to check. Wrap it in "
                "CalibratedClassifierCV."
            )
        return stamped(reliability_figure({name: self}), data)

    def to_dict(self) -> dict[str, Any]:
        """Every measure, in JSON's types.

        Returns
        -------
        dict
            With None for what is undefined.
        """
        return as_json_types(
            {
                "split": self.split,
                "fold_count": self.predictions["fold"].nunique(),
                **self.metrics,
                "per_class": self.per_class.to_dict("index"),
                "per_subject": self.per_subject.to_dict("index"),
                "per_fold": self.per_fold.to_dict("index"),
                "confusion_matrix": self.confusion_matrix.to_dict("index"),
                "best_params": json.loads(
                    json.dumps(as_json_types(self.best_params), default=repr)
                ),
                "brier_score": self.brier_score,
            }
        )

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v:.3f}" for k, v in self.metrics.items() if v is not None)
        return f"Evaluation(split={self.split!r}, {shown})"

    def _repr_html_(self) -> str:
        """A notebook shows the measures, overall and for each class."""
        folds = f"{self.predictions['fold'].nunique()} {self.split} folds"
        overall = pd.DataFrame([{"count": len(self.predictions), **self.metrics}], index=[folds])
        return "".join(
            table.astype(float)
            .astype({"count": int})
            .to_html(float_format="{:.3f}".format, na_rep="–")
            for table in (overall, self.per_class)
        )

    @cached_property
    def _codes(self) -> np.ndarray:
        lookup = pd.Index(self.classes).get_indexer
        return np.array([lookup(self.predictions[column]) for column in ("label", "predicted")])

    def _confusion(self, rows: slice | np.ndarray) -> np.ndarray:
        return _metrics.confusion(self._codes[0, rows], self._codes[1, rows], len(self.classes))

    def _by(self, column: str) -> pd.DataFrame:
        parts = self.predictions.groupby(column, sort=False).indices
        rows = [{"count": len(rows), **self._overall(rows)} for rows in parts.values()]
        table = pd.DataFrame(rows, index=pd.Index(list(parts), name=column))
        return table.astype(dict.fromkeys(self.metrics, float))

    def _areas(self, rows: slice | np.ndarray) -> list[list[float | None]]:
        """For each fold among these rows, the AUC of each class against the rest."""
        truth = self._codes[0, rows]
        scores = self.probabilities[rows]
        folds = self.predictions["fold"].to_numpy()[rows]
        return [
            [
                _metrics.auc(truth[fold_rows] == index, column)
                for index, column in enumerate(scores[fold_rows].T)
            ]
            for fold_rows in pd.Series(folds).groupby(folds).indices.values()
        ]

    def _overall(self, rows: slice | np.ndarray) -> dict[str, float | None]:
        by_fold = [_metrics.mean_of_defined(areas) for areas in self._areas(rows)]
        area = _metrics.mean_of_defined(by_fold)
        return {**_metrics.overall_metrics(self._confusion(rows)), "auc": area}
