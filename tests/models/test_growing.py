"""The tuned tree against a plain one, split for split."""

import numpy as np
import pytest

from cap_features.models._bagging import bin_features
from cap_features.models._growing import grow_tree


def plain_tree(bins, classes, weights, orders, smallest_leaf):
    counts = np.eye(3, dtype=int)[classes] * weights[:, None]
    nodes, found = [np.flatnonzero(weights)], []
    for number, rows in enumerate(nodes):
        total, best, split = counts[rows].sum(axis=0), 0, (-1, -1)
        for feature in orders[number % len(orders)] if np.count_nonzero(total) > 1 else ():
            values = np.unique(bins[feature, rows]).astype(int)
            left = (bins[feature, rows] <= values[:-1, None]) @ counts[rows]
            sides = (left, total - left)
            purity = sum((side**2).sum(axis=1) / side.sum(axis=1) for side in sides)
            purity *= np.minimum(*(side.sum(axis=1) for side in sides)) >= smallest_leaf
            if purity.max(initial=0) > best:
                at = purity.argmax()
                best, split = purity[at], (feature, (values[at] + values[at + 1] - 1) // 2)
        found.append((*split, total / total.sum()))
        if best:
            goes_left = bins[split[0], rows] <= split[1]
            nodes += [rows[goes_left], rows[~goes_left]]
    return map(np.array, zip(*found, strict=True))


@pytest.mark.parametrize(
    ("count", "tried", "smallest_leaf", "digits"),
    [(2500, 6, 1, 3), (2500, 6, 1, 0), (2500, 2, 5, 3), (30, 6, 1, 1), (1, 6, 1, 1)],
)
def test_a_tree_equals_its_plain_twin(count, tried, smallest_leaf, digits):
    rng = np.random.default_rng(count + digits)
    points = rng.normal(size=(count, 6)).round(digits)
    classes = np.digitize(points[:, 0] * points[:, 1] + rng.normal(size=count), [0, 1])
    weights = np.bincount(rng.integers(0, count, count), minlength=count)
    orders = np.argsort(rng.random((7, 6)), axis=1)[:, :tried]
    bins, edges = bin_features(points)
    tree = grow_tree(bins, edges, classes, weights, 3, orders, smallest_leaf)
    feature, last_left, value = plain_tree(bins, classes, weights, orders, smallest_leaf)
    assert np.array_equal(tree.feature, feature) and np.array_equal(tree.value, value)
    assert np.array_equal(tree.threshold[feature >= 0], edges[feature, last_left][feature >= 0])


def test_a_few_very_heavy_rows_do_not_exhaust_the_histograms():
    points = np.arange(600.0)[:, None]
    classes, weights = np.arange(600) % 2, np.ones(600, int)
    weights[:12] = 3 ** np.arange(18, 6, -1) // 40
    bins, edges = bin_features(points)
    tree = grow_tree(bins, edges, classes, weights, 3, np.zeros((1, 1), int), 1)
    assert np.array_equal(tree.value, list(plain_tree(bins, classes, weights, [[0]], 1))[2])


def test_bins_are_those_of_a_sorted_search():
    points = np.random.default_rng(0).normal(size=(3000, 3)) * [1, 1, 0]
    points[:, 1] = points[:, 1].round()
    bins, edges = bin_features(points)
    assert np.array_equal(bins, list(map(np.searchsorted, edges, points.T)))
