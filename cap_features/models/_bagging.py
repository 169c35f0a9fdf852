"""Bagged Gini trees, grown on features binned into 256 quantiles.

scikit-learn's exact trees sort at every node, which takes hours over the folds of the combined
cohort; its histogram trees can only boost.
"""

import numpy as np

from cap_features.models._forest import Forest, Tree, shares
from cap_features.signal import in_threads, kernel

_BINS = 256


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
    """``weights`` set each row's chance to be drawn, so they count even where leaves are pure."""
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
    """Bin numbers (features, rows), and each bin's upper edge (features, bins)."""
    bins = np.empty(features.shape[::-1], np.uint8)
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
    """Node n tries the features in row n (cyclically) of ``orders``."""
    rows = np.flatnonzero(weights)
    drawn = np.array([rows, classes[rows], weights[rows]], dtype=np.uint32)
    capacity = 2 * len(rows)
    spans = np.zeros((capacity, 2), np.int64)
    spans[0, 1] = len(rows)
    splits = np.full((capacity, 3), -1, np.int64)
    totals = np.zeros((capacity, class_count))
    scratch = (np.zeros((_BINS, class_count)), np.zeros(_BINS, np.uint8), np.zeros(class_count))
    count = _grow(
        bins,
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

        best, best_feature, best_bin = 0.0, -1, -1
        for attempt in range(orders.shape[1]):
            feature = orders[node % len(orders), attempt]
            column = bins[feature]
            lowest, highest = _BINS, 0
            for i in range(stop - start):
                place = column[own_rows[i]]
                histogram[place, own_classes[i]] += own_weights[i]
                occupied[place] = 1
                lowest, highest = min(lowest, place), max(highest, place)
            for label in range(class_count):
                left[label] = 0.0
            left_size, left_purity, right_purity, previous = 0.0, 0.0, 0.0, 0
            for place in range(lowest, highest + 1):
                if not occupied[place]:
                    continue
                if left_size >= smallest_leaf and size - left_size >= smallest_leaf:
                    purity = left_purity / left_size + right_purity / (size - left_size)
                    if purity > best:
                        best, best_feature, best_bin = purity, feature, (previous + place - 1) // 2
                left_purity, right_purity, previous = 0.0, 0.0, place
                for label in range(class_count):
                    left[label] += histogram[place, label]
                    left_size += histogram[place, label]
                    histogram[place, label] = 0.0
                    left_purity += left[label] ** 2
                    right_purity += (totals[node, label] - left[label]) ** 2
                occupied[place] = 0
        if best_feature < 0:
            continue

        middle = start
        for i in range(start, stop):
            if bins[best_feature, rows[i]] <= best_bin:
                rows[i], rows[middle] = rows[middle], rows[i]
                classes[i], classes[middle] = classes[middle], classes[i]
                weights[i], weights[middle] = weights[middle], weights[i]
                middle += 1
        splits[node, 0], splits[node, 1], splits[node, 2] = best_feature, best_bin, count
        spans[count, 0], spans[count, 1] = start, middle
        spans[count + 1, 0], spans[count + 1, 1] = middle, stop
        count += 2
    return count
