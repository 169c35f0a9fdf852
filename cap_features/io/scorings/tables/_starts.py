"""Which column says when a row begins, and in what unit. No column of times is passed over."""

from dataclasses import dataclass, replace

import numpy as np

from cap_features._settings import SHORTEST_STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io._times import DAY, read_clocks
from cap_features.io.scorings._labelling import on_grid
from cap_features.io.scorings._listing import Origin, Trust
from cap_features.io.scorings._options import NO_COLUMN, say_columns
from cap_features.io.scorings._timed_rows import clock_rows
from cap_features.io.scorings.tables._columns import Column
from cap_features.io.scorings.tables._evidence import Evidence

_SHORTEST_USUAL_EPOCH_S = 10
_LONGEST_FIRST_STEP_S = 600
_MOST_EPOCHS = 3000


@dataclass(frozen=True)
class RowTimes:
    """The times in a column, converted to seconds, with shape (rows,)."""

    column: Column
    seconds: np.ndarray
    seconds_per_unit: float = 1.0
    origin: Origin | None = None
    are_epochs: bool = False


def choose_start(timed: list[Column], evidence: Evidence) -> RowTimes | None:
    """Return when each row begins, or None if the rows are simply one epoch after another."""
    free = [column for column in timed if column.heading.role != "end"]
    usable = [c for c in free if not c.counts_samples]
    named = [c for c in usable if c.heading.role == "onset" and c.holds_numbers]
    clocks = sorted((c for c in usable if c.holds_clocks), key=lambda c: c.heading.role is None)
    epochs = [
        column for column in usable if column.heading.role == "epoch" and column.holds_numbers
    ]
    unnamed = [column for column in usable if column.holds_numbers and not column.heading.role]
    if clocks and (not named or evidence.options.times == "clock"):
        return as_times(_earlier(clocks), evidence)
    if named:
        named.sort(key=lambda column: column.seconds_per_unit is None and column.counts_rows)
        return as_times(named[0], evidence)
    proven = [c for c in unnamed if c.seconds_per_unit or _are_surely_seconds(c, evidence)]
    if proven:
        return as_times(_earlier(proven), evidence)
    if epochs and _are_surely_seconds(epochs[0], evidence) and len(epochs[0].cells) > 2:
        if "start" in epochs[0].heading.words:
            return as_times(epochs[0], evidence)
        raise unclear(epochs[0])
    counters = [c for c in unnamed if c.counts_rows and np.nanmin(c.numbers) <= 1]
    doubtful = [column for column in unnamed if column not in counters]
    if doubtful and evidence.options.says_elapsed:
        return as_times(_earlier(doubtful), evidence)
    if epochs or (counters and not doubtful):
        return as_epochs([*epochs, *counters][0], evidence)
    if doubtful or (free and len(free) == len(timed)):
        raise unclear([*doubtful, *free][0])
    return None


def as_times(column: Column, evidence: Evidence, *, is_given: bool = False) -> RowTimes:
    """Read a column of clock times or numbers as seconds, and refuse it if its unit is unclear."""
    if column.holds_clocks:
        seconds, origin = clock_rows(column.cells, Trust.OR_ELAPSED)
        if origin and column.heading.words & {"clock", "day", "uhrzeit"}:
            origin = replace(origin, trust=Trust.CERTAIN)
        elif origin and origin.trust == Trust.OR_ELAPSED and "elapsed" in column.heading.words:
            seconds, origin = seconds + origin.clock, None
        return RowTimes(column, seconds, origin=origin)
    unit = column.seconds_per_unit or evidence.options.seconds_per_unit
    if not column.holds_numbers or column.counts_samples:
        raise unreadable(column)
    is_settled = unit is not None or evidence.options.says_elapsed
    if not is_settled and not _may_be_seconds(column, evidence, is_given=is_given):
        raise unclear(column)
    seconds = column.numbers * (unit or 1.0)
    # Minutes and hours are written with a few decimals, which must not move an epoch.
    return RowTimes(column, _whole_if_near(seconds) if (unit or 1) > 1 else seconds, unit or 1.0)


def as_epochs(column: Column, evidence: Evidence) -> RowTimes:
    """Read a column of epoch numbers as seconds. They count from 1, unless there is an epoch 0."""
    if not column.holds_numbers or (evidence.values(column.numbers) % 1).any():
        raise unclear(column)
    length = evidence.options.epoch_length
    seconds = (column.numbers - (0 not in column.numbers)) * length
    return RowTimes(column, seconds, length, are_epochs=True)


def unclear(column: Column) -> InputError:
    """Return the error that asks what a column's times mean."""
    return InputError(
        f"{column} holds times, such as {', '.join(column.filled[:3])}, whose meaning is not "
        f"clear. If they are when each row begins, give --columns onset={column.key} with --times "
        "elapsed (for seconds), minutes, hours or milliseconds; if they are epoch numbers, or when "
        f"it ends, {say_columns(f'epoch={column.key}', f'end={column.key}')}. If they are sample "
        "numbers, divide them by the sampling rate."
    )


def unreadable(column: Column) -> InputError:
    """Return the error for a column whose times cannot be parsed."""
    return InputError(
        f"{column} seems to hold times, such as {''.join(column.filled[:1])[:40]!r}, that cannot "
        "be read. Write them as seconds or hh:mm:ss; or, if there is one row for each epoch from "
        f"the recording's start, give {say_columns('onset=' + NO_COLUMN)}. Sample numbers must "
        "first be divided by the sampling rate."
    )


def _earlier(columns: list[Column]) -> Column:
    """Return the first column, or the second if the first is nameless and holds the rows' ends."""
    if len(columns) < 2 or columns[0].heading.role or len(columns[0].cells) < 2:
        return columns[0]
    first, second = (
        read_clocks(c.cells) % DAY if c.holds_clocks else c.numbers for c in columns[:2]
    )
    return columns[1] if np.isclose(first[:-1], second[1:], atol=1).mean() > 0.5 else columns[0]


def _are_surely_seconds(column: Column, evidence: Evidence) -> bool:
    """Return whether a column's numbers alone show that they are seconds.

    Without a name to go by, only whole epochs, or the recording's length, can show it.
    """
    steps, length = evidence.steps(column.numbers), evidence.options.epoch_length
    if not evidence.has_stages or not len(steps):
        return not column.counts_rows
    if on_grid(steps, 0, length).all() and steps.min() < 1.5 * length:
        return True
    if evidence.recording is not None:
        return (
            evidence.spans_the_recording(column.numbers) and steps.min() >= SHORTEST_STAGE_EPOCH_S
        )
    return bool(on_grid(steps, 0, length).all()) and steps.min() <= _LONGEST_FIRST_STEP_S


def _may_be_seconds(column: Column, evidence: Evidence, *, is_given: bool) -> bool:
    """Return whether a column that is called an onset, but has no unit, can be read as seconds."""
    if column.heading.has_unknown_unit and not is_given:
        return _are_surely_seconds(column, evidence)
    if _are_clocks_without_colons(evidence.values(column.numbers)):
        return False
    steps = evidence.steps(column.numbers)
    if not evidence.has_stages or not len(steps):
        return True
    length = evidence.options.epoch_length
    if evidence.recording is None:
        is_dense = steps.min() < SHORTEST_STAGE_EPOCH_S and np.median(steps) < length / 2
        return not is_dense or len(steps) > _MOST_EPOCHS
    if evidence.spans_the_recording(column.numbers):
        return True
    if steps.min() > _LONGEST_FIRST_STEP_S:  # milliseconds, or samples
        return bool(evidence.values(column.numbers).max() < 10 * evidence.recording.duration)
    would_span = any(
        evidence.spans_the_recording(column.numbers * unit) for unit in (length, 60, 3600)
    )
    is_in_epochs = on_grid(steps, 0, _SHORTEST_USUAL_EPOCH_S).all()
    return bool(np.median(steps) >= SHORTEST_STAGE_EPOCH_S and (is_in_epochs or not would_span))


def _are_clocks_without_colons(values: np.ndarray) -> bool:
    """Return whether the numbers look like hhmmss.

    Of true seconds, four in ten end in 60 to 99. Of hhmmss, none does.
    """
    seconds, minutes = values % 100, values // 100 % 100
    is_varied = len(set(values)) > 20 and len(set(seconds)) > 1 and bool((seconds % 50).any())
    return is_varied and bool((seconds < 60).all() and (minutes < 60).all())


def _whole_if_near(seconds: np.ndarray) -> np.ndarray:
    """Round to whole seconds if every time lies within 0.4 s of a multiple of 5 s."""
    known = seconds[np.isfinite(seconds)]
    return (
        seconds.round()
        if np.allclose(known, 5 * (known / 5).round(), atol=0.4, rtol=0)
        else seconds
    )
