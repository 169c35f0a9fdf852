"""The k-nearest-neighbours classifier.

It and the bagged trees are our own, and not scikit-learn's, for speed on the combined cohort and so
that fitted models are plain arrays.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cap_features.models._search_tree import SearchTree


@dataclass
class Neighbours:
    """A k-nearest-neighbours classifier, whose votes are weighted by 1 / distance².

    ``points`` (n, features) are the training rows, ``classes`` (n,) their class numbers, and
    ``count`` is k.
    """

    points: np.ndarray
    classes: np.ndarray
    count: int
    copies: np.ndarray | None = None  # how many of the count each row may fill
    class_weights: np.ndarray | None = None  # what each class's votes are multiplied by

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        squared, rows = self.nearest(features)
        with np.errstate(divide="ignore", over="ignore"):
            weights = 1 / squared
        identical = np.isinf(weights)
        weights = np.where(identical.any(axis=1, keepdims=True), identical, weights)
        if self.copies is not None:
            filled = np.minimum(np.cumsum(self.copies[rows], axis=1), self.count)
            weights = weights * np.diff(filled, axis=1, prepend=0)
        voters = self.classes[rows]
        votes = np.column_stack([(weights * (voters == c)).sum(axis=1) for c in range(self._kinds)])
        return self.shares(votes)

    def shares(self, votes: np.ndarray) -> np.ndarray:
        """Turn votes, with the classes on their last axis, into class-weighted probabilities."""
        votes = votes if self.class_weights is None else votes * self.class_weights
        return votes / votes.sum(axis=-1, keepdims=True)

    def nearest(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared distances and row numbers of the neighbours, each of shape (n, k).

        The nearest comes first, and ties go to the earlier row.
        """
        return self._tree.query(features, min(self.count, len(self.points)))

    def check(self, feature_count: int, class_count: int) -> None:
        if (
            self.points.shape != (len(self.classes), feature_count)
            or not np.array_equal(np.unique(self.classes), np.arange(class_count))
            or not np.isfinite(self.points).all()
            or self.count < 1
            or not _are_weights(self.copies, len(self.classes))
            or not _are_weights(self.class_weights, class_count)
        ):
            raise ValueError("the neighbours do not fit the model")

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_tree"}

    def __setstate__(self, state: dict[str, object]) -> None:
        """Unpickle without the tree, which an earlier release may have laid out differently."""
        vars(self).update({key: value for key, value in state.items() if key != "_tree"})

    @cached_property
    def _kinds(self) -> int:
        return int(self.classes.max()) + 1

    @cached_property
    def _tree(self) -> SearchTree:
        return SearchTree(self.points)


def _are_weights(weights: np.ndarray | None, count: int) -> bool:
    return weights is None or (weights.shape == (count,) and bool((weights > 0).all()))


class _Tree:
    """Named by pickles of earlier releases, whose trees are dropped."""
