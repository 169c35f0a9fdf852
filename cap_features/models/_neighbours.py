"""Exact nearest neighbours, from a k-d tree laid along the data's principal axes.

Subband features are strongly correlated, so such a tree prunes where an axis-aligned one cannot.
Leaves are screened in single precision; what passes is measured exactly in the original space,
so the result does not depend on the rotation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cap_features.signal import in_chunks, kernel

_LEAF_SIZE = 128
_FAR = 1e15
_AXES_AT_ONCE = 6  # as the search spells them out; axes of zeros make up the number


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

    def __setstate__(self, state: dict[str, object]) -> None:
        """Unpickle without the tree, which an earlier release may have laid out differently."""
        vars(self).update({key: value for key, value in state.items() if key != "_tree"})

    @cached_property
    def _kinds(self) -> int:
        return int(self.classes.max()) + 1

    @cached_property
    def _tree(self) -> "_Tree":
        return _Tree(self.points)


def _are_weights(weights: np.ndarray | None, count: int) -> bool:
    return weights is None or (weights.shape == (count,) and bool((weights > 0).all()))


class _Tree:
    """A complete, balanced k-d tree: node n has the children 2n and 2n + 1, and the root is 1."""

    def __init__(self, points: np.ndarray) -> None:
        # Clipping keeps artefacts from deciding the axes.
        sample = np.clip(points[:: len(points) // 20_000 + 1], -3, 3)
        sample = sample - sample.mean(axis=0)
        axes = np.linalg.eigh(sample.T @ sample)[1][:, ::-1]
        self.rotation = np.pad(axes, ((0, 0), (0, -len(axes) % _AXES_AT_ONCE)))
        self.depth = max(0, int(np.ceil(np.log2(len(points) / _LEAF_SIZE))))
        leaves = 2**self.depth
        rotated = (points @ self.rotation).astype(np.float32)
        self.axes, self.cuts = np.zeros(leaves, np.int64), np.zeros(leaves, np.float32)
        # Each level is split at once, as a table with a row for each node. A few rows are
        # repeated to fill it, and marked by -1 in the end.
        width = -(-len(points) // leaves)
        order = np.arange(leaves * width)
        filled = np.resize(rotated, (len(order), rotated.shape[1])).T.copy()
        for level in range(self.depth):
            rows, nodes = order.reshape(2**level, -1), slice(2**level, 2 ** (level + 1))
            self.axes[nodes] = filled[:, rows[:, :: rows.shape[1] // 64]].var(axis=2).argmax(axis=0)
            values = filled.ravel()[self.axes[nodes, None] * len(order) + rows]
            places = np.argpartition(values, rows.shape[1] // 2, axis=1)
            self.cuts[nodes] = values[np.arange(len(rows)), places[:, rows.shape[1] // 2]]
            order = np.take_along_axis(rows, places, axis=1).ravel()
        rows = order.reshape(leaves, width)
        self.rows = np.pad(
            np.where(rows < len(points), rows, -1), ((0, 0), (0, -width % 16)), constant_values=-1
        )
        self.leaves = np.full((leaves, len(filled), self.rows.shape[1]), _FAR, np.float32)
        held = filled[:, rows].transpose(1, 0, 2)
        self.leaves[..., :width] = held
        self.points = np.array(points, dtype=np.float64, order="C")
        self.lows, self.highs = np.zeros((2, 2 * leaves, rotated.shape[1]), np.float32)
        self.lows[leaves:], self.highs[leaves:] = held.min(axis=2), held.max(axis=2)
        for first in 2 ** np.arange(self.depth)[::-1]:
            for sides, outer in ((self.lows, np.minimum), (self.highs, np.maximum)):
                children = sides[2 * first : 4 * first]
                sides[first : 2 * first] = outer(children[::2], children[1::2])

    def query(self, queries: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        rotated = (queries @ self.rotation).astype(np.float32)
        homes = np.ones(len(queries), np.int64)
        for _ in range(self.depth):
            homes = 2 * homes + (
                rotated[np.arange(len(homes)), self.axes[homes]] > self.cuts[homes]
            )
        order = np.argsort(homes)  # neighbouring queries then find their leaves in the cache
        squared = np.empty((len(queries), count))
        found = np.empty((len(queries), count), np.int64)
        tree = (self.lows, self.highs, self.leaves, self.rows, self.points)

        def work(part: slice) -> None:
            chosen = order[part]
            exact = np.ascontiguousarray(queries[chosen], dtype=np.float64)
            slack = 1e-6 * np.linalg.norm(exact, axis=1)
            best = np.full((len(chosen), count), np.inf)
            rows = np.zeros((len(chosen), count), np.int64)
            scratch = (
                np.empty(self.rows.shape[1], np.float32),
                np.empty(128, np.int64),
                np.empty(128),
            )
            _search(
                *tree, exact, np.ascontiguousarray(rotated[chosen]), slack, *scratch, best, rows
            )
            squared[chosen], found[chosen] = best, rows

        in_chunks(work, len(queries), 512)
        return squared, found


@kernel
def _search(
    lows: np.ndarray,
    highs: np.ndarray,
    leaves: np.ndarray,
    rows: np.ndarray,
    points: np.ndarray,
    exact: np.ndarray,
    rotated: np.ndarray,
    slack: np.ndarray,
    screened: np.ndarray,
    stack: np.ndarray,
    floors: np.ndarray,
    best: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill ``best`` and ``found`` with each query's least squared distances and their rows."""
    leaf_count, dimensions, width = leaves.shape
    last = best.shape[1] - 1
    zero = np.float32(0)
    for query in range(len(exact)):
        limit = np.float32(np.inf)
        stack[0], floors[0], top = 1, 0.0, 1
        while top:
            top -= 1
            node = stack[top]
            if floors[top] > limit:
                continue
            if node < leaf_count:
                left, right = zero, zero
                for d in range(dimensions):
                    value = rotated[query, d]
                    gap = max(max(lows[2 * node, d] - value, value - highs[2 * node, d]), zero)
                    left += gap * gap
                    gap = max(
                        max(lows[2 * node + 1, d] - value, value - highs[2 * node + 1, d]), zero
                    )
                    right += gap * gap
                stack[top], floors[top] = 2 * node + (left <= right), max(left, right)
                stack[top + 1], floors[top + 1] = 2 * node + (left > right), min(left, right)
                top += 2
                continue

            leaf = node - leaf_count
            for i in range(width):
                screened[i] = zero
            passed = np.int32(0)
            for d in range(0, dimensions, _AXES_AT_ONCE):
                q0, q1, q2 = rotated[query, d], rotated[query, d + 1], rotated[query, d + 2]
                q3, q4, q5 = rotated[query, d + 3], rotated[query, d + 4], rotated[query, d + 5]
                axes, passed = leaves[leaf, d : d + _AXES_AT_ONCE], np.int32(0)
                for i in range(width):
                    g0, g1, g2 = axes[0, i] - q0, axes[1, i] - q1, axes[2, i] - q2
                    g3, g4, g5 = axes[3, i] - q3, axes[4, i] - q4, axes[5, i] - q5
                    total = screened[i] + g0 * g0 + g1 * g1 + g2 * g2 + g3 * g3 + g4 * g4 + g5 * g5
                    screened[i] = total
                    passed = np.int32(passed + np.int32(total <= limit))
                if not passed:
                    break
            for i in range(width if passed else 0):
                if screened[i] > limit or rows[leaf, i] < 0:
                    continue
                row = rows[leaf, i]
                distance = 0.0
                for d in range(points.shape[1]):
                    distance += (points[row, d] - exact[query, d]) ** 2
                place = last + 1
                while place and (
                    distance < best[query, place - 1]
                    or (distance == best[query, place - 1] and row < found[query, place - 1])
                ):
                    place -= 1
                    if place < last:
                        best[query, place + 1] = best[query, place]
                        found[query, place + 1] = found[query, place]
                if place <= last:
                    best[query, place], found[query, place] = distance, row
                    limit = np.float32((np.sqrt(best[query, last]) * 1.00001 + slack[query]) ** 2)
