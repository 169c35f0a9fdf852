"""How long each row lasts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cap_features._settings import SHORTEST_STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io._times import DAY, parse_clock, parse_numbers
from cap_features.io.scorings._checks import are_like_a_phases
from cap_features.io.scorings._labelling import on_grid
from cap_features.io.scorings._options import NO_COLUMN, say_columns
from cap_features.io.scorings._timed_rows import durations_in
from cap_features.io.scorings.tables._columns import Column
from cap_features.io.scorings.tables._evidence import Evidence, holds_times
from cap_features.io.scorings.tables._starts import RowTimes, unclear

SAME_TIME_S = 1.01
_EPOCH_LENGTHS_S = (4, 5, 10, 15, 20, 30, 60)


class Extent(NamedTuple):
    """Each row's duration in seconds, and the column that it was read from."""

    column: Column
    durations: np.ndarray


def choose_extent(columns: list[Column], start: RowTimes, evidence: Evidence) -> Extent | None:
    """Read the durations from the column that gives them or the rows' ends; None if none does."""
    for role, read in (("duration", as_durations), ("end", _as_ends)):
        if role in evidence.given:
            return read(evidence.given[role], start, evidence)
    if evidence.is_settled("duration"):
        return None
    free = [c for c in columns if c is not start.column and c.filled and not c.counts_samples]
    for column in free:
        if column.heading.role == "duration":
            return as_durations(column, start, evidence)
    for column in free:
        if column.heading.role == "end" and _same_kind(column, start.column):
            return None if evidence.is_settled("end") else _as_ends(column, start, evidence)
    unnamed = [c for c in free if c.heading.role != "epoch" and not c.heading.names_other]
    return _by_content([c for c in unnamed if c.holds_numbers or c.holds_clocks], start, evidence)


def as_durations(column: Column, start: RowTimes | None, evidence: Evidence) -> Extent:
    thousands = start.column.thousands if start else ""
    if column.seconds_per_unit or start is None:
        unit = column.seconds_per_unit or evidence.options.seconds_per_unit or 1.0
        if "epochs" in column.heading.words:
            unit = evidence.options.epoch_length
        return Extent(column, durations_in(column.cells, unit, thousands))
    # Without a unit of its own it has the onsets', unless only seconds make the rows meet.
    units = (1.0, start.seconds_per_unit) if start.are_epochs else (start.seconds_per_unit, 1.0)
    readings = [durations_in(column.cells, unit, thousands) for unit in dict.fromkeys(units)]
    if not evidence.has_stages:
        return Extent(column, max(readings, key=lambda d: _suit_a_phases(start, d, evidence)))
    return Extent(column, max(readings, key=lambda d: _share_meeting(start, d, evidence)))


def with_own_epoch_length(start: RowTimes, extent: Extent | None, evidence: Evidence) -> RowTimes:
    """Space numbered epochs by their stated duration: those of 20 s begin 20 s apart."""
    if extent is None or extent.column.heading.role != "duration" or not start.column.counts_rows:
        return start
    lengths = {*evidence.values(parse_numbers(extent.column.cells))}
    if len(lengths) != 1 or (length := lengths.pop()) not in _EPOCH_LENGTHS_S:
        return start
    seconds = start.seconds * length / start.seconds_per_unit
    return replace(start, seconds=seconds, seconds_per_unit=length)


def _as_ends(column: Column, start: RowTimes, evidence: Evidence) -> Extent:
    if column.holds_clocks:
        clocks = [np.array([parse_clock(cell) for cell in c.cells]) for c in (column, start.column)]
        return Extent(column, (clocks[0] - clocks[1]) % DAY)
    if start.are_epochs and (evidence.values(column.numbers) % 1).any():
        raise unclear(start.column)
    is_blank = np.array([cell in ("", "n/a") for cell in column.cells])
    unit = column.seconds_per_unit or start.seconds_per_unit
    lead = np.nanmin(start.seconds - start.column.numbers * unit) if start.are_epochs else 0.0
    durations = parse_numbers(column.cells, start.column.thousands) * unit + lead - start.seconds
    if start.are_epochs:  # the last epoch may be named, or the one after it
        readings = [durations + unit, durations]
        durations = max(readings, key=lambda d: _share_meeting(start, d, evidence))
    return Extent(column, np.where(is_blank, 0.0, durations))


def _same_kind(first: Column, second: Column) -> bool:
    kinds = [(column.holds_clocks, "epoch" in column.heading.words) for column in (first, second)]
    return kinds[0] == kinds[1]


def _by_content(columns: list[Column], start: RowTimes, evidence: Evidence) -> Extent | None:
    """Find a nameless column of ends or durations, by whether each row then meets the next."""
    if evidence.has_stages and start.are_epochs and start.column.counts_rows:
        return None
    readings = []
    for column in columns:
        if column.holds_clocks == start.column.holds_clocks and holds_times(column, evidence):
            readings.append(_as_ends(column, start, evidence))
        if not column.counts_rows or len(column.cells) < 3:
            readings.append(as_durations(column, start, evidence))
    readings = [r for r in readings if _are_positive(evidence.values(r.durations))]
    if not evidence.has_stages:
        return _of_a_phases(readings, start, evidence)
    readings = [r for r in readings if np.nanmedian(r.durations) >= SHORTEST_STAGE_EPOCH_S]
    if not readings:
        return None
    onsets = evidence.values(start.seconds)
    if len(onsets) == 1:
        if len(readings) > 1 and onsets[0]:
            raise may_be_durations(readings[0].column)
        return readings[0]
    best = max(readings, key=lambda reading: _share_meeting(start, reading.durations, evidence))
    if _share_meeting(start, best.durations, evidence) > 0.5:
        return best
    for column, durations in readings:
        in_epochs = on_grid(evidence.values(durations), 0, evidence.options.epoch_length).all()
        if in_epochs and (_gaps(start, durations, evidence) > -SAME_TIME_S).all():
            raise may_be_durations(column)
    return None


def _of_a_phases(readings: list[Extent], start: RowTimes, evidence: Evidence) -> Extent | None:
    """Return the reading that suits A-phases, or None. Refuse several columns that disagree.

    A-phases do not meet, so the test for stages cannot choose among the readings.
    """
    suited = [r for r in readings if _suit_a_phases(start, r.durations, evidence)]
    suited = [r for r in suited if len(r.column.distinct) > 1] or suited
    for other in suited[1:]:
        apart = evidence.values(np.abs(other.durations - suited[0].durations))
        if other.column is not suited[0].column and (apart > SAME_TIME_S).any():
            raise may_be_durations(suited[0].column, other.column)
    return next(iter(suited), None)


def _suit_a_phases(start: RowTimes, durations: np.ndarray, evidence: Evidence) -> bool:
    known = evidence.is_stage & np.isfinite(start.seconds + durations)
    return bool(known.any()) and are_like_a_phases(start.seconds[known], durations[known])


def _are_positive(values: np.ndarray) -> bool:
    return bool(len(values) and (values > 0).all())


def may_be_durations(*columns: Column) -> InputError:
    """Return the error that asks whether these columns say how long each row lasts."""
    keys = (f"{role}={column.key}" for column in columns for role in ("duration", "end"))
    return InputError(
        f"{' or '.join(map(str, columns))} may say how long each row lasts. Say what it is with "
        f"{say_columns(*keys, 'duration=' + NO_COLUMN)}."
    )


def _gaps(start: RowTimes, durations: np.ndarray, evidence: Evidence) -> np.ndarray:
    rows = np.flatnonzero(evidence.is_stage & np.isfinite(start.seconds))
    rows = rows[np.argsort(start.seconds[rows], kind="stable")]
    return np.diff(start.seconds[rows]) - durations[rows[:-1]]


def _share_meeting(start: RowTimes, durations: np.ndarray, evidence: Evidence) -> float:
    """Return the share of stages that, with these durations, end where the next begins."""
    gaps = _gaps(start, durations, evidence)
    return float((np.abs(gaps) < SAME_TIME_S).mean()) if len(gaps) else 0.0
