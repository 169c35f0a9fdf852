"""KNN predictions along Shapley walks, updating every distance one feature at a time.

A step changes one feature, so it costs one multiply-add per training row. The reverse walk comes
free: where it takes from the start what the walk takes from the row, the two squared distances add
up to those of the row and the start. The training rows are cut into tiles that stay in the
processor's cache. A tile is screened for a whole walk at once, and only the few rows that are near
enough at some step are followed one by one.
"""

import numpy as np

from cap_features.models import Neighbours
from cap_features.signal import in_threads, kernel

# The compiler takes these as constants, without which it would not use vector instructions.
_TILE = 512
_GROUPS = 32
_STEPS_AT_ONCE = 3  # as ``_screen`` spells them out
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
        """Return the probabilities along the walks, in the shape of ``predict_walks``."""
        neighbours = self._neighbours
        count = len(neighbours.points)
        classes = neighbours.classes.astype(np.int64)
        copies = np.ones(count) if neighbours.copies is None else neighbours.copies.astype(float)
        steps = (2 * len(starts), rows.shape[1] - 1)
        votes = np.zeros((len(rows), *steps, classes.max() + 1))
        # Walked from the row's end, since that lets all walks share their first distances.
        orders = np.ascontiguousarray(np.argsort(-turns, axis=-1))
        rows = np.array(rows, np.float32, order="C")
        starts = np.array(starts, np.float32, order="C")

        def work(row: int) -> None:
            best = np.full((*steps, min(neighbours.count, count)), _FAR, np.float32)
            voters = np.zeros(best.shape, np.int64)
            scratch = [_aligned((_TILE,)) for _ in range(4)]
            _walk(self._tiles, count, rows[row], starts, orders[row], *scratch, best, voters)
            _vote(best, voters, classes, copies, float(neighbours.count), votes[row])

        in_threads(work, range(len(rows)))
        backwards, reverses = np.split(neighbours.shares(votes), 2, axis=1)
        return np.concatenate([backwards[:, :, ::-1], reverses], axis=1)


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
    sums: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    best: np.ndarray,
    voters: np.ndarray,
) -> None:
    """Find the nearest rows' squared distances and numbers at each step, of each walk and reverse.

    After a step, a training row's distance is ``at_row`` plus the sum of the steps' slopes times
    its values, plus an offset. The reverse's is its distance from the start less both.
    """
    walks, steps = orders.shape
    padded = -(-steps // _STEPS_AT_ONCE) * _STEPS_AT_ONCE
    features = np.zeros((walks, padded), np.uint64)
    slopes = np.zeros((walks, padded), np.float32)
    offsets = np.zeros((walks, steps), np.float32)
    for walk in range(walks):
        offset = np.float32(0)
        for step in range(steps):
            feature = orders[walk, step]
            old, new = row[feature], starts[walk, feature]
            offset += (new - old) * (new + old)
            features[walk, step], offsets[walk, step] = feature, offset
            slopes[walk, step] = 2 * (old - new)
    if count >= _TILE:
        _set_first_limits(tiles[0], row, starts, orders, sums, lowest, best)
    # Each step's offset, less the farthest neighbour so far, and plus that of the reverse.
    lower = np.full((walks, padded), _FAR, np.float32)
    upper = np.full((walks, padded), -_FAR, np.float32)
    last = best.shape[2] - 1
    for walk in range(walks):
        for step in range(steps - 1):
            lower[walk, step] = offsets[walk, step] - best[walk, step, last]
            upper[walk, step] = offsets[walk, step] + best[walks + walk, step, last]
    flags = np.empty(_TILE, np.uint8)
    words = flags.view(np.uint64)  # nearly all are 0, and eight are passed over at once
    for tile in range(len(tiles)):
        values = tiles[tile]
        for point in range(_TILE):
            at_row[point] = 0
        for feature in range(steps):
            for point in range(_TILE):
                at_row[point] += (values[feature, point] - row[feature]) ** 2
        for walk in range(walks):
            _screen(values, features, slopes, lower, upper, walk, sums, lowest, highest)
            whole = offsets[walk, steps - 1]
            for point in range(_TILE):
                margin = _less(lowest[point], sums[point] + whole - highest[point])
                flags[point] = at_row[point] + margin < 0
            for word in range(_TILE // 8):
                if not words[word]:
                    continue
                for point in range(8 * word, min(8 * word + 8, count - tile * _TILE)):
                    if not flags[point]:
                        continue
                    number = tile * _TILE + point
                    at_start = at_row[point] + sums[point] + whole
                    moved = np.float32(0)
                    for step in range(steps - 1):
                        moved += slopes[walk, step] * values[features[walk, step], point]
                        offset = offsets[walk, step]
                        distance = at_row[point] + moved + offset
                        if distance < best[walk, step, last]:
                            _insert(best, voters, walk, step, distance, number)
                            lower[walk, step] = offset - best[walk, step, last]
                        distance = at_start - moved - offset
                        if distance < best[walks + walk, step, last]:
                            _insert(best, voters, walks + walk, step, distance, number)
                            upper[walk, step] = offset + best[walks + walk, step, last]


@kernel
def _set_first_limits(
    values: np.ndarray,
    row: np.ndarray,
    starts: np.ndarray,
    orders: np.ndarray,
    distances: np.ndarray,
    least: np.ndarray,
    best: np.ndarray,
) -> None:
    """Fill ``best`` with distances that enough rows of one tile lie within, to replace them."""
    walks, steps = orders.shape
    for walk in range(2 * walks):
        start, order = starts[walk % walks], orders[walk % walks]
        old, new = (row, start) if walk < walks else (start, row)
        rounding = np.float32(1)
        for point in range(_TILE):
            distances[point] = 0
        for feature in range(steps):
            rounding += old[feature] ** 2 + new[feature] ** 2
            for point in range(_TILE):
                distances[point] += (values[feature, point] - old[feature]) ** 2
        for step in range(steps - 1):
            moving = np.uint64(order[step])
            slope = np.float32(2) * (old[moving] - new[moving])
            offset = (new[moving] - old[moving]) * (new[moving] + old[moving])
            for point in range(_TILE):
                distances[point] += slope * values[moving, point] + offset
            limit = _limit_of(distances, best.shape[2], least)
            for rank in range(best.shape[2]):
                best[walk, step, rank] = limit + 1e-4 * (limit + rounding)


@kernel
def _limit_of(distances: np.ndarray, wanted: int, least: np.ndarray) -> np.float32:
    """Return a distance that ``wanted`` rows of a tile lie within, each in another group."""
    for group in range(_GROUPS):
        value = _FAR
        for member in range(_TILE // _GROUPS):
            value = _less(distances[member * _GROUPS + group], value)
        least[group] = value
    limit = _FAR
    for group in range(_GROUPS):
        within = np.int32(0)
        for rival in range(_GROUPS):
            within = np.int32(within + np.int32(least[rival] <= least[group]))
        limit = _less(limit, least[group] if within >= wanted else _FAR)
    return limit


@kernel
def _screen(
    values: np.ndarray,
    features: np.ndarray,
    slopes: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    walk: int,
    sums: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
) -> None:
    """Add up a walk's steps for a tile, with the extremes on the way of those plus the bounds."""
    for point in range(_TILE):
        sums[point], lowest[point], highest[point] = 0, _FAR, -_FAR
    for at in range(0, features.shape[1], _STEPS_AT_ONCE):
        f0, f1, f2 = features[walk, at], features[walk, at + 1], features[walk, at + 2]
        s0, s1, s2 = slopes[walk, at], slopes[walk, at + 1], slopes[walk, at + 2]
        l0, l1, l2 = lower[walk, at], lower[walk, at + 1], lower[walk, at + 2]
        u0, u1, u2 = upper[walk, at], upper[walk, at + 1], upper[walk, at + 2]
        for point in range(_TILE):
            t0 = sums[point] + s0 * values[f0, point]
            t1 = t0 + s1 * values[f1, point]
            t2 = t1 + s2 * values[f2, point]
            sums[point] = t2
            lowest[point] = _less(_less(lowest[point], t0 + l0), _less(t1 + l1, t2 + l2))
            highest[point] = _more(_more(highest[point], t0 + u0), _more(t1 + u1, t2 + u2))


@kernel
def _less(first: np.float32, second: np.float32) -> np.float32:
    """Unlike ``min``, this becomes one vector instruction."""
    return first if first < second else second


@kernel
def _more(first: np.float32, second: np.float32) -> np.float32:
    return first if first > second else second


@kernel
def _insert(
    best: np.ndarray, voters: np.ndarray, walk: int, step: int, distance: float, number: int
) -> None:
    rank = best.shape[2] - 1
    while rank and best[walk, step, rank - 1] > distance:
        best[walk, step, rank] = best[walk, step, rank - 1]
        voters[walk, step, rank] = voters[walk, step, rank - 1]
        rank -= 1
    best[walk, step, rank] = distance
    voters[walk, step, rank] = number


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
