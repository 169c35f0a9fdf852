"""Exact nearest neighbours, from a k-d tree laid along the data's principal axes.

Subband features are strongly correlated, so such a tree prunes where an axis-aligned one cannot.
Only two of its levels are kept, leaves and groups of leaves, so that many boxes are measured at
once. Leaves are screened in single precision; what passes is measured exactly in the original
space, so the result does not depend on the rotation.
"""

import numpy as np

from cap_features.signal import in_chunks, kernel

_LEAF_SIZE = 128
_GROUP_SIZE = 32  # leaves
_FAR = 1e15
_AXES_AT_ONCE = 6  # as the search spells them out; axes of zeros make up the number
_ROWS_A_THREAD = 50_000
_SAMPLED = 64  # rows of a node that choose its axis


class SearchTree:
    """A complete, balanced k-d tree over ``points`` of shape (n, features)."""

    def __init__(self, points: np.ndarray) -> None:
        self.points = np.ascontiguousarray(points, dtype=np.float64)
        # Clipping keeps artefacts from deciding the axes.
        sample = np.clip(self.points[:: len(points) // 2000 + 1], -3, 3)
        sample = sample - sample.mean(axis=0)
        axes = np.linalg.eigh(np.einsum("ri,rj->ij", sample, sample))[1][:, ::-1]
        self.rotation = np.pad(axes, ((0, 0), (0, -len(axes) % _AXES_AT_ONCE))).T.copy()
        rotated = self._rotated(self.points)
        self.depth = max(0, int(np.ceil(np.log2(len(points) / _LEAF_SIZE))))
        leaves, dimensions = 2**self.depth, rotated.shape[1]
        self.axes, self.cuts = np.zeros(leaves, np.int64), np.zeros(leaves, np.float32)
        # Each level is split at once, as a table with a row for each node. A few points are
        # repeated to fill it; their numbers lie past the last.
        order = np.arange(leaves * -(-len(points) // leaves))
        for level in range(self.depth):
            rows, nodes = order.reshape(2**level, -1), slice(2**level, 2 ** (level + 1))
            values = np.empty(rows.shape, np.float32)
            places = _halved(rotated, rows, self.axes[nodes], values)
            places += np.arange(0, rows.size, rows.shape[1])[:, None]
            self.cuts[nodes] = values.ravel()[places[:, rows.shape[1] // 2]]
            order = order[places.ravel()]
        size = min(_GROUP_SIZE, leaves)
        self.rows = order.reshape(leaves, -1)
        self.leaves = np.full((leaves, dimensions, _LEAF_SIZE), _FAR, np.float32)
        self.boxes = np.empty((leaves // size, 2, dimensions, size), np.float32)
        _pack(rotated, self.rows, self.leaves, self.boxes)
        self.outer = np.array(
            [self.boxes[:, 0].min(axis=2).T, self.boxes[:, 1].max(axis=2).T], order="C"
        )

    def query(self, queries: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared distances and row numbers of each query's nearest, in order."""
        queries = np.ascontiguousarray(queries, dtype=np.float64)
        rotated = self._rotated(queries)
        homes = np.ones(len(queries), np.int64)  # node n has the children 2n and 2n + 1
        for _ in range(self.depth):
            homes = 2 * homes + (
                rotated[np.arange(len(homes)), self.axes[homes]] > self.cuts[homes]
            )
        homes -= len(self.leaves)
        order = np.argsort(homes)  # neighbouring queries then find their leaves in the cache
        squared = np.empty((len(queries), count))
        found = np.empty((len(queries), count), np.int64)
        tree = (self.outer, self.boxes, self.leaves, self.rows, self.points)

        def work(part: slice) -> None:
            chosen = order[part]
            exact = queries[chosen]
            given = exact, rotated[chosen], homes[chosen], 1e-6 * np.linalg.norm(exact, axis=1)
            best = np.full((len(chosen), count), np.inf)
            rows = np.zeros((len(chosen), count), np.int64)
            sizes = len(self.boxes), self.boxes.shape[3], _LEAF_SIZE
            _search(*tree, *given, *(np.empty(size, np.float32) for size in sizes), best, rows)
            squared[chosen], found[chosen] = best, rows

        in_chunks(work, len(queries), 256)
        return squared, found

    def _rotated(self, points: np.ndarray) -> np.ndarray:
        """Not by BLAS, whose threads would go on to spin on the cores that the search needs."""
        rotated = np.empty((len(points), len(self.rotation)), np.float32)
        in_chunks(lambda p: _rotate(points[p], self.rotation, rotated[p]), len(points), 8192)
        return rotated


def _halved(
    points: np.ndarray, rows: np.ndarray, axes: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Fill the nodes' ``axes`` and ``values``, and return an order that puts lower halves first."""
    places = np.empty(rows.shape, np.int64)

    def work(nodes: slice) -> None:
        sums = np.empty((2, points.shape[1]))
        _along_widest_axes(points, rows[nodes], sums, axes[nodes], values[nodes])
        places[nodes] = np.argpartition(values[nodes], rows.shape[1] // 2, axis=1)

    in_chunks(work, len(rows), max(1, _ROWS_A_THREAD // rows.shape[1]))
    return places


@kernel
def _rotate(points: np.ndarray, axes: np.ndarray, rotated: np.ndarray) -> None:
    for row in range(len(points)):
        for axis in range(len(axes)):
            total = 0.0
            for feature in range(points.shape[1]):
                total += points[row, feature] * axes[axis, feature]
            rotated[row, axis] = total


@kernel
def _along_widest_axes(
    points: np.ndarray, rows: np.ndarray, sums: np.ndarray, axes: np.ndarray, values: np.ndarray
) -> None:
    """Choose for each node the axis on which some of its rows vary most, and take their values."""
    last = len(points) - 1
    for node in range(len(rows)):
        for axis in range(points.shape[1]):
            sums[0, axis] = sums[1, axis] = 0.0
        count = min(rows.shape[1], _SAMPLED)
        for at in range(count):
            row = min(rows[node, at * rows.shape[1] // count], last)
            for axis in range(points.shape[1]):
                sums[0, axis] += points[row, axis]
                sums[1, axis] += points[row, axis] ** 2
        widest = -np.inf
        for axis in range(points.shape[1]):
            spread = sums[1, axis] - sums[0, axis] ** 2 / count
            if spread > widest:
                axes[node], widest = axis, spread
        for at in range(rows.shape[1]):
            values[node, at] = points[min(rows[node, at], last), axes[node]]


@kernel
def _pack(points: np.ndarray, rows: np.ndarray, leaves: np.ndarray, boxes: np.ndarray) -> None:
    """Copy each leaf's points into ``leaves``, and their bounds into ``boxes``."""
    for leaf in range(len(rows)):
        for at in range(rows.shape[1]):
            row = min(rows[leaf, at], len(points) - 1)
            for axis in range(points.shape[1]):
                leaves[leaf, axis, at] = points[row, axis]
        group, member = divmod(leaf, boxes.shape[3])
        for axis in range(points.shape[1]):
            low = high = leaves[leaf, axis, 0]
            for at in range(rows.shape[1]):
                low, high = min(low, leaves[leaf, axis, at]), max(high, leaves[leaf, axis, at])
            boxes[group, 0, axis, member], boxes[group, 1, axis, member] = low, high


@kernel
def _box_distances(boxes: np.ndarray, query: np.ndarray, floors: np.ndarray) -> None:
    """Fill ``floors`` with the squared distance to each of ``boxes`` (2, axes, boxes)."""
    zero = np.float32(0)
    for box in range(len(floors)):
        floors[box] = zero
    for axis in range(len(query)):
        value = query[axis]
        for box in range(len(floors)):
            gap = max(max(boxes[0, axis, box] - value, value - boxes[1, axis, box]), zero)
            floors[box] += gap * gap


@kernel
def _search(
    outer: np.ndarray,
    boxes: np.ndarray,
    leaves: np.ndarray,
    rows: np.ndarray,
    points: np.ndarray,
    exact: np.ndarray,
    rotated: np.ndarray,
    homes: np.ndarray,
    slack: np.ndarray,
    group_floors: np.ndarray,
    floors: np.ndarray,
    screened: np.ndarray,
    best: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill ``best`` and ``found`` with each query's least squared distances and their rows."""
    dimensions, width, size = leaves.shape[1], leaves.shape[2], len(floors)
    last = best.shape[1] - 1
    for query in range(len(exact)):
        limit, own = np.float32(np.inf), rotated[query]
        _box_distances(outer, own, group_floors)
        # Counting with exclusive or goes outwards through the tree from the query's own leaf.
        for turn in range(len(boxes)):
            group = np.uint64(turn ^ (homes[query] // size))
            if group_floors[group] > limit:
                continue
            _box_distances(boxes[group], own, floors)
            for step in range(size):
                member = np.uint64(step ^ (homes[query] & (size - 1)))
                if floors[member] > limit:
                    continue
                leaf = group * np.uint64(size) + member
                for i in range(width):
                    screened[i] = 0
                passed = np.int32(0)
                for first in range(dimensions // _AXES_AT_ONCE):
                    d = first * _AXES_AT_ONCE
                    q0, q1, q2, q3, q4, q5 = (
                        own[d],
                        own[d + 1],
                        own[d + 2],
                        own[d + 3],
                        own[d + 4],
                        own[d + 5],
                    )
                    axes, passed = leaves[leaf, d : d + _AXES_AT_ONCE], np.int32(0)
                    for i in range(width):
                        g0, g1, g2 = axes[0, i] - q0, axes[1, i] - q1, axes[2, i] - q2
                        g3, g4, g5 = axes[3, i] - q3, axes[4, i] - q4, axes[5, i] - q5
                        total = (
                            screened[i] + g0 * g0 + g1 * g1 + g2 * g2 + g3 * g3 + g4 * g4 + g5 * g5
                        )
                        screened[i] = total
                        passed = np.int32(passed + np.int32(total <= limit))
                    if not passed:
                        break
                for i in range(rows.shape[1] if passed else 0):
                    if screened[i] > limit or rows[leaf, i] >= len(points):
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
                        limit = np.float32(
                            (np.sqrt(best[query, last]) * 1.00001 + slack[query]) ** 2
                        )
