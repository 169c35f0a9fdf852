"""RemLogic (Embla) event exports, as text in any language or as XML.

The text's columns keep their order and their bracketed units whatever the language:
``[stage, position,] time [hh:mm:ss], event, duration [s][, location]``.
"""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from cap_features._labels import simplify
from cap_features.io._cells import HEADER_SEARCH_ROWS, Row
from cap_features.io._times import DAY, parse_clock, parse_dates
from cap_features.io.edf import RESULT_MARK, SIMULATED_MARK
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import Listing, Trust
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, clock_rows, durations_in, marks_of

REMLOGIC_FILLER = "SLEEP-UNSCORED"  # in our own exports, an epoch that the hypnogram does not have
_FORMAT = "RemLogic"
_TIME = re.compile(r"\[\s*\w{1,2}[:.]\w\w[:.]\w\w")
_DURATION = re.compile(r"\[\s*s\w{0,2}\s*\]", re.IGNORECASE)
_RECORDING_DATE = re.compile("record|enregistr|aufn|aufzeich|registr|opname|grabac|gravac|inspel")
_CODING: CodeTable = {"sleep-re": "R"}  # as wonambi writes it


def read_remlogic(source: Source) -> Listing | None:
    """Read a RemLogic text export, or return None if the file is of another format."""
    top = source.rows[:HEADER_SEARCH_ROWS]
    index = next((i for i, (_, cells) in enumerate(top) if _column(cells, _TIME) is not None), None)
    if index is None:
        return None
    title, header = [cells for _, cells in top[:index]], top[index][1]
    rows = [row for row in source.rows[index + 1 :] if row[1] != header]
    time, duration = _column(header, _TIME) or 0, _column(header, _DURATION)
    is_titled = any("remlogic" in cell.lower() for cells in title for cell in cells)
    texts = cells_of(rows, time + 1)
    has_its_events = any(text.startswith(("SLEEP-", "MCAP-")) for text in texts)
    if duration != time + 2 or not (is_titled or has_its_events):
        return None
    if not rows:
        return Listing(_FORMAT, [])
    onsets, origin = clock_rows(
        cells_of(rows, time), Trust.CERTAIN if is_titled else Trust.OR_ELAPSED
    )
    if origin and not origin.dates:
        origin = replace(origin, dates=_recording_date(title))
    marks = marks_of(rows, onsets, durations_in(cells_of(rows, duration)), texts, source.notes)
    if any(RESULT_MARK in cell for cells in title for cell in cells):
        marks = [mark for mark in marks if mark.text != REMLOGIC_FILLER]
    simulated = any(SIMULATED_MARK in cell for cells in title for cell in cells)
    return Listing(_FORMAT, marks, origin, coding=_CODING, simulated=simulated)


def read_remlogic_xml(source: Source) -> Listing | None:
    """Read a RemLogic XML export, or return None if the XML has no event with a ``StopTime``."""
    events = [e for e in source.xml.iterfind("Events/Event") if e.find("StopTime") is not None]
    if not events:
        return None
    texts, starts, stops = (
        [(e.findtext(tag) or "").strip() for e in events]
        for tag in ("Type", "StartTime", "StopTime")
    )
    onsets, origin = clock_rows(starts)
    durations = np.array(
        [(parse_clock(b) - parse_clock(a)) % DAY for a, b in zip(starts, stops, strict=True)]
    )
    rows: list[Row] = [(number, []) for number in range(1, len(events) + 1)]
    return Listing("RemLogic XML", marks_of(rows, onsets, durations, texts, source.notes), origin)


def _column(header: list[str], unit: re.Pattern[str]) -> int | None:
    return next((index for index, name in enumerate(header) if unit.search(name)), None)


def _recording_date(title: list[list[str]]) -> tuple[date, ...]:
    dated = (
        cells[1] for cells in title if cells[1:] and _RECORDING_DATE.search(simplify(cells[0]))
    )
    return parse_dates(next(dated, ""))
