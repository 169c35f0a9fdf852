"""KNN predictions along Shapley walks, updating every distance one feature at a time.

A step changes one feature, so it costs one multiply-add per training row. The rows are laid out
as a grid and the least distance of each column is kept: the k nearest rows must lie in the k best
columns, so only those are searched.
"""

import numpy as np

from cap_features.models import Neighbours
from cap_features.signal import in_chunks, kernel

# The most training rows for these walks. More leave the cache, and the tree is then as fast.
MOST_POINTS = 100_000
_COLUMNS = 496  # not a power of two, which would map a column onto one cache set
_FAR = 1e30


class KnnWalks:
    def __init__(self, neighbours: Neighbours) -> None:
        count = len(neighbours.points)
        self._nearest, self._shares = min(neighbours.count, count), neighbours.shares
        self._class_count = int(neighbours.classes.max()) + 1
        columns = max(_COLUMNS, self._nearest)
        padding = -count % columns
        points = np.pad(neighbours.points.astype(np.float32), ((0, padding), (0, 0)))
        self._grid = np.ascontiguousarray(points.T).reshape(points.shape[1], -1, columns)
        self._classes = np.pad(neighbours.classes.astype(np.int64), (0, padding))
        copies = np.ones(count) if neighbours.copies is None else neighbours.copies
        self._copies, self._room = np.pad(copies, (0, padding)), float(neighbours.count)
        self._absent = np.pad(np.zeros(count, np.float32), (0, padding), constant_values=_FAR)

    def __call__(self, row: np.ndarray, starts: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """Return the probabilities (walks, features - 1, classes) from each start to the row."""
        votes = np.zeros((len(starts), len(row) - 1, self._class_count))
        # Walked from the row's end, since that lets all walks share their first distances.
        orders = np.ascontiguousarray(np.argsort(-turns, axis=1))
        row, starts = row.astype(np.float32), starts.astype(np.float32)
        at_row = ((self._grid - row[:, None, None]) ** 2).sum(axis=0)
        at_row += self._absent.reshape(at_row.shape)

        def work(part: slice) -> None:
            scratch = np.empty_like(at_row), np.empty(at_row.shape[1], np.float32)
            ranked = [np.empty(self._nearest, kind) for kind in (np.float32, np.int64, np.int64)]
            _walk(
                self._grid,
                self._classes,
                self._copies,
                self._room,
                at_row,
                row,
                starts[part],
                orders[part],
                *scratch,
                *ranked,
                votes[part],
            )

        in_chunks(work, len(starts), 50)
        return self._shares(votes)[:, ::-1]


@kernel
def _walk(
    grid: np.ndarray,
    classes: np.ndarray,
    copies: np.ndarray,
    room: float,
    at_row: np.ndarray,
    row: np.ndarray,
    starts: np.ndarray,
    orders: np.ndarray,
    distances: np.ndarray,
    least: np.ndarray,
    best: np.ndarray,
    columns: np.ndarray,
    voters: np.ndarray,
    votes: np.ndarray,
) -> None:
    """Add the neighbours' votes at each step of each walk to ``votes``."""
    height, width = at_row.shape
    for walk in range(len(starts)):
        for line in range(height):
            for column in range(width):
                distances[line, column] = at_row[line, column]
        for step in range(votes.shape[1]):
            feature = orders[walk, step]
            old, new = row[feature], starts[walk, feature]
            slope, offset = (old - new) * np.float32(2), (new - old) * (new + old)
            for column in range(width):
                least[column] = np.inf
            for line in range(height):
                for column in range(width):
                    distance = distances[line, column] + (
                        slope * grid[feature, line, column] + offset
                    )
                    distances[line, column] = distance
                    # With min() this compiles to a masked store, which is slow on some processors.
                    least[column] = np.minimum(least[column], distance)

            for place in range(len(best)):
                best[place], columns[place], voters[place] = np.inf, 0, 0
            for column in range(width):
                if least[column] < best[-1]:
                    _insert(best, columns, least[column], column)
            limit = best[-1]
            for place in range(len(best)):
                best[place] = np.inf
            for column in columns:
                for line in range(height):
                    distance = distances[line, column]
                    if distance <= limit and distance < best[-1]:
                        _insert(best, voters, distance, line * width + column)
            left = room
            for place in range(len(best)):
                taken = min(copies[voters[place]], left)
                votes[walk, step, classes[voters[place]]] += taken / max(best[place], 1e-12)
                left -= taken


@kernel
def _insert(keys: np.ndarray, values: np.ndarray, key: float, value: int) -> None:
    """Insert a pair into arrays that are sorted by key, and drop their last pair."""
    place = len(keys) - 1
    while place and keys[place - 1] > key:
        keys[place], values[place] = keys[place - 1], values[place - 1]
        place -= 1
    keys[place], values[place] = key, value
