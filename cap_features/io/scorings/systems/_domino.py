"""SOMNOmedics Domino's sleep profile: ``Key: value`` lines, then ``23:50:00,000; Wake``."""

import re
from dataclasses import replace

import numpy as np

from cap_features._labels import UNSCORED, simplify
from cap_features.errors import InputError
from cap_features.io._times import parse_dates, parse_number
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, clock_rows, marks_of

_CODING: CodeTable = {"a": UNSCORED}  # an artefact, never "awake"


def read_domino(source: Source) -> Listing | None:
    """Read a Domino sleep profile, or return None if the file is not a Domino export."""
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
    if not rows or simplify(facts.get("signaltype", "discret")) not in ("discret", "discrete"):
        return Listing("Domino", [])
    length = parse_number(facts["rate"]) if "rate" in facts else source.options.epoch_length
    if not length > 0:
        raise InputError(
            f"its rate, {facts['rate']!r}, is not a number of seconds. Export it again."
        )
    onsets, origin = clock_rows(cells_of(rows, 0))
    if origin and not origin.dates:
        origin = replace(origin, dates=parse_dates(facts.get("starttime", "")))
    marks = marks_of(rows, onsets, np.full(len(rows), length), cells_of(rows, 1), source.notes)
    return Listing("Domino", marks, origin, coding=_CODING, only_stages=True)
