"""The best Gini split of one node, found for all features at once.

A histogram has shape (classes, places * lanes). A lane is one feature, and a place is one of its
bins. Every loop runs straight through memory, so that it compiles to vector instructions. Counts
come as the lengths of tuples, since the compiler then knows them.
"""

import numpy as np

from cap_features.signal import kernel

index = np.uint64  # numba checks every signed index for a count from the end
_SLACK = np.float32(1 - 4e-6)  # well above the error of single precision


@kernel
def count_rows(
    places: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    columns: np.ndarray,
    width: int,
    sign: int,
    histogram: np.ndarray,
) -> None:
    """Add rows to a histogram of ``width`` lanes, or with a ``sign`` of -1 take them out."""
    for row in range(len(classes)):
        label, weight = classes[row], sign * weights[row]
        for lane in range(len(columns)):
            histogram[label, index(places[row, columns[lane]] * width + lane)] += weight


@kernel
def rank_rows(bins: np.ndarray, columns: np.ndarray, twice: np.ndarray, ranks: np.ndarray) -> None:
    """Fill ``ranks`` (rows, lanes) with the number of rows in lower bins. ``twice`` is scratch."""
    count, width = len(bins), ranks.shape[1]
    for row in range(count):
        for lane in range(len(columns)):
            cell = index(row * width + lane)
            twice[cell] = twice[cell + index(count * width)] = bins[row, columns[lane]]
    flat, length = ranks.reshape(-1), -(-count * width // 128) * 128  # whole vectors are faster
    for at in range(length):
        flat[at] = 0
    for shift in range(1, count):
        for at in range(length):
            flat[at] += twice[index(at + shift * width)] < twice[at]


@kernel
def best_split(
    histogram: np.ndarray,
    height: int,
    turns: np.ndarray,
    lanes: tuple[int, ...],
    labels: tuple[int, ...],
    totals: np.ndarray,
    smallest_leaf: int,
    lefts: np.ndarray,
    rough: np.ndarray,
) -> int:
    """Return the last cell on the left of the purest split, or -1 if there is none.

    Of equals, that of the lane with the earliest of ``turns`` wins, and then the lowest. ``lefts``
    is left holding the running sums of the histogram's first ``height`` places.
    """
    width, cells = len(lanes), height * len(lanes)
    for label in range(len(labels)):
        own, sums = histogram[label], lefts[label]
        for cell in range(width):
            sums[cell] = own[cell]
        for cell in range(cells - width):
            sums[cell + width] = sums[cell] + own[cell + width]

    least, zero, top = np.float32(smallest_leaf), np.float32(0), np.int32(1)
    for cell in range(cells):
        left_size, right_size, left_squares, right_squares = zero, zero, zero, zero
        for label in range(len(labels)):
            left = np.float32(lefts[label, cell])
            right = np.float32(np.int32(totals[label] - lefts[label, cell]))
            left_size, left_squares = left_size + left, left_squares + left * left
            right_size, right_squares = right_size + right, right_squares + right * right
        purity = (left_squares * right_size + right_squares * left_size) / (left_size * right_size)
        purity = purity if (left_size >= least) & (right_size >= least) else zero
        rough[cell] = purity
        top = max(top, np.float32(purity).view(np.int32))  # positive floats sort as their bits do

    floor = max(np.int32(top).view(np.float32) * _SLACK, np.float32(1e-9))
    first, last = np.int32(cells), np.int32(-1)
    for cell in range(cells):
        first = min(first, np.int32(cell) if rough[cell] >= floor else np.int32(cells))
        last = max(last, np.int32(cell) if rough[cell] >= floor else np.int32(-1))
    best, purest = -1, 0.0
    for cell in range(first, last + 1):
        if rough[index(cell)] >= floor:
            exact = _purity(lefts, index(cell), labels, totals)
            if exact > purest or (exact == purest and turns[cell % width] < turns[best % width]):
                best, purest = cell, exact
    return best


@kernel
def _purity(lefts: np.ndarray, cell: int, labels: tuple[int, ...], totals: np.ndarray) -> float:
    left_size, right_size, left_squares, right_squares = 0, 0, 0, 0
    for label in range(len(labels)):
        left, right = lefts[label, cell], totals[label] - lefts[label, cell]
        left_size, left_squares = left_size + left, left_squares + left * left
        right_size, right_squares = right_size + right, right_squares + right * right
    return left_squares / left_size + right_squares / right_size
