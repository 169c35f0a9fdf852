"""Exact interventional Shapley values of a forest whose output is the mean of its leaves.

Take a row x and a background row z. A mixture of the two reaches a leaf if it takes from x the
b features in which z strays from the leaf's path, and from z the a features in which x strays. Of
the leaf's value, each of the b then gets (b - 1)! a! / (a + b)!, and each of the a loses
(a - 1)! b! / (a + b)! (Lundberg et al. 2020). Here 64 background rows go down a tree together, as
the bits of one word, so that a node is visited once for all of them.
"""

from itertools import product

import numpy as np
from scipy.special import beta

from cap_features.models import Forest
from cap_features.signal import in_threads, kernel

_WORD = 64
_BATCHES = 16  # fixed, so that sums do not depend on the number of threads


def forest_values(forest: Forest, rows: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Return the Shapley values of a bagged forest, of shape (rows, features, classes)."""
    # Shares add up to one, so the class that fills most leaves follows from the others.
    implied = int(forest.value[::7].sum(axis=0).argmax())
    value = np.delete(forest.value, implied, axis=1)
    counts = np.arange(rows.shape[1] + 1)
    shares = beta(counts[:, None] + 1, np.maximum(counts, 1)) * (counts > 0)  # by [a, b]
    rows = np.array(rows, dtype=np.float64, order="C")
    words = [
        np.array(background[first : first + _WORD].T, dtype=np.float64, order="C")
        for first in range(0, len(background), _WORD)
    ]
    shape = (len(rows), value.shape[1], rows.shape[1])

    def of_trees(roots: np.ndarray) -> np.ndarray:
        values = np.zeros(shape)
        for root, columns in product(roots.tolist(), words):
            branches = _lay_out(
                forest.feature, forest.threshold, forest.children, value, root, columns
            )
            _walk(*branches, value, np.uint64(2 ** columns.shape[1] - 1), rows, shares, values)
        return values

    values = np.sum(in_threads(of_trees, np.array_split(forest.roots, _BATCHES)), axis=0)
    values = np.insert(values, implied, -values.sum(axis=1), axis=1)
    return values.transpose(0, 2, 1) / (len(forest.roots) * len(background))


@kernel
def _lay_out(
    feature: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    value: np.ndarray,
    root: int,
    columns: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tree's branches in depth-first order, but for those to leaves that are worth nothing.

    ``places`` has each one's feature, depth, leaf (or -1) and the end of its subtree; ``ranges``
    what the path allows of that feature before it and after; ``strays`` the background rows that
    leave that range at it, and all that are outside.
    """
    count, pending = 0, [np.int64(root)]
    while pending:
        node = pending.pop()
        count += 1
        if feature[node] >= 0:
            pending.append(np.int64(children[node, 0]))
            pending.append(np.int64(children[node, 1]))
    places, ranges = np.empty((count, 4), np.int32), np.empty((count, 4))
    strays, path = np.empty((count, 2), np.uint64), np.empty(count, np.int64)
    size, open_count = 0, 0
    stack = [(np.int64(root), side, 0) for side in range(2 if feature[root] >= 0 else 0)]
    while stack:
        parent, side, depth = stack.pop()
        node, column = np.int64(children[parent, side]), feature[parent]
        is_leaf, worth = feature[node] < 0, 0.0
        for label in range(value.shape[1]):
            worth += abs(value[node, label])
        if is_leaf and worth == 0:
            continue
        for level in range(depth, open_count):
            places[path[level], 3] = size
        low, high, before = -np.inf, np.inf, np.uint64(0)
        for level in range(depth - 1, -1, -1):
            if places[path[level], 0] == column:
                low, high = ranges[path[level], 2], ranges[path[level], 3]
                before = strays[path[level], 1]
                break
        cut, outside = threshold[parent], before
        for row in range(columns.shape[1]):
            outside |= np.uint64((columns[column, row] > cut) != side) << np.uint64(row)
        places[size, 0], places[size, 1], places[size, 2] = column, depth, node if is_leaf else -1
        ranges[size, 0], ranges[size, 1] = low, high
        ranges[size, 2] = max(low, cut) if side else low
        ranges[size, 3] = high if side else min(high, cut)
        strays[size, 0], strays[size, 1] = outside & ~before, outside
        path[depth], open_count = size, depth + 1
        size += 1
        if not is_leaf:
            stack.append((node, 0, depth + 1))
            stack.append((node, 1, depth + 1))
    for level in range(open_count):
        places[path[level], 3] = size
    return places[:size], ranges[:size], strays[:size]


@kernel
def _walk(
    places: np.ndarray,
    ranges: np.ndarray,
    strays: np.ndarray,
    value: np.ndarray,
    everyone: np.uint64,
    rows: np.ndarray,
    shares: np.ndarray,
    values: np.ndarray,
) -> None:
    """Send each row down a tree from ``_lay_out``, and add its Shapley values to ``values``."""
    one, height = np.uint64(1), 2
    for branch in range(len(places)):
        height = max(height, places[branch, 1] + 2)
    # By depth: who can still get here, and how much of the two lists below holds for the path.
    reaching, lengths = np.full(height, everyone), np.zeros((height, 2), np.int64)
    lost, won = np.empty(height, np.int64), np.empty(height, np.int64)
    winners, gains = np.empty(height, np.uint64), np.zeros(height)
    for row in range(len(rows)):
        branch = 0
        while branch < len(places):
            column, depth, leaf = places[branch, 0], places[branch, 1], places[branch, 2]
            x = rows[row, column]
            is_outside = (x <= ranges[branch, 2]) | (x > ranges[branch, 3])
            alive = reaching[depth] & ~(strays[branch, 1] * np.uint64(is_outside))
            if not alive:
                branch = places[branch, 3]
                continue
            a, count = lengths[depth, 0], lengths[depth, 1]
            lost[a], won[count], winners[count] = column, column, strays[branch, 0] & alive
            a += is_outside & (x > ranges[branch, 0]) & (x <= ranges[branch, 1])
            count += winners[count] != 0
            reaching[depth + 1], lengths[depth + 1, 0], lengths[depth + 1, 1] = alive, a, count
            branch += 1
            if leaf < 0:
                continue
            loss = 0.0
            while alive:
                bit = alive & (~alive + one)
                alive ^= bit
                b = 0
                for entry in range(count):
                    b += (winners[entry] & bit) != 0
                loss, gain = loss + shares[b, a], shares[a, b]
                for entry in range(count):
                    gains[entry] += gain if winners[entry] & bit else 0.0
            for label in range(value.shape[1]):
                worth = value[leaf, label]
                for entry in range(count):
                    values[row, label, won[entry]] += worth * gains[entry]
                for entry in range(a):
                    values[row, label, lost[entry]] -= worth * loss
            for entry in range(count):
                gains[entry] = 0.0
