"""KNN predictions along Shapley walks, updating every distance one feature at a time.

A step changes one feature, so it costs one multiply-add per training row. The rows are cut into
tiles that stay in the processor's cache for all walks. A tile is a grid, and the least distance of
each column is kept, so that only columns which can hold a nearer neighbour are searched.
"""

import numpy as np

from cap_features.models import Neighbours
from cap_features.signal import in_threads, kernel

# The compiler takes these as constants, without which it would not use vector instructions.
_LINES = 16
_COLUMNS = 256
_GROUPS = 32
_TILE = _LINES * _COLUMNS
_FAR = np.float32(1e30)
_CACHE_LINE_BYTES = 64


class KnnWalks:
    def __init__(self, neighbours: Neighbours) -> None:
        count, feature_count = neighbours.points.shape
        padding = -count % _TILE
        points = np.pad(neighbours.points.astype(np.float32), ((0, padding), (0, 0)))
        self._tiles = _aligned((len(points) // _TILE, feature_count, _TILE))
        self._tiles[:] = points.reshape(-1, _TILE, feature_count).transpose(0, 2, 1)
        self._neighbours = neighbours

    def __call__(self, rows: np.ndarray, starts: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """Return the probabilities (rows, walks, features - 1, classes) from starts to rows."""
        neighbours = self._neighbours
        count = len(neighbours.points)
        classes = neighbours.classes.astype(np.int64)
        copies = np.ones(count) if neighbours.copies is None else neighbours.copies.astype(float)
        steps = (len(starts), rows.shape[1] - 1)
        votes = np.zeros((len(rows), *steps, classes.max() + 1))
        # Walked from the row's end, since that lets all walks share their first distances.
        orders = np.ascontiguousarray(np.argsort(-turns, axis=-1))
        rows = np.array(rows, np.float32, order="C")
        starts = np.array(starts, np.float32, order="C")

        def work(row: int) -> None:
            best = np.full((*steps, min(neighbours.count, count)), np.inf, np.float32)
            voters = np.zeros(best.shape, np.int64)
            scratch = _aligned((_TILE,)), _aligned((_TILE,)), _aligned((_COLUMNS,))
            _walk(self._tiles, count, rows[row], starts, orders[row], *scratch, best, voters)
            _vote(best, voters, classes, copies, float(neighbours.count), votes[row])

        in_threads(work, range(len(rows)))
        return neighbours.shares(votes)[:, :, ::-1]


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Return an empty float32 array of which no vector straddles two lines of the cache."""
    size = int(np.prod(shape))
    room = np.empty(size + _CACHE_LINE_BYTES // 4, np.float32)
    first = -room.ctypes.data % _CACHE_LINE_BYTES // 4
    return room[first : first + size].reshape(shape)


@kernel
def _walk(
    tiles: np.ndarray,
    count: int,
    row: np.ndarray,
    starts: np.ndarray,
    orders: np.ndarray,
    at_row: np.ndarray,
    distances: np.ndarray,
    least: np.ndarray,
    best: np.ndarray,
    voters: np.ndarray,
) -> None:
    """Find the nearest rows' squared distances and numbers, at each step of each walk."""
    columns = np.empty(_COLUMNS + 1, np.uint64)
    flags = np.empty(_COLUMNS, np.uint8)
    smallest = np.empty(_GROUPS, np.float32)
    last = best.shape[2] - 1
    for tile in range(len(tiles)):
        for point in range(_TILE):
            at_row[point] = 0 if tile * _TILE + point < count else _FAR
        for feature in range(len(row)):
            for point in range(_TILE):
                at_row[point] += (tiles[tile, feature, point] - row[feature]) ** 2
        for walk in range(len(starts)):
            for point in range(_TILE):
                distances[point] = at_row[point]
            for step in range(best.shape[1]):
                feature = orders[walk, step]
                _move(distances, tiles[tile, feature], row[feature], starts[walk, feature], least)
                limit = best[walk, step, last] if tile else _first_limit(least, last + 1, smallest)
                for place in range(_columns_within(least, limit, flags, columns)):
                    column = np.int64(columns[place])
                    if least[columns[place]] >= best[walk, step, last]:
                        continue
                    for line in range(_LINES):
                        place_in_tile = line * _COLUMNS + column
                        distance = distances[np.uint64(place_in_tile)]
                        if distance > limit or distance >= best[walk, step, last]:
                            continue
                        rank = last
                        while rank and best[walk, step, rank - 1] > distance:
                            best[walk, step, rank] = best[walk, step, rank - 1]
                            voters[walk, step, rank] = voters[walk, step, rank - 1]
                            rank -= 1
                        best[walk, step, rank] = distance
                        voters[walk, step, rank] = tile * _TILE + place_in_tile


@kernel
def _move(
    distances: np.ndarray, values: np.ndarray, old: float, new: float, least: np.ndarray
) -> None:
    """Update a tile's distances as one feature changes, and note the least of each column."""
    slope = (old - new) * np.float32(2)
    offset = (new - old) * (new + old)
    for column in range(_COLUMNS):
        smallest = _FAR
        for line in range(_LINES):
            point = line * _COLUMNS + column
            distance = distances[point] + (slope * values[point] + offset)
            distances[point] = distance
            smallest = distance if distance < smallest else smallest  # min() is not vectorised
        least[column] = smallest


@kernel
def _first_limit(least: np.ndarray, wanted: int, smallest: np.ndarray) -> np.float32:
    """Return a distance that ``wanted`` rows lie within, each in another group of columns."""
    for group in range(_GROUPS):
        value = _FAR
        for member in range(_COLUMNS // _GROUPS):
            other = least[member * _GROUPS + group]
            value = other if other < value else value
        smallest[group] = value
    limit = _FAR
    for group in range(_GROUPS):
        within = np.int32(0)
        for rival in range(_GROUPS):
            within = np.int32(within + np.int32(smallest[rival] <= smallest[group]))
        limit = min(limit, smallest[group] if within >= wanted else _FAR)
    return limit


@kernel
def _columns_within(least: np.ndarray, limit: float, flags: np.ndarray, columns: np.ndarray) -> int:
    """List the columns whose least distance is within the limit, and return their number."""
    for column in range(_COLUMNS):
        flags[column] = least[column] <= limit
    words = flags.view(np.uint64)  # nearly all are 0, and eight are passed over at once
    count = 0
    for word in range(_COLUMNS // 8):
        if words[word]:
            for column in range(8 * word, 8 * word + 8):
                columns[np.uint64(count)] = column
                count += flags[column]
    return count


@kernel
def _vote(
    best: np.ndarray,
    voters: np.ndarray,
    classes: np.ndarray,
    copies: np.ndarray,
    room: float,
    votes: np.ndarray,
) -> None:
    """Add the neighbours' votes at each step of each walk to ``votes``."""
    for walk in range(best.shape[0]):
        for step in range(best.shape[1]):
            left = room
            for rank in range(best.shape[2]):
                voter = voters[walk, step, rank]
                taken = min(copies[voter], left)
                votes[walk, step, classes[voter]] += taken / max(best[walk, step, rank], 1e-12)
                left -= taken
