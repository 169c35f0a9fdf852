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


@dataclass
class Neighbours:
    """A vote of the nearest training rows, weighted by 1 / distance²."""

    points: np.ndarray
    classes: np.ndarray
    count: int

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        squared, rows = self.nearest(features)
        with np.errstate(divide="ignore", over="ignore"):
            weights = 1 / squared
        identical = np.isinf(weights)
        weights = np.where(identical.any(axis=1, keepdims=True), identical, weights)
        voters = self.classes[rows]
        votes = np.column_stack([(weights * (voters == c)).sum(axis=1) for c in range(self._kinds)])
        return votes / votes.sum(axis=1, keepdims=True)

    def nearest(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Squared distances and row numbers, nearest first; ties go to the earlier row."""
        return self._tree.query(features, min(self.count, len(self.points)))

    def check(self, feature_count: int, class_count: int) -> None:
        if (
            self.points.shape != (len(self.classes), feature_count)
            or not np.array_equal(np.unique(self.classes), np.arange(class_count))
            or not np.isfinite(self.points).all()
            or self.count < 1
        ):
            raise ValueError("the neighbours do not fit the model")

    @cached_property
    def _kinds(self) -> int:
        return int(self.classes.max()) + 1

    @cached_property
    def _tree(self) -> "_Tree":
        return _Tree(self.points)


class _Tree:
    """Complete and balanced: node n has the children 2n and 2n + 1, and the root is 1."""

    def __init__(self, points: np.ndarray) -> None:
        # Clipping keeps artefacts from deciding the axes.
        sample = np.clip(points[:: len(points) // 20_000 + 1], -3, 3)
        sample = sample - sample.mean(axis=0)
        self.rotation = np.linalg.eigh(sample.T @ sample)[1][:, ::-1]
        self.depth = max(0, int(np.ceil(np.log2(len(points) / _LEAF_SIZE))))
        leaves = 2**self.depth
        rotated = (points @ self.rotation).astype(np.float32)
        self.axes, self.cuts = np.zeros(leaves, np.int64), np.zeros(leaves, np.float32)
        groups = [np.arange(len(points))]
        for node in range(1, leaves):
            rows = groups[node - 1]
            axis = rotated[rows[:: len(rows) // 256 + 1]].var(axis=0).argmax()
            middle = len(rows) // 2
            rows = rows[np.argpartition(rotated[rows, axis], middle)]
            self.axes[node], self.cuts[node] = axis, rotated[rows[middle], axis]
            groups += [rows[:middle], rows[middle:]]
        groups = groups[leaves - 1 :]
        self.sizes = np.array([len(rows) for rows in groups])
        width = -(-self.sizes.max() // 16) * 16
        self.rows = np.array([np.resize(rows, width) for rows in groups])
        self.points = np.array(points, dtype=np.float64, order="C")
        self.leaves = np.ascontiguousarray(rotated[self.rows].transpose(0, 2, 1))
        self.lows, self.highs = np.zeros((2, 2 * leaves, points.shape[1]), np.float32)
        self.lows[leaves:], self.highs[leaves:] = self.leaves.min(axis=2), self.leaves.max(axis=2)
        for node in range(leaves - 1, 0, -1):
            self.lows[node] = np.minimum(self.lows[2 * node], self.lows[2 * node + 1])
            self.highs[node] = np.maximum(self.highs[2 * node], self.highs[2 * node + 1])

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
        tree = (self.lows, self.highs, self.leaves, self.rows, self.sizes, self.points)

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
    sizes: np.ndarray,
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
            for d in range(dimensions):
                value = rotated[query, d]
                for i in range(width):
                    gap = leaves[leaf, d, i] - value
                    screened[i] += gap * gap
            passed = 0
            for i in range(width):
                passed += screened[i] <= limit
            for i in range(sizes[leaf] if passed else 0):
                if screened[i] > limit:
                    continue
                row = rows[leaf, i]
                distance = 0.0
                for d in range(dimensions):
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
