"""Exact interventional Shapley values of boosted trees' probabilities.

The softmax couples the trees, so their values do not add. But between a row and a background row
only some features change any tree's vote, and every subset of those is tried. The logit is a
polynomial in the features' presence; from its coefficients, one pass per feature gives the odds of
all subsets.
"""

from functools import cache

import numpy as np
from scipy.special import beta

from cap_features.models import Forest
from cap_features.signal import in_chunks, kernel

MOST_PLAYERS = 18


def boosted_values(forest: Forest, rows: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Return the Shapley values of a boosted forest, of shape (rows, features, classes).

    They are NaN in a row for which over ``MOST_PLAYERS`` features matter.
    """
    rows, background = (np.array(part, dtype=np.float64, order="C") for part in (rows, background))
    odds = np.exp((forest.value[:, 1:] - forest.value[:, :1]) / len(forest.roots))
    feature, odds = _without_idle_splits(forest, odds)
    values = np.zeros((len(rows), forest.value.shape[1] - 1, rows.shape[1]))
    weights = _subset_weights(min(MOST_PLAYERS, rows.shape[1]))

    def work(part: slice) -> None:
        tables = np.empty((odds.shape[1] + 1, len(weights) // 2))
        marks = np.zeros((2, tables.shape[1] + 1), np.int32)
        terms = np.empty((len(feature), 3), np.int64)
        places = np.full(rows.shape[1], -1)
        nodes = (forest.roots, feature, forest.threshold, forest.children)
        for row, own in zip(rows[part], values[part], strict=True):
            _add_row(*nodes, odds, row, background, weights, terms, places, tables, marks, own)

    in_chunks(work, len(rows), 16)
    values = np.insert(values, 0, -values.sum(axis=1), axis=1)
    return values.transpose(0, 2, 1) / len(background)


@cache
def _subset_weights(most: int) -> np.ndarray:
    """Tabulate the Shapley weights of every subset of up to ``most`` players.

    Among n players, entry 2ⁿ + S is the sum of the weights of joining S and of completing it.
    """
    parts = [np.zeros(2)]
    for count in range(1, most + 1):
        joining = beta(np.arange(count) + 1, count - np.arange(count))
        parts.append(np.convolve(joining, [1, 1])[np.bitwise_count(np.arange(2**count))])
    return np.concatenate(parts)


def _without_idle_splits(forest: Forest, odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes' features and odds, with each split whose leaves vote alike made a leaf."""
    feature = forest.feature.copy()
    while True:
        inner = np.flatnonzero(feature >= 0)
        left, right = forest.children[inner].T
        idle = (feature[left] < 0) & (feature[right] < 0) & (odds[left] == odds[right]).all(axis=1)
        if not idle.any():
            return feature, odds
        feature[inner[idle]], odds[inner[idle]] = -1, odds[left[idle]]


@kernel
def _add_row(
    roots: np.ndarray,
    feature: np.ndarray,
    threshold: np.ndarray,
    children: np.ndarray,
    odds: np.ndarray,
    row: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    terms: np.ndarray,
    places: np.ndarray,
    tables: np.ndarray,
    marks: np.ndarray,
    values: np.ndarray,
) -> None:
    """Add one row's Shapley values against every background row to ``values``."""
    players, stack = np.empty(len(row), np.int64), np.empty_like(terms)
    for other in background:
        size, count = 0, 0
        for root in roots:
            first, known = size, count
            stack[0, 0], stack[0, 1], stack[0, 2], top = root, 0, 0, 1
            while top:
                top -= 1
                node, present, absent = stack[top, 0], stack[top, 1], stack[top, 2]
                while feature[node] >= 0:
                    column = feature[node]
                    own = np.int64(row[column] > threshold[node])
                    side = own
                    if own != (other[column] > threshold[node]):
                        if places[column] < 0:
                            places[column], players[count] = count, column
                            count += 1
                        bit = 1 << min(places[column], 62)
                        if absent & bit:
                            side = 1 - own
                        elif not present & bit:
                            stack[top, 0], stack[top, 1] = children[node, 1 - own], present
                            stack[top, 2] = absent | bit
                            top += 1
                            present |= bit
                    node = children[node, side]
                terms[size, 0], terms[size, 1], terms[size, 2] = node, present, absent
                size += 1
            is_constant = True
            for term in range(first + 1, size):
                for label in range(odds.shape[1]):
                    is_constant &= odds[terms[term, 0], label] == odds[terms[first, 0], label]
            if is_constant:
                terms[first, 1], terms[first, 2], size = 0, 0, first + 1
                for player in range(known, count):
                    places[players[player]] = -1
                count = known
        for player in range(count):
            places[players[player]] = -1
        if count > MOST_PLAYERS:
            values[:] = np.nan
            return
        if not count:
            continue
        for label in range(odds.shape[1]):
            _fill_odds(
                odds[:, label], terms[:size], tables[label, : 1 << count], marks[0], marks[1]
            )
        _share_out(tables, weights[1 << count : 2 << count], players[:count], values)


@kernel
def _fill_odds(
    odds: np.ndarray, terms: np.ndarray, table: np.ndarray, blocks: np.ndarray, stamps: np.ndarray
) -> None:
    """Fill ``table`` with one class's odds for every subset of the players.

    A term is a leaf, with the features that must be present and absent to reach it.
    """
    for subset in range(len(table)):
        table[subset] = 1.0
    count = 0
    for term in range(len(terms)):
        present, absent = terms[term, 1], terms[term, 2]
        factors, part = (odds[terms[term, 0]], 1 / odds[terms[term, 0]]), absent
        while True:
            parity = part ^ (part >> 16)
            for shift in (8, 4, 2, 1):
                parity ^= parity >> shift
            table[present | part] *= factors[parity & 1]
            blocks[count] = present | part
            count += stamps[present | part] == 0
            stamps[present | part] = -1
            if not part:
                break
            part = (part - 1) & absent
    for index in range(count):
        stamps[blocks[index]] = 0
    step = 1
    while step < len(table):
        # Most blocks hold no coefficient, and so are still all ones.
        kept = 0
        for index in range(count):
            first = blocks[index] & -(2 * step)
            if stamps[first] == step:
                continue
            stamps[first], blocks[kept] = step, first
            kept += 1
            lower, upper = np.uint64(first), np.uint64(first + step)
            for place in range(np.uint64(step)):
                table[upper + place] *= table[lower + place]
        for index in range(kept):
            stamps[blocks[index]] = 0
        count, step = kept, 2 * step


@kernel
def _share_out(
    tables: np.ndarray, weights: np.ndarray, players: np.ndarray, values: np.ndarray
) -> None:
    """Add each player's Shapley value to ``values``, from the odds of all subsets.

    A player gets the weighted worth of the subsets that hold it, less a debit common to all.
    """
    count, size, total_odds = len(players), len(weights), tables[-1]
    for subset in range(size):
        total_odds[subset] = 1.0 + tables[0, subset]
    for label in range(1, len(values)):
        for subset in range(size):
            total_odds[subset] += tables[label, subset]
    for label in range(len(values)):
        credit = tables[label]
        debit = credit[0] / total_odds[0] - credit[size - 1] / total_odds[size - 1]
        for subset in range(size):
            credit[subset] *= weights[subset] / total_odds[subset]
        for player in range(count - 1, -1, -1):
            lower, upper, total = credit[: 1 << player], credit[1 << player : 2 << player], 0.0
            for subset in range(len(lower)):
                total += upper[subset]
                lower[subset] += upper[subset]
            debit += total
            values[label, players[player]] += total
        for player in players:
            values[label, player] -= debit / count
