"""SOMNOmedics Domino's sleep profile: ``Key: value`` lines, then ``23:50:00,000; Wake``."""

import math
import re
from dataclasses import replace

import numpy as np

from cap_features._labels import UNSCORED, simplify
from cap_features.errors import InputError
from cap_features.io._cells import Row
from cap_features.io._times import DAY, parse_clock, parse_dates, parse_number
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import TimedRows, cells_of, clock_rows, marks_of

_CODING: CodeTable = {"a": UNSCORED}  # an artefact, never "awake"


def read_domino(source: Source) -> Listing | None:
    """Read Domino's sleep profile or events, or return None if the file is of another format."""
    lines = [(number, line.replace('"', "").strip()) for number, line in source.lines]
    if not any(line.lower().startswith("signal id") for _, line in lines[:5]):
        return None
    first = next((i for i, (_, line) in enumerate(lines) if line[:1].isdigit()), len(lines))
    facts = {
        simplify(key): value.strip(" \t;")
        for key, _, value in (line.partition(":") for _, line in lines[:first])
    }
    rows = [
        (number, [cell.strip() for cell in re.split("[;\t]", line)])
        for number, line in lines[first:]
        if line.strip(";")
    ]
    kind = simplify(facts.get("signaltype", "discret"))
    if rows and (kind.startswith("impuls") or "marker" in facts.get("signalid", "").lower()):
        return _events(rows, facts.get("starttime", ""), source.notes)
    if not rows or kind not in ("discret", "discrete"):
        return Listing("Domino", [])
    length = parse_number(facts["rate"]) if "rate" in facts else source.options.epoch_length
    if not length > 0:
        raise InputError(
            f"its rate, {facts['rate']!r}, is not a number of seconds. Export it again."
        )
    onsets, origin = _times(cells_of(rows, 0), facts.get("starttime", ""))
    marks = marks_of(rows, onsets, np.full(len(rows), length), cells_of(rows, 1), source.notes)
    return Listing("Domino", marks, origin, coding=_CODING, only_stages=True)


def _events(rows: list[Row], start: str, notes: list[str]) -> Listing:
    """Read rows of ``start-end; seconds; name``, or of ``time; name`` for markers."""
    spans = [re.split(r"-(?=[\d./ ]*\d:\d\d:[\d:.,]+$)", cell) for cell in cells_of(rows, 0)]
    durations = [(parse_clock(span[-1]) - parse_clock(span[0])) % DAY for span in spans]
    names = [next((c for c in cells[1:] if math.isnan(parse_number(c))), "") for _, cells in rows]
    onsets, origin = _times([span[0] for span in spans], start)
    marks = marks_of(rows, onsets, np.array(durations), names, notes)
    return Listing("Domino", [], origin, others=marks)


def _times(cells: list[str], start: str) -> TimedRows:
    onsets, origin = clock_rows(cells)
    if origin and not origin.dates:
        origin = replace(origin, dates=parse_dates(start))
    return TimedRows(onsets, origin)
