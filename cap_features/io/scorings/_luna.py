"""Luna's ``.annot``, of ``class [instance [channel]] start stop [meta]``, and its ``.eannot``."""

import math
import re
from dataclasses import replace
from itertools import islice

import numpy as np

from cap_features._labels import UNSCORED, parse_label
from cap_features.errors import InputError
from cap_features.io._times import DAY, parse_clock, parse_number
from cap_features.io.edf import SIMULATED_MARK
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import clock_rows, marks_of
from cap_features.io.scorings.tables import read_table

_LIGHTS_ON = ("l", "lights", "lightson", "lights_on")
_CODING: CodeTable = dict.fromkeys(("g", "gap"), UNSCORED)
_START_COLUMN = {3: 1, 4: 2, 6: 3}
_TO_NEXT_ROW = ("...", "-")
_DATED = re.compile(r"(?:\d{1,2}[-/]\d{1,2}[-/]\d{2,4}|d\d)-(.*)")


def read_luna_epochs(source: Source) -> Listing | None:
    """Read Luna's list of epochs, or return None unless the name ends in ``.eannot``."""
    if source.path.suffix.lower() != ".eannot":
        return None
    return replace(read_table(source), format="Luna eannot", coding=_CODING, lights_on=_LIGHTS_ON)


def read_luna(source: Source) -> Listing | None:
    """Read a Luna ``.annot`` file, or return None if the file is of another format."""
    cells = ((n, _cells(line)) for n, line in source.lines if not line.lstrip('" ').startswith("#"))
    rows = list(islice(cells, 5))
    has_header = bool(rows) and [cell.lower() for cell in rows[0][1][:2]] in (
        ["class", "instance"],
        ["class", "start"],
    )
    has_its_dots = all(len(row) in (4, 6) and "." in row[1:3] for _, row in rows)
    if not rows or not (has_header or has_its_dots or source.path.suffix.lower() == ".annot"):
        return None
    rows = [row for row in [*rows[has_header:], *cells] if _times(row[1]) != (".", ".")]
    if not rows or not any(len(cells) in _START_COLUMN for _, cells in rows):
        return None
    is_numbered = all(cells[0].isdecimal() for _, cells in rows[1:])
    if is_numbered and any(parse_label(cell) for _, cells in rows[:5] for cell in cells[1:2]):
        return None  # a table of epochs that is merely named .annot
    starts, stops = zip(*(_times(cells) for _, cells in rows), strict=True)
    length = source.options.epoch_length
    origin = None
    if any(math.isfinite(_clock(start)) for start in starts):
        if any(math.isfinite(_elapsed(start, length)) for start in starts):
            raise InputError(
                "it mixes times of day with elapsed times. Write it again with one kind."
            )
        onsets, origin = clock_rows([_DATED.sub(r"\1", start) for start in starts])
    else:
        onsets = np.array([_elapsed(start, length) for start in starts])
    durations = np.array([_duration(*times, length) for times in zip(starts, stops, strict=True)])
    to_next = np.isin(stops, _TO_NEXT_ROW)
    if to_next[-1] and not to_next.all() and source.recording and origin is None:
        durations[-1] = source.recording.duration - onsets[-1]
    if not to_next.all():
        durations[:-1][to_next[:-1]] = np.diff(onsets)[to_next[:-1]]
    texts = [cells[1] if cells[0] == "edf_annot" and cells[1:] else cells[0] for _, cells in rows]
    marks = marks_of(rows, onsets, durations, texts, source.notes)
    return Listing(
        "Luna annot",
        marks,
        origin,
        coding=_CODING,
        lights_on=_LIGHTS_ON,
        marks_changes=bool(to_next.all()),
        simulated=any(SIMULATED_MARK in line for _, line in source.lines[:1]),
    )


def _cells(line: str) -> list[str]:
    return [cell.strip(' "') for cell in line.strip().split("\t" if "\t" in line else None)]


def _times(cells: list[str]) -> tuple[str, str]:
    column = _START_COLUMN.get(len(cells))
    return (cells[column], cells[column + 1]) if column else ("", "")


def _clock(text: str) -> float:
    return parse_clock(_DATED.sub(r"\1", text))


def _elapsed(text: str, epoch_length: float) -> float:
    """Return the seconds in a number, ``0+hh:mm:ss`` or an epoch such as ``e:2``; else NaN.

    ``e:2:20`` is left unread: Luna's manual and code differ on which number is the epoch.
    """
    if epoch := re.fullmatch(r"e:([1-9]\d{0,8})", text):
        return (int(epoch[1]) - 1) * epoch_length
    return parse_clock(text[2:]) if text.startswith("0+") else parse_number(text)


def _duration(start: str, stop: str, epoch_length: float) -> float:
    if stop.startswith("+"):
        return parse_number(stop)
    if stop in _TO_NEXT_ROW:
        return 0.0
    if stop == ".":
        return epoch_length if start.startswith("e:") else 0.0
    if math.isfinite(_clock(start)):
        return (_clock(stop) - _clock(start)) % DAY
    last_epoch = epoch_length if stop.startswith("e:") else 0.0
    return _elapsed(stop, epoch_length) + last_epoch - _elapsed(start, epoch_length)
