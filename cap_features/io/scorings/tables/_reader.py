"""Any table of stages: read exactly, or refused with the option that would settle it."""

import numpy as np

from cap_features._events import parse_event
from cap_features._labels import UNSCORED, names_an_event, parse_code, parse_label
from cap_features.errors import InputError
from cap_features.io.edf import SIMULATED_MARK
from cap_features.io.scorings._listing import GIVE_A_KNOWN_FORM, Listing, NothingScoredError
from cap_features.io.scorings._options import NO_COLUMN, ONE_EPOCH, UNTIL_NEXT
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import marks_of
from cap_features.io.scorings.tables._back_to_back import read_back_to_back
from cap_features.io.scorings.tables._columns import Column, column_named, columns_of
from cap_features.io.scorings.tables._epoch_list import check_stated_length
from cap_features.io.scorings.tables._evidence import Evidence, holds_times
from cap_features.io.scorings.tables._extents import choose_extent, with_own_epoch_length
from cap_features.io.scorings.tables._label_column import choose_event_column, choose_label_column
from cap_features.io.scorings.tables._layout import Table, find_table
from cap_features.io.scorings.tables._other_times import (
    check_other_times,
    refuse_unread_times,
    stated_start,
)
from cap_features.io.scorings.tables._split_times import with_whole_times
from cap_features.io.scorings.tables._starts import RowTimes, as_epochs, as_times, choose_start


def read_table(source: Source) -> Listing:
    """Read a table of stages or A-phases, finding its columns by their headings and content.

    If it can be read in two ways, ``InputError`` names the option that would settle it.
    """
    table = find_table(source.rows)
    if not table.rows and table.header:
        raise NothingScoredError
    _refuse_rows_of_stages(table)
    columns = with_whole_times(columns_of(table))
    given = {
        role: column_named(columns, key)
        for role, key in source.options.columns.items()
        if key not in (NO_COLUMN, ONE_EPOCH, UNTIL_NEXT)
    }
    free = [column for column in columns if column not in given.values()]
    labels = given.get("label") or (
        choose_event_column(free)
        if source.is_of_events
        else choose_label_column(free, source.options.coding)
    )
    if labels is None:
        raise NothingScoredError(
            f"no sleep stages or A-phases were recognised in it. {GIVE_A_KNOWN_FORM}"
        )
    if labels.heading.by_a_machine and "label" not in given:
        source.notes.append(f"its stages, in {labels}, seem to be a model's and not a person's")
    others = [column for column in free if column is not labels]
    evidence = Evidence.of(labels, given, source)
    if start := _start(others, evidence):
        listing = _read_timed(table, labels, others, start, evidence, source.notes)
    elif source.is_of_events:
        kind = InputError if any(map(parse_event, labels.filled)) else NothingScoredError
        raise kind("it has no column of times. Head one onset, in seconds or hh:mm:ss.")
    else:
        listing = read_back_to_back(table, labels, others, evidence, source)
    listing.origin = listing.origin or stated_start(table, others)
    listing.simulated = any(SIMULATED_MARK in cell for _, row in table.title for cell in row)
    return listing


def _start(others: list[Column], evidence: Evidence) -> RowTimes | None:
    if "onset" in evidence.given:
        return as_times(evidence.given["onset"], evidence, is_given=True)
    if "epoch" in evidence.given:
        return as_epochs(evidence.given["epoch"], evidence)
    if evidence.is_settled("onset"):
        return None
    timed = [column for column in others if holds_times(column, evidence)]
    if evidence.is_settled("epoch", "end"):
        timed = [column for column in timed if not column.counts_rows]
    start = choose_start(timed, evidence)
    if start is None or start.are_epochs:
        refuse_unread_times(others)
    return start


def _read_timed(
    table: Table,
    labels: Column,
    others: list[Column],
    start: RowTimes,
    evidence: Evidence,
    notes: list[str],
) -> Listing:
    extent = choose_extent(others, start, evidence)
    if start.are_epochs:
        check_stated_length(table, evidence.options.epoch_length)
        start = with_own_epoch_length(start, extent, evidence)
    origin = start.origin
    if not evidence.is_settled("onset", "epoch"):
        used = (start.column, extent and extent.column)
        rest = [column for column in others if column not in used and holds_times(column, evidence)]
        origin = check_other_times(rest, start, extent, evidence) or origin
    steps = np.diff(start.column.numbers[np.isfinite(start.column.numbers)])
    is_list = start.are_epochs and extent is None and bool((steps == 1).all())
    length = start.seconds_per_unit if is_list else 0.0
    durations = extent.durations if extent else np.full(len(table.rows), length)
    confidence = next((c.numbers for c in others if c.heading.simple == "confidence"), None)
    marks = marks_of(table.rows, start.seconds, durations, labels.cells, notes, confidence)
    only_stages = is_list or _holds_only_stages(labels)
    return Listing("table", marks, origin, only_stages=only_stages, is_epoch_list=is_list)


def _holds_only_stages(labels: Column) -> bool:
    others = [text for text in labels.distinct if parse_label(text) is None]
    is_named = labels.heading.names_stages and not labels.heading.names_events
    return labels.holds_codes or (is_named and not any(map(names_an_event, others)))


def _refuse_rows_of_stages(table: Table) -> None:
    for _, cells in table.rows[:5]:
        words = sum(parse_label(cell) not in (None, UNSCORED) for cell in cells)
        if words > 8 or sum(parse_code(cell) is not None for cell in cells) > 20 > len(table.rows):
            raise InputError("its stages run across the lines. Put one epoch on each line.")
