"""What ``mne.Annotations.save`` writes: CSV with dated onsets, or text with seconds."""

import re

import numpy as np

from cap_features.io._cells import Row
from cap_features.io._times import dates_before_time, parse_numbers, thousands_mark
from cap_features.io.scorings._listing import Listing, Origin
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, clock_rows, durations_in, marks_of

_HEADER = ["onset", "duration", "description"]


def read_mne_csv(source: Source) -> Listing | None:
    """Read MNE's CSV annotations, or return None without their header and dated onsets."""
    rows = source.rows[1:]
    if not rows or source.rows[0][1][:3] != _HEADER or not dates_before_time(rows[0][1][0]):
        return None
    return _listing("MNE CSV", rows, *clock_rows(cells_of(rows, 0)), source)


def read_mne_text(source: Source) -> Listing | None:
    """Read MNE's text annotations, or return None without their ``# MNE-Annotations`` line."""
    comments = [line.strip('"') for _, line in source.lines[:5]]
    if not any(line.startswith("# MNE-Annotations") for line in comments):
        return None
    rows = [row for row in source.rows if not re.match("#( |$)", row[1][0])]
    stated = [
        line.partition(":")[2].strip('",; \t')
        for line in comments
        if line.startswith("# orig_time")
    ]
    origin = Origin.of_text(stated[0]) if stated else None
    return _listing(
        "MNE text",
        rows,
        parse_numbers(cells_of(rows, 0), thousands_mark(cells_of(rows, 0))),
        origin,
        source,
    )


def _listing(
    name: str, rows: list[Row], onsets: np.ndarray, origin: Origin | None, source: Source
) -> Listing:
    durations = durations_in(cells_of(rows, 1), thousands=thousands_mark(cells_of(rows, 0)))
    return Listing(name, marks_of(rows, onsets, durations, cells_of(rows, 2), source.notes), origin)
