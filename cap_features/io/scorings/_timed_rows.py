"""Columns of times as marks, for every format that comes in rows."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from cap_features.errors import InputError
from cap_features.io._cells import Row
from cap_features.io._times import (
    DAY,
    dates_before_time,
    is_time_of_day,
    lacks_seconds,
    parse_clock,
    parse_numbers,
    read_clocks,
)
from cap_features.io.scorings._listing import Mark, Origin, Trust, note_damage, on_lines
from cap_features.io.scorings._options import NO_COLUMN, say_columns

CUT = "\0"
_UNIX_EPOCH = date(1970, 1, 1)
_NO_DURATION = ("", "n/a", "na", "nan", "-", ".")


class TimedRows(NamedTuple):
    onsets: np.ndarray  # NaN where a row has none
    origin: Origin | None


def clock_rows(cells: list[str], trust: Trust = Trust.CERTAIN) -> TimedRows:
    """Return times of day as seconds from the earliest, with that time as their origin."""
    clocks = read_clocks(cells)
    if np.isnan(clocks).all():
        raise InputError("none of its rows has a readable time. Write times as hh:mm:ss.")
    _refuse_damaged_clock(cells, clocks)
    first = int(np.nanargmin(clocks))
    dates = dates_before_time(cells[first])
    if _UNIX_EPOCH in dates:  # how pandas and MNE write a time that has no date
        return TimedRows(clocks, None)
    if is_time_of_day(cells[first]) or (np.nanmax(clocks) >= DAY and not _runs_past_24(cells)):
        trust = Trust.CERTAIN
    return TimedRows((clocks - clocks[first]).round(6), Origin(clocks[first] % DAY, dates, trust))


def durations_in(
    cells: list[str], seconds_per_unit: float = 1.0, thousands: str = ""
) -> np.ndarray:
    """Return cells of numbers or hh:mm:ss as seconds: 0 for a blank, and NaN if unreadable."""
    values = parse_numbers(cells, thousands) * seconds_per_unit
    for index in np.flatnonzero(np.isnan(values)):
        text = cells[index]
        if text.lower() in _NO_DURATION:
            values[index] = 0.0
        elif not lacks_seconds(text):
            values[index] = parse_clock(text)
        else:  # no stage or A-phase is measured in hours and minutes
            values[index] = parse_clock(text) / 60
    return values


def cells_of(rows: list[Row], column: int) -> list[str]:
    """Return a column's cells, with ``CUT`` for a row that ends before it, which is no blank."""
    return [cells[column] if column < len(cells) else CUT for _, cells in rows]


def marks_of(
    rows: list[Row],
    onsets: np.ndarray,
    durations: np.ndarray,
    texts: list[str],
    notes: list[str],
    confidences: np.ndarray | None = None,
) -> list[Mark]:
    """Return a mark for each readable row. Note the damaged rows, and refuse if most are."""
    if confidences is None:
        confidences = np.full(len(rows), np.nan)
    marks, damaged = [], []
    columns = (onsets.tolist(), durations.tolist(), texts, confidences.tolist())
    for (line, _), onset, duration, text, confidence in zip(rows, *columns, strict=True):
        if math.isfinite(onset) and duration >= 0 and text not in ("", CUT):
            marks.append(Mark(round(onset, 6), round(duration, 6), text, line, confidence))
        else:
            damaged.append(line)
            if math.isfinite(onset) and not durations.any():  # it still ends the stage before it
                marks.append(Mark(onset, 0.0, "Sleep stage ?", line))
    if len(damaged) > max(1, len(rows) / 2):
        raise InputError(
            f"most of its rows cannot be read, from {on_lines(damaged)}. Export it again."
        )
    note_damage(damaged, notes)
    return marks


def _runs_past_24(cells: list[str]) -> bool:
    return any(parse_clock(cell) >= DAY for cell in cells)


def _refuse_damaged_clock(cells: list[str], clocks: np.ndarray) -> None:
    known = clocks[np.isfinite(clocks)]
    if sum(map(lacks_seconds, cells)) > len(known) / 2:
        raise InputError(
            f"its times, such as {cells[0]!r}, have no seconds, as after saving in a spreadsheet. "
            "Export it again with hh:mm:ss; or, if it has one row for each epoch from the "
            f"recording's start, give {say_columns('onset=' + NO_COLUMN)}."
        )
    hours = known % DAY // 3600
    if 0 < hours.min() <= hours.max() <= 12 and ((hours[:-1] >= 10) & (hours[1:] <= 4)).any():
        raise InputError(
            "its times go from 12 o'clock to 1 without AM or PM. Export it with a 24-hour clock."
        )
