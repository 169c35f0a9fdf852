"""Tree ensembles held as plain arrays, so that they save and load without scikit-learn's types."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator

from cap_features.signal import in_chunks, kernel


class Tree(NamedTuple):
    """One decision tree, as arrays with a row for each node. The root is node 0."""

    feature: np.ndarray  # -1 in a leaf
    threshold: np.ndarray  # values up to it go left
    children: np.ndarray  # (nodes, 2)
    value: np.ndarray  # (nodes, classes)
    gains: np.ndarray | None = None  # each feature's share of the fall in impurity


@dataclass
class Forest:
    """An ensemble of trees that maps features (n, features) to probabilities (n, classes).

    It averages its trees' leaf values, which are probabilities or, if boosted, logits. The nodes of
    all trees share one set of arrays, and ``roots`` says where each tree begins.
    """

    roots: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    children: np.ndarray
    value: np.ndarray
    boosted: bool
    importances: np.ndarray | None = None

    @classmethod
    def of(cls, trees: Sequence[Tree], *, boosted: bool = False) -> "Forest":
        roots = np.cumsum([0] + [len(tree.feature) for tree in trees[:-1]])
        children = np.concatenate([tree.children for tree in trees], dtype=np.int32)
        for root, own in zip(roots.tolist(), np.split(children, roots[1:]), strict=True):
            own += root
        gains = [tree.gains for tree in trees if tree.gains is not None]
        return cls(
            roots=roots.astype(np.int32),
            feature=np.concatenate([tree.feature for tree in trees], dtype=np.int32),
            threshold=np.concatenate([tree.threshold for tree in trees]),
            children=children,
            value=np.concatenate([tree.value for tree in trees]),
            boosted=boosted,
            importances=shares(np.sum(gains, axis=0)) if gains else None,
        )

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(features), self.value.shape[1]))
        nodes = (self.roots, self.feature, self.threshold, self.children, self.value)

        def work(rows: slice) -> None:
            block = np.array(features[rows], dtype=np.float64, order="C")
            _add_leaves(*nodes, block, *np.empty((2, len(block)), np.uint32), totals[rows])

        # Each chunk pulls every tree through the processor's cache, so there are few.
        in_chunks(work, len(features), max(4096, min(len(features) // 2 + 1, 65536)))
        totals /= len(self.roots)
        return softmax(totals, axis=1) if self.boosted else totals

    def check(self, feature_count: int, class_count: int) -> None:
        """Raise ``ValueError`` unless the arrays form valid trees for these features and classes.

        The compiled walk trusts its indices, so a loaded forest must be checked first.
        """
        count = len(self.feature)
        inner = np.flatnonzero(self.feature >= 0)
        if not (
            (self.threshold.shape, self.children.shape) == ((count,), (count, 2))
            and self.value.shape == (count, class_count)
            and all(a.dtype == np.int32 for a in (self.roots, self.feature, self.children))
            and self.roots.ndim == self.feature.ndim == 1
            and 0 <= self.roots.min() <= self.roots.max() < count
            and self.feature.max() < feature_count
            and np.bincount(self.children[inner].ravel().clip(0, count)).max(initial=0) <= 1
            and ((self.children[inner] > inner[:, None]) & (self.children[inner] < count)).all()
        ):
            raise ValueError("the trees do not fit the model")


def shares(amounts: np.ndarray) -> np.ndarray:
    """Scale the amounts to sum to 1. If all are zero they stay so."""
    return amounts / (amounts.sum() or 1)


def tree_of(fitted: BaseEstimator, value: np.ndarray | None = None) -> Tree:
    """Convert a fitted scikit-learn decision tree to a ``Tree``.

    ``value`` (nodes, classes) replaces the tree's own class shares.
    """
    tree = fitted.tree_
    counts = tree.value[:, 0]
    return Tree(
        feature=np.where(tree.children_left < 0, -1, tree.feature),
        threshold=tree.threshold,
        children=np.column_stack([tree.children_left, tree.children_right]),
        value=counts / counts.sum(axis=1, keepdims=True) if value is None else value,
    )


@kernel
def _add_leaves(
    roots: np.ndarray,
    feature: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    value: np.ndarray,
    rows: np.ndarray,
    nodes: np.ndarray,
    walking: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Walk all rows down a tree a level at a time, so that their waits for memory overlap."""
    for root in roots:
        for row in range(len(rows)):
            nodes[row], walking[row] = root, row
        count = len(rows) if feature[root] >= 0 else 0
        while count:
            for at in range(count):
                own, node = walking[at], nodes[walking[at]]
                goes_right = rows[own, np.uint32(feature[node])] > threshold[node]
                nodes[own] = children[node, np.uint32(goes_right)]
            kept = 0
            for at in range(count):
                walking[np.uint32(kept)] = own = walking[at]
                kept += feature[nodes[own]] >= 0
            count = kept
        for row in range(len(rows)):
            for label in range(value.shape[1]):
                totals[row, label] += value[nodes[row], label]
