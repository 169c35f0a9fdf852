"""The times in a table that were not used to place its rows. They must tell the same story."""

import re

import numpy as np

from cap_features._settings import SHORTEST_STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io._times import DAY, read_clocks
from cap_features.io.scorings._listing import Origin, Trust
from cap_features.io.scorings._options import say_columns
from cap_features.io.scorings.tables._columns import Column
from cap_features.io.scorings.tables._evidence import Evidence
from cap_features.io.scorings.tables._extents import SAME_TIME_S, Extent
from cap_features.io.scorings.tables._layout import Table
from cap_features.io.scorings.tables._starts import RowTimes, as_times, unclear, unreadable

_UNIX_TIME = 1e8
_STATED_START = re.compile(
    r"(?i)(?<![a-z])(?:start|begin|d[ée]but|anfang|in[ií][cz]io|first epoch)\D{0,24}(\d.{0,60})"
)


def check_other_times(
    others: list[Column], start: RowTimes, extent: Extent | None, evidence: Evidence
) -> Origin | None:
    """Refuse other columns of times that disagree with ``start``.

    Return the time of day at onset 0, if one of them shows it.
    """
    ends = start.seconds + extent.durations if extent else np.append(start.seconds[1:], np.nan)
    origin = None
    for column in others:
        if column.counts_rows and not column.heading.role and not start.are_epochs:
            continue
        stories = (start.seconds, ends)[:: -1 if column.heading.role == "end" else 1]
        told = next((s for s in stories if _tells(column, s, start, evidence)), None)
        if told is None and start.are_epochs:
            raise unclear(column)
        if told is None:
            role = "epoch" if column.heading.role == "epoch" else "onset"
            raise InputError(
                f"{start.column} and {column} both hold times, which do not agree. Say which to "
                f"use with {say_columns(f'onset={start.column.key}', f'{role}={column.key}')}."
            )
        if column.holds_clocks and start.origin is None:
            origin = origin or _origin_in(column, told, evidence)
    # A lone nameless column that does not begin at 0 may as well say when each stage ends.
    is_lone = not (
        extent or origin or start.origin or start.column.heading.role or start.are_epochs
    )
    if is_lone and evidence.has_stages and np.nanmin(start.seconds) > 0:
        raise unclear(start.column)
    return origin


def refuse_unread_times(columns: list[Column]) -> None:
    """Refuse a column of unreadable times before the table is taken as one epoch a row."""
    for column in columns:
        is_steady = column.holds_dates or (column.holds_clocks and len(column.distinct) == 1)
        is_readable = column.holds_clocks or (column.holds_numbers and len(column.distinct) > 1)
        is_named = column.heading.role == "onset" and bool(column.filled)
        if column.holds_unreadable_times or (is_named and not is_steady and not is_readable):
            raise unreadable(column)


def stated_start(table: Table, columns: list[Column]) -> Origin | None:
    """Return a start time that is given in the title or repeated on every row, or None."""
    found = [_STATED_START.search(" ".join(cells)) for _, cells in table.title]
    # More may follow the time, as in "start 23:10:05, 30 s epochs".
    texts = [m[1].rsplit(" ", cut)[0].rstrip(",;)") for m in found if m for cut in range(9)]
    for column in columns:
        if column.heading.role == "onset" and len(column.distinct) == 1 < len(column.cells):
            texts.append(column.filled[0])
    origins = (Origin.of_text(text, Trust.OR_RECORDING_START) for text in texts)
    return next(filter(None, origins), None)


def _tells(column: Column, seconds: np.ndarray, start: RowTimes, evidence: Evidence) -> bool:
    """Return whether the column holds the same times as ``seconds``, in whatever unit."""
    values = read_clocks(column.cells) if column.holds_clocks else column.numbers
    both = evidence.is_stage & np.isfinite(values) & np.isfinite(seconds)
    values, seconds = values[both], seconds[both]
    if len(set(values)) < 2:
        return column.heading.role is not None or column.holds_clocks
    unit = 1.0 if column.holds_clocks else np.ptp(seconds) / np.ptp(values)
    if (
        column.heading.role == "epoch"
        and not start.are_epochs
        and abs(unit / evidence.options.epoch_length - 1) < 0.2
    ):
        unit = evidence.options.epoch_length
    offsets = seconds - unit * values
    # Epoch numbers are rounded down, and may count from 1.
    tolerance = 1.5 * unit if unit > SHORTEST_STAGE_EPOCH_S else SAME_TIME_S
    if (np.abs(offsets - np.median(offsets)) < tolerance).mean() < 0.9:
        return False
    has_own_zero = column.holds_clocks or start.origin is not None or np.median(values) > _UNIX_TIME
    return has_own_zero or abs(np.median(offsets)) < max(tolerance, SAME_TIME_S + unit)


def _origin_in(column: Column, seconds: np.ndarray, evidence: Evidence) -> Origin | None:
    clock = as_times(column, evidence)
    if clock.origin is None or np.isnan(seconds - clock.seconds).all():
        return None
    at_zero = clock.origin.clock - float(np.nanmedian(seconds - clock.seconds))
    if clock.origin.trust == Trust.OR_ELAPSED and abs(at_zero) < SAME_TIME_S:
        return None  # the same elapsed time, written twice
    dates = clock.origin.dates if 0 <= at_zero < DAY else ()
    return Origin(at_zero % DAY, dates, Trust.OR_RECORDING_START)
