"""Tables without onsets, in which each row begins where the one before it ends."""

from itertools import pairwise

import numpy as np

from cap_features._labels import SUBTYPES
from cap_features.errors import InputError
from cap_features.io._times import read_clocks
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._options import say_columns
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import marks_of
from cap_features.io.scorings.tables._columns import Column
from cap_features.io.scorings.tables._epoch_list import list_epochs
from cap_features.io.scorings.tables._evidence import Evidence
from cap_features.io.scorings.tables._extents import as_durations, may_be_durations
from cap_features.io.scorings.tables._layout import Table
from cap_features.io.scorings.tables._starts import as_times


def read_back_to_back(
    table: Table, labels: Column, others: list[Column], evidence: Evidence, source: Source
) -> Listing:
    """Read a table without onsets, by its durations or ends, or else as one epoch a row."""
    if not evidence.has_stages and set(labels.labels) & set(SUBTYPES):
        raise InputError(
            f"its A-phases have no onsets. Name their column, as in {say_columns('onset=2')}."
        )
    lengths, ends = (_column_for(role, others, evidence) for role in ("duration", "end"))
    if lengths is None and ends is None:
        if not evidence.is_settled("onset", "duration"):
            _refuse_run_lengths(others, labels)
        marks = list_epochs(table, labels, source)
        return Listing("epoch list", marks, only_stages=True, is_epoch_list=True)
    stops = _stops(ends, evidence) if ends else None
    if lengths:
        durations = as_durations(lengths, None, evidence).durations
        stops = np.cumsum(durations) if stops is None else stops
    else:
        durations = np.diff(np.asarray(stops), prepend=0)
    if not (durations > 0).all():
        line = table.rows[int(np.argmin(durations > 0))][0]
        raise InputError(f"line {line} has no duration, so later times are unknown. Mend it.")
    marks = marks_of(table.rows, stops - durations, durations, labels.cells, source.notes)
    return Listing("table", marks, only_stages=True)


def _column_for(role: str, columns: list[Column], evidence: Evidence) -> Column | None:
    if evidence.is_settled(role, "onset"):
        return evidence.given.get(role)
    return next(
        (column for column in columns if column.heading.role == role and column.filled), None
    )


def _stops(ends: Column, evidence: Evidence) -> np.ndarray:
    if not ends.holds_clocks:
        return as_times(ends, evidence, is_given=True).seconds
    if evidence.options.says_elapsed:
        return read_clocks(ends.cells)
    raise InputError(
        f"{ends} gives only the ends of its rows. If they count from the recording's start, give "
        "--times elapsed (times= in Python); otherwise add a column of onsets."
    )


def _refuse_run_lengths(columns: list[Column], labels: Column) -> None:
    """Refuse a table in which no stage repeats and a column of numbers may be their lengths.

    In a true list of epochs, some stage repeats.
    """
    if any(this == following for this, following in pairwise(labels.cells)):
        return
    for column in columns:
        is_free = column.holds_numbers and not (column.heading.names_other or column.counts_rows)
        if is_free and len(column.distinct) > 1 and np.nanmin(column.numbers) > 0:
            raise may_be_durations(column)
