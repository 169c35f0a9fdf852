"""Bagged Gini trees, grown on features binned into 256 quantiles.

scikit-learn's exact trees sort at every node, which takes hours over the folds of the combined
cohort; its histogram trees can only boost.
"""

import numpy as np

from cap_features.models._forest import Forest, Tree, shares
from cap_features.models._growing import BINS, grow_tree
from cap_features.signal import in_chunks, in_threads, kernel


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
    bins = np.zeros(features.shape, np.uint8)  # growing reads a row's bins together
    edges = np.full((features.shape[1], BINS), np.inf)

    def work(index: int) -> None:
        values = np.unique(features[:: len(features) // 100_000 + 1, index].astype(np.float64))
        cuts = (values[:-1] + values[1:]) / 2
        if len(cuts) >= BINS:
            cuts = cuts[np.arange(1, BINS) * len(cuts) // BINS]
        edges[index, : len(cuts)] = cuts

    def place(rows: slice) -> None:
        _find_bins(np.array(features[rows], np.float64, order="C"), edges, bins[rows])

    in_threads(work, range(len(edges)))
    in_chunks(place, len(features), 8192)
    return bins.T, edges


@kernel
def _find_bins(features: np.ndarray, edges: np.ndarray, bins: np.ndarray) -> None:
    """Do what ``np.searchsorted`` does for each column, a step at a time and without branches."""
    for row in range(len(features)):
        for power in range(7, -1, -1):
            for feature in range(len(edges)):
                edge = edges[feature, np.uint8(bins[row, feature] + (1 << power) - 1)]
                bins[row, feature] += (edge < features[row, feature]) << power
