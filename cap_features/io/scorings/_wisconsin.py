"""The Wisconsin Sleep Cohort's stages (``.stg.txt``), events (``.sco.txt``) and ``.log.txt``."""

import re
from dataclasses import replace

import numpy as np

from cap_features._labels import simplify
from cap_features.io._times import parse_numbers
from cap_features.io.scorings._coding import code_table
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, clock_rows, marks_of
from cap_features.io.scorings.tables import read_table

_SHORT_NAMES = {
    **dict.fromkeys(("oa", "ca", "ma"), "apnoea"),
    **dict.fromkeys(("respa", "spona"), "arousal"),
    "sao2": "desaturation",
}
_USUAL_SCANS_PER_S = 200
_LOG_LINE = re.compile(r"\s*(\d\d?:\d\d:\d\d\S*)\s+(?:\d+\s+)?([^\t]+)")


def read_wisconsin_stages(source: Source) -> Listing | None:
    """Read the scorer's stages from a ``.stg.txt`` table, or return None for another format."""
    headers = [[simplify(cell) for cell in cells] for _, cells in source.rows[:20]]
    has_header = any(names[:2] == ["epoch", "userdefinedstage"] for names in headers)
    is_bare = (
        source.path.name.lower().endswith(".stg.txt") and bool(headers) and len(headers[0]) == 3
    )
    if not (has_header or is_bare):
        return None
    options = replace(source.options, columns={"epoch": "1", "label": "2"} | source.options.columns)
    listing = read_table(replace(source, options=options))
    return replace(listing, format="WSC stages", coding=code_table("rk,6=?,7=?"))


def read_wisconsin_events(source: Source) -> Listing | None:
    """Read rows of epoch, scan, length in scans, code, name, channel and time; or a log's lines."""
    name = source.path.name.lower()
    if name.endswith(".log.txt") and not any("stage" in line.lower() for _, line in source.lines):
        rows = [(n, list(m.groups())) for n, line in source.lines if (m := _LOG_LINE.match(line))]
        lengths, clocks, texts = np.zeros(len(rows)), cells_of(rows, 0), cells_of(rows, 1)
    elif name.endswith(".sco.txt") or "markertext" in simplify(source.opening):
        rows = [(n, [cell.strip() for cell in line.split("\t")]) for n, line in source.lines]
        rows = [row for row in rows if row[1][6:] and row[1][3].isdecimal()]
        lengths, clocks = np.nan_to_num(parse_numbers(cells_of(rows, 2))), cells_of(rows, 6)
        texts = [_SHORT_NAMES.get(simplify(text), text) for text in cells_of(rows, 4)]
    else:
        return None
    if not rows:
        return None
    onsets, origin = clock_rows(clocks)
    if lengths.any():
        # The clock tells how many scans make a second. A negative length is in hundredths of one.
        scans, known = parse_numbers(cells_of(rows, 1)), np.isfinite(onsets)
        is_long = np.ptp(onsets[known]) > 600
        rate = np.ptp(scans[known]) / np.ptp(onsets[known]) if is_long else _USUAL_SCANS_PER_S
        lengths = (np.where(lengths < 0, lengths / -100, lengths) / round(rate)).round(2)
    marks = marks_of(rows, onsets, lengths, texts, source.notes)
    return Listing("WSC events", [], origin, others=marks)
