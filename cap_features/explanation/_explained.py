"""SHAP values of some epochs, with whose they are and how they were obtained."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from cap_features.evaluation import are_probabilities
from cap_features.explanation._ranking import FEWEST_PEOPLE, ranking_of
from cap_features.features import made_distinct

if TYPE_CHECKING:
    import shap

_FOLD_WORDS = {
    "subject": " in {} subject-wise folds, each by a model that had not seen its people",
    "pooled": " in {} pooled folds, by models that had seen other epochs of the same people",
    None: ", all by one model, which may have seen their people",
}


@dataclass(frozen=True, eq=False)
class ExplainedEpochs:
    """What a ``shap.Explanation`` holds, without the seconds that importing shap takes."""

    values: np.ndarray  # (rows, features, classes)
    base_values: np.ndarray  # (rows, classes)
    features: np.ndarray  # (rows, features)
    feature_names: list[str]
    classes: list[str]
    rows: np.ndarray  # their numbers in the input, or a night's seconds
    people: np.ndarray | None = None  # each row's
    split: str | None = None  # of the folds whose models were explained, if there were several
    fold_count: int = 1

    @classmethod
    def from_shap(cls, explanation: "shap.Explanation") -> Self:
        """Take a whole explanation, or its slice of one class."""
        classes = explanation.output_names
        values = np.asarray(explanation.values)
        if values.ndim == 2:
            classes = [classes if np.isscalar(classes) else "the class"]
            values = values[..., None]
        return cls(
            values,
            np.reshape(explanation.base_values, (len(values), -1)),
            explanation.data,
            list(explanation.feature_names),
            [str(name) for name in classes],
            np.arange(len(explanation.values)),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self], classes: Sequence[object]) -> Self:
        """Put several models' rows together. What a model lacks has no share in its predictions."""
        names_by_part = [made_distinct(part.feature_names) for part in parts]
        names = list(dict.fromkeys(chain.from_iterable(names_by_part)))
        labels = [str(label) for label in classes]
        count = sum(len(part.rows) for part in parts)
        values = np.zeros((count, len(names), len(labels)))
        base_values = np.zeros((count, len(labels)))
        features = np.full((count, len(names)), np.nan)
        first = 0
        for part, own_names in zip(parts, names_by_part, strict=True):
            rows = first + np.arange(len(part.rows))
            columns = pd.Index(names).get_indexer(pd.Index(own_names))
            outputs = pd.Index(labels).get_indexer(pd.Index(part.classes))
            values[np.ix_(rows, columns, outputs)] = part.values
            base_values[np.ix_(rows, outputs)] = part.base_values
            features[np.ix_(rows, columns)] = part.features
            first += len(rows)
        numbers = np.concatenate([part.rows for part in parts])
        return cls(values, base_values, features, names, labels, numbers)

    def to_shap(self) -> "shap.Explanation":
        import shap

        return shap.Explanation(
            self.values,
            base_values=self.base_values,
            data=self.features,
            instance_names=[str(row) for row in self.rows],
            feature_names=self.feature_names,
            output_names=self.classes,
        )

    @property
    def unit(self) -> str:
        predictions = self.base_values + self.values.sum(axis=1)
        if len(self.classes) == 1:  # a slice, whose other classes would hold the rest
            predictions = np.column_stack([predictions, 1 - predictions])
        return "probability" if are_probabilities(predictions) else "decision value"

    def person_means(self, output: int | None = None) -> pd.DataFrame:
        """Each person's mean absolute SHAP values, for one class or averaged over all.

        Without people, all rows are one person's.
        """
        sizes = np.abs(self.values)
        sizes = sizes.mean(axis=2) if output is None else sizes[..., output]
        people = np.zeros(len(sizes)) if self.people is None else self.people
        return pd.DataFrame(sizes, columns=self.feature_names).groupby(people).mean()

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The table of ``rank_features``, indexed by each feature's place among the names."""
        return ranking_of(self.person_means())

    @property
    def people_count(self) -> int:
        return 0 if self.people is None else len(pd.unique(self.people))

    @property
    def has_intervals(self) -> bool:
        return self.people_count >= FEWEST_PEOPLE

    @property
    def sample_words(self) -> str:
        """Say what was explained, as for a caption."""
        people = f" of {self.people_count} people" if self.people_count > 1 else ""
        models = _FOLD_WORDS[self.split].format(self.fold_count)
        return f"{len(self.rows):,} epochs{people} were explained{models}."

    @property
    def interval_words(self) -> str:
        if self.has_intervals:
            return "Values are means over people, and 95 % intervals come from resampling them."
        if self.people is None:
            return "The epochs' people are not known, so there are no intervals."
        return f"There are no intervals, which need {FEWEST_PEOPLE} people or more."
