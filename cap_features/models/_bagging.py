"""Bagged Gini trees, grown on features binned into 256 quantiles.

scikit-learn's exact trees sort at every node, which takes hours over the folds of the combined
cohort; its histogram trees can only boost.
"""

import numpy as np

from cap_features.models._forest import Forest, Tree, shares
from cap_features.signal import in_threads, kernel

_BINS = 256
_WORDS = _BINS // 64
# A power of two times this number has six top bits of its own, which tell its exponent.
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_EXPONENTS = np.argsort((_DE_BRUIJN << np.arange(64, dtype=np.uint64)) >> np.uint64(58))


def bagged_trees(
    features: np.ndarray,
    classes: np.ndarray,
    *,
    class_count: int,
    tree_count: int,
    smallest_leaf: int,
    seed: int,
    features_per_split: int | None = None,
    most_rows: int | None = None,
    weights: np.ndarray | None = None,
) -> Forest:
    """Grow a forest on bootstrap samples of features (n, features) and class numbers (n,).

    ``weights`` set each row's chance to be drawn, so they count even where leaves are pure.
    """
    bins, edges = bin_features(features)
    count = len(classes)

    def grow(tree_seed: np.random.SeedSequence) -> Tree:
        rng = np.random.default_rng(tree_seed)
        size = min(count, most_rows or count)
        draws = rng.choice(count, size, p=None if weights is None else shares(weights))
        orders = np.argsort(rng.random((1024, len(bins))), axis=1)[:, :features_per_split]
        drawn = np.bincount(draws, minlength=count)
        return grow_tree(bins, edges, classes, drawn, class_count, orders, smallest_leaf)

    return Forest.of(in_threads(grow, np.random.SeedSequence(seed).spawn(tree_count)))


def bin_features(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bin numbers (features, rows), and each bin's upper edge (features, bins)."""
    bins = np.empty(features.shape, np.uint8).T  # growing reads a row's bins together
    edges = np.full((features.shape[1], _BINS), np.inf)

    def work(index: int) -> None:
        column = features[:, index].astype(np.float64)
        values = np.unique(column[:: len(column) // 100_000 + 1])
        cuts = (values[:-1] + values[1:]) / 2
        if len(cuts) >= _BINS:
            cuts = cuts[np.arange(1, _BINS) * len(cuts) // _BINS]
        edges[index, : len(cuts)] = cuts
        bins[index] = np.searchsorted(cuts, column)

    in_threads(work, range(len(bins)))
    return bins, edges


def grow_tree(
    bins: np.ndarray,
    edges: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    class_count: int,
    orders: np.ndarray,
    smallest_leaf: int,
) -> Tree:
    """Grow one tree on binned features. ``weights`` says how often each row was drawn.

    Node n tries the features in row n (cyclically) of ``orders``.
    """
    rows = np.flatnonzero(weights)
    drawn = np.array([rows, classes[rows], weights[rows]], dtype=np.uint32)
    capacity = 2 * len(rows)
    spans = np.zeros((capacity, 2), np.int64)
    spans[0, 1] = len(rows)
    splits = np.full((capacity, 3), -1, np.int64)
    totals = np.zeros((capacity, class_count))
    scratch = (
        np.zeros((orders.shape[1], _BINS, class_count), np.uint32),
        np.zeros((orders.shape[1], _WORDS), np.uint64),
        np.zeros(class_count),
    )
    count = _grow(
        np.ascontiguousarray(bins.T),
        *drawn,
        np.ascontiguousarray(orders),
        float(smallest_leaf),
        *scratch,
        spans,
        splits,
        totals,
    )
    feature, last_left_bin, left = splits[:count].T
    purity = (totals[:count] ** 2).sum(axis=1) / totals[:count].sum(axis=1)
    inner = feature >= 0
    gains = purity[left[inner]] + purity[left[inner] + 1] - purity[inner]
    return Tree(
        feature=feature.astype(np.int32),
        threshold=np.where(feature >= 0, edges[feature, last_left_bin], 0.0),
        children=np.column_stack([left, left + 1]),
        value=totals[:count] / totals[:count].sum(axis=1, keepdims=True),
        gains=shares(np.bincount(feature[inner], np.maximum(gains, 0), len(bins))),
    )


@kernel
def _grow(
    bins: np.ndarray,
    rows: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    orders: np.ndarray,
    smallest_leaf: float,
    histogram: np.ndarray,
    occupied: np.ndarray,
    left: np.ndarray,
    spans: np.ndarray,
    splits: np.ndarray,
    totals: np.ndarray,
) -> int:
    """Fill ``splits`` and ``totals`` breadth first, and return the number of nodes."""
    class_count = totals.shape[1]
    node, count = -1, 1
    while node + 1 < count:
        node += 1
        start, stop = spans[node, 0], spans[node, 1]
        own_rows, own_classes, own_weights = (
            rows[start:stop],
            classes[start:stop],
            weights[start:stop],
        )
        size = 0.0
        for i in range(stop - start):
            totals[node, own_classes[i]] += own_weights[i]
            size += own_weights[i]
        if totals[node, own_classes[0]] == size or size < 2 * smallest_leaf:
            continue

        order, one = orders[node % len(orders)], np.uint64(1)
        for i in range(stop - start):
            row, label, weight = own_rows[i], own_classes[i], own_weights[i]
            for attempt in range(len(order)):
                place = np.uint64(bins[row, np.uint64(order[attempt])])
                histogram[attempt, place, label] += weight
                occupied[attempt, place >> np.uint64(6)] |= one << (place & np.uint64(63))

        # Most nodes are small, so only their occupied bins are visited, one set bit at a time.
        best, best_feature, best_bin = 0.0, -1, -1
        for attempt in range(len(order)):
            for label in range(class_count):
                left[label] = 0.0
            left_size, left_purity, right_purity, previous = 0.0, 0.0, 0.0, 0
            for word in range(_WORDS):
                bits, occupied[attempt, word] = occupied[attempt, word], 0
                while bits:
                    lowest = bits & (~bits + one)
                    bits ^= lowest
                    place = 64 * word + _EXPONENTS[(lowest * _DE_BRUIJN) >> np.uint64(58)]
                    if left_size >= smallest_leaf and size - left_size >= smallest_leaf:
                        purity = left_purity / left_size + right_purity / (size - left_size)
                        if purity > best:
                            best, best_feature = purity, order[attempt]
                            best_bin = (previous + place - 1) // 2
                    left_purity, right_purity, previous = 0.0, 0.0, place
                    for label in range(class_count):
                        added = histogram[attempt, np.uint64(place), label]
                        histogram[attempt, np.uint64(place), label] = 0
                        left[label] = so_far = left[label] + added
                        left_size += added
                        left_purity += so_far**2
                        right_purity += (totals[node, label] - so_far) ** 2
        if best_feature < 0:
            continue

        middle = start
        for i in range(start, stop):
            if bins[rows[i], best_feature] <= best_bin:
                rows[i], rows[middle] = rows[middle], rows[i]
                classes[i], classes[middle] = classes[middle], classes[i]
                weights[i], weights[middle] = weights[middle], weights[i]
                middle += 1
        splits[node, 0], splits[node, 1], splits[node, 2] = best_feature, best_bin, count
        spans[count, 0], spans[count, 1] = start, middle
        spans[count + 1, 0], spans[count + 1, 1] = middle, stop
        count += 2
    return count
