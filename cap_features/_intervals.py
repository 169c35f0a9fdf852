"""Tables of labelled intervals: onset, duration, label."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

COLUMNS = ["onset", "duration", "label"]
# Times are decimal fractions in files, so sums of them miss each other by rounding.
TOLERANCE = 1e-6


def interval_table(rows: Iterable[Sequence[object]] = ()) -> pd.DataFrame:
    """Build a table from rows of (onset, duration, label), with times in seconds."""
    columns = list(zip(*rows, strict=True))
    return _table_of(*columns) if columns else _EMPTY.copy()


def _table_of(onsets: Sequence, durations: Sequence, labels: Sequence) -> pd.DataFrame:
    times = {"onset": np.array(onsets, float), "duration": np.array(durations, float)}
    return pd.DataFrame({**times, "label": pd.Series(labels, dtype=object)}, copy=False)


# Every Scoring has several empty tables, and a copy takes less than half the time of a new one.
_EMPTY = _table_of((), (), ())


def bounds(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the onsets and the ends in seconds, each of shape (rows,)."""
    onsets = table["onset"].to_numpy(float)
    return onsets, onsets + table["duration"].to_numpy(float)


def rows_of(table: pd.DataFrame) -> list[tuple[float, float, str]]:
    """Return the table as a list of (onset, duration, label), without its other columns."""
    return list(zip(*(table[column].tolist() for column in COLUMNS), strict=True))


def index_at(table: pd.DataFrame, times: np.ndarray) -> np.ndarray:
    """Return the position of the row that holds each time, or -1 where none does.

    The rows must be sorted and disjoint. Each holds its onset but not its end.
    """
    onsets, ends = bounds(table)
    index = np.searchsorted(onsets, times, side="right") - 1
    return np.where(times < np.append(ends, -np.inf)[index], index, -1)


def labels_at(table: pd.DataFrame, times: np.ndarray, default: str) -> np.ndarray:
    """Return the label at each time in seconds, or ``default`` where no row holds it."""
    return np.array([*table["label"], default], dtype=str)[index_at(table, times)]


def labels_per_second(table: pd.DataFrame, seconds: int, default: str) -> np.ndarray:
    """Return the label at the middle of each second, or ``default``, with shape (seconds,)."""
    return labels_at(table, np.arange(seconds) + 0.5, default)


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the start indices and exclusive end indices of the true stretches of a 1-D mask."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def join_touching(table: pd.DataFrame) -> pd.DataFrame:
    """Merge consecutive rows of a sorted table that share a label and touch or overlap."""
    return interval_table(_joined(rows_of(table)))


def _joined(rows: Iterable[tuple[float, float, str]]) -> list[list]:
    joined: list[list] = []
    for onset, duration, label in rows:
        if joined and joined[-1][2] == label and onset <= sum(joined[-1][:2]) + TOLERANCE:
            joined[-1][1] = max(joined[-1][1], onset + duration - joined[-1][0])
        else:
            joined.append([onset, duration, label])
    return joined


def clip(table: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """Cut the rows to the span from ``start`` to ``end`` seconds, and drop those outside it."""
    onsets, ends = (np.clip(edge, start, end) for edge in bounds(table))
    whole = (onsets == table["onset"]) & (ends < end)
    clipped = table.assign(onset=onsets, duration=table["duration"].where(whole, ends - onsets))
    return clipped[clipped["duration"] > TOLERANCE].reset_index(drop=True)


def time_before(table: pd.DataFrame, times: np.ndarray) -> np.ndarray:
    """Return the seconds that the sorted, disjoint intervals cover before each time."""
    if table.empty:
        return np.zeros(np.shape(times))
    onsets, ends = bounds(table)
    index = np.maximum(np.searchsorted(onsets, times, side="right") - 1, 0)
    durations = ends - onsets
    earlier = np.cumsum(durations) - durations
    return earlier[index] + np.clip(times - onsets[index], 0, durations[index])


def overlap(table: pd.DataFrame, onsets: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the seconds of each span, onset to end, that the sorted, disjoint intervals cover."""
    return time_before(table, ends) - time_before(table, onsets)


def relabel(table: pd.DataFrame, stretches: pd.DataFrame, label: str) -> pd.DataFrame:
    """Split the rows at the stretches' edges, and give ``label`` to the pieces inside them."""
    edges = np.unique(np.concatenate([*bounds(table), *bounds(stretches)]))
    middles = (edges[:-1] + edges[1:]) / 2
    labels = np.where(index_at(stretches, middles) < 0, labels_at(table, middles, label), label)
    keep = (index_at(table, middles) >= 0) & (np.diff(edges) > TOLERANCE)
    return interval_table(
        zip(edges[:-1][keep], np.diff(edges)[keep], labels[keep].tolist(), strict=True)
    )


def union(*tables: pd.DataFrame, label: str = "") -> pd.DataFrame:
    """Return the time that any of the tables covers, as sorted, disjoint rows with one label."""
    rows = (row for table in tables if len(table) for row in rows_of(table))
    return interval_table(_joined(sorted((onset, length, label) for onset, length, _ in rows)))


def within(table: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """Return the parts of each row that lie inside the stretches, with the row's other columns."""
    return _cut(table, *bounds(union(stretches)))


def without(table: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """Return the parts of each row that lie outside the stretches, with the row's other columns."""
    starts, stops = bounds(union(stretches))
    return _cut(table, np.append(-np.inf, stops), np.append(starts, np.inf))


def total(table: pd.DataFrame) -> float:
    """Return the sum of the rows' durations in seconds."""
    return float(table["duration"].sum())


def _cut(table: pd.DataFrame, starts: np.ndarray, stops: np.ndarray) -> pd.DataFrame:
    """Return the parts of each row inside the sorted, disjoint spans ``starts`` to ``stops``."""
    onsets, ends = bounds(table)
    firsts = np.searchsorted(stops, onsets + TOLERANCE)
    counts = np.maximum(np.searchsorted(starts, ends - TOLERANCE) - firsts, 0)
    rows = np.repeat(np.arange(len(table)), counts)
    parts = firsts[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
    begins = np.maximum(onsets[rows], starts[parts])
    lengths = (np.minimum(ends[rows], stops[parts]) - begins).round(6)
    return table.iloc[rows].assign(onset=begins, duration=lengths).reset_index(drop=True)
