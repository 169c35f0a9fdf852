"""Growing one Gini tree on binned features.

A node's rows lie together in memory. The heavier half of a large node takes over its parent's
histogram, less the other half's rows. A small node, as most are, counts its rows by their ranks,
which gives it a short histogram.
"""

import numpy as np

from cap_features.models._forest import Tree, shares
from cap_features.models._splits import best_split, count_rows, index, rank_rows
from cap_features.signal import kernel

BINS = 256
_SMALL, _LARGE = 64, 512  # rows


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

    Node n tries the features in row n (cyclically) of ``orders``, and the first best split wins.
    """
    rows = np.flatnonzero(weights > 0)
    drawn = np.zeros((len(rows), _in_eights(len(bins))), np.uint8)
    drawn[:, : len(bins)] = bins.T.take(rows, axis=0)
    classes, weights = classes[rows].astype(np.uint32), weights[rows].astype(np.int32)
    capacity, width = 2 * len(rows), _in_eights(orders.shape[1])
    splits, totals = np.empty((capacity, 3), np.int32), np.empty((capacity, class_count), np.int32)
    totals[0] = np.bincount(classes, weights, class_count)
    # Histograms can be handed down only if every node tries every feature.
    large = _LARGE if orders.shape[1] == len(bins) else len(rows) + 1
    scratch = (
        np.zeros((len(rows) // large + 1, class_count, BINS * width), np.int32),
        np.empty((class_count, BINS * width), np.int32),
        np.empty(BINS * width, np.float32),
        np.zeros(BINS * width, np.uint8),
        np.zeros((BINS, width), np.uint8),
        np.empty(len(rows) + 1, np.uint32),
        np.empty((capacity, 3), np.int64),
    )
    count = _grow(
        drawn,
        classes,
        weights,
        np.sort(orders).astype(np.uint64),
        np.argsort(orders),
        np.arange(orders.shape[1], dtype=np.uint64),
        (0,) * width,
        (0,) * class_count,
        max(int(np.ceil(smallest_leaf)), 1),
        large,
        *scratch,
        splits,
        totals,
    )
    (feature, last_left_bin, left), totals = splits[:count].T, totals[:count].T.astype(float, "C")
    sizes = totals.sum(axis=0)
    purity = (totals**2).sum(axis=0) / sizes
    inner = feature >= 0
    gains = purity[left[inner]] + purity[left[inner] + 1] - purity[inner]
    return Tree(
        feature=feature.copy(),
        threshold=np.where(inner, edges[feature, last_left_bin], 0.0),
        children=np.column_stack([left, left + 1]),
        value=np.ascontiguousarray((totals / sizes).T),
        gains=shares(np.bincount(feature[inner], np.maximum(gains, 0), len(bins))),
    )


def _in_eights(count: int) -> int:
    return -(-count // 8) * 8


@kernel
def _grow(
    bins: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    tried: np.ndarray,
    turns: np.ndarray,
    in_order: np.ndarray,
    lanes: tuple[int, ...],
    labels: tuple[int, ...],
    smallest_leaf: int,
    large: int,
    histograms: np.ndarray,
    lefts: np.ndarray,
    rough: np.ndarray,
    twice: np.ndarray,
    ranks: np.ndarray,
    moving: np.ndarray,
    spans: np.ndarray,
    splits: np.ndarray,
    totals: np.ndarray,
) -> int:
    """Fill ``splits`` and ``totals`` breadth first, and return the number of nodes.

    A node's row of ``spans`` has the start and stop of its rows, and the slot of any histogram
    that it took over. Nodes that are not ``large`` share slot 0.
    """
    spans[0, 0], spans[0, 1], spans[0, 2] = 0, len(bins), 0
    node, count, last_slot, width = -1, 1, 0, len(lanes)
    while node + 1 < count:
        node += 1
        splits[node, 0] = splits[node, 1] = splits[node, 2] = -1
        size, most = 0, 0
        for label in range(len(labels)):
            size, most = size + totals[node, label], max(most, totals[node, label])
        if most == size or size < 2 * smallest_leaf:
            continue

        start, stop, slot = spans[node, 0], spans[node, 1], spans[node, 2]
        own, own_classes, own_weights = bins[start:stop], classes[start:stop], weights[start:stop]
        features, turn = tried[node % len(tried)], turns[node % len(tried)]
        places, columns, height = own, features, BINS
        if len(own) < _SMALL:
            rank_rows(own, features, twice, ranks)
            places, columns, height = ranks, in_order, len(own)
        if not slot:
            if len(own) >= large and last_slot + 1 < len(histograms):
                slot = last_slot = last_slot + 1
            for label in range(len(labels)):
                for cell in range(height * width):
                    histograms[slot, label, cell] = 0
            count_rows(places, own_classes, own_weights, columns, width, 1, histograms[slot])
        cell = best_split(
            histograms[slot], height, turn, lanes, labels, totals[node], smallest_leaf, lefts, rough
        )
        if cell < 0:
            continue

        left_size, (place, lane) = 0, divmod(cell, width)
        for label in range(len(labels)):
            totals[count, label] = lefts[label, cell]
            totals[count + 1, label] = totals[node, label] - lefts[label, cell]
            left_size += lefts[label, cell]
        at = 0
        while places[at, columns[lane]] != place:
            at += 1
        last_left, is_left_light = own[at, features[lane]], 2 * left_size < size
        moved, gap = _to_front(
            own, own_classes, own_weights, features[lane], last_left, is_left_light, moving
        )
        splits[node, 0], splits[node, 1], splits[node, 2] = (
            features[lane],
            last_left + gap // 2,
            count,
        )
        light, heavy = (count, count + 1) if is_left_light else (count + 1, count)
        spans[light, 0], spans[light, 1], spans[light, 2] = start, start + moved, 0
        spans[heavy, 0], spans[heavy, 1], spans[heavy, 2] = start + moved, stop, 0
        if slot and len(own) - moved >= large:
            count_rows(own, own_classes[:moved], own_weights, features, width, -1, histograms[slot])
            spans[heavy, 2] = slot
        count += 2
    return count


@kernel
def _to_front(
    bins: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    feature: int,
    last_left: int,
    takes_left: bool,
    moving: np.ndarray,
) -> tuple[int, int]:
    """Move the rows on one side of a split to the front.

    Returns their number, and that of the empty bins between the two sides.
    """
    found, gap, words = 0, BINS, bins.view(np.uint64)
    for row in range(len(bins)):
        beyond = np.int64(bins[row, feature]) - np.int64(last_left) - 1
        moving[index(found)] = row
        found += (beyond < 0) == takes_left
        gap = min(gap, int(beyond) & (2 * BINS - 1))  # those on the left count as far
    for to in range(found):
        row = moving[to]
        classes[row], classes[to] = classes[to], classes[row]
        weights[row], weights[to] = weights[to], weights[row]
        for word in range(words.shape[1]):
            words[row, word], words[to, word] = words[to, word], words[row, word]
    return found, gap
