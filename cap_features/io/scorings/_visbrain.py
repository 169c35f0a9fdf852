"""visbrain's hypnograms: stages with their *ends*, and one code a line in Elan's or its own way."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cap_features._labels import UNSCORED, parse_label
from cap_features.errors import InputError
from cap_features.io._cells import Row
from cap_features.io._times import parse_number
from cap_features.io.scorings._coding import CodeTable, code_table
from cap_features.io.scorings._listing import Listing, Mark, epoch_marks
from cap_features.io.scorings._source import Source

_CODING = "aasm,-1=?"
_ELAN_CODING = "rk,-1=?,-2=?"
# It writes the time of a stage's last sample.
_LONGEST_SAMPLE_S = 0.11


def description_of(path: Path) -> Path:
    """Return where visbrain explains the codes of a hypnogram that has one a sample."""
    return path.with_name(f"{path.stem}_description.txt")


def read_visbrain(source: Source) -> Listing | None:
    """Read a visbrain or Elan hypnogram, or return None if the file is of another format."""
    lines = [
        (n, re.split(r"[\s;]+|,(?=\s*\d+\.)", line.replace('"', "").strip(" \t;")))
        for n, line in source.lines
    ]
    if lines and lines[0][1][0] == "time_base":
        return _elan(lines)
    description = description_of(source.path)
    headers = [cells for _, cells in lines if cells[0].lower().startswith("*duration_sec")]
    if not headers:
        return _described(source, description) if description.is_file() else None
    rows = [(line, cells) for line, cells in lines if not cells[0].startswith("*")]
    ends = np.array([parse_number(cells[-1]) if cells[1:] else np.nan for _, cells in rows])
    ends = np.where(np.ceil(ends) - ends < _LONGEST_SAMPLE_S, np.ceil(ends), ends)
    durations = np.diff(ends, prepend=0)
    if len(headers) > 1 or not (durations >= 0).all():
        line = rows[int(np.argmin(durations >= 0))][0] if rows else 1
        raise InputError(
            f"the end of the stage on line {line} is unreadable or falls back, as when visbrain "
            "saves twice into one file. Save the hypnogram under a new name."
        )
    marks = [
        Mark(end - duration, duration, " ".join(cells[:-1]), line)
        for (line, cells), end, duration in zip(
            rows, ends.tolist(), durations.tolist(), strict=True
        )
        if duration
    ]
    coding = {} if source.options.coding else code_table(_CODING)
    return Listing("visbrain", marks, coding=coding, only_stages=True)


def _elan(lines: list[Row]) -> Listing:
    length = parse_number(lines[0][1][-1])
    first = next((i + 1 for i, (_, cells) in enumerate(lines) if cells[0] == "epoch_list"), 0)
    if not (length > 0 and first):
        raise InputError("its time_base or epoch_list is missing or damaged. Export it again.")
    marks = epoch_marks((cells[0] for _, cells in lines[first:]), length)
    return Listing("Elan", marks, coding=code_table(_ELAN_CODING), only_stages=True)


def _described(source: Source, description: Path) -> Listing | None:
    """Read one code a line, with the coding and epoch length of the ``description`` file."""
    pairs = [line.split() for _, line in replace(source, path=description).lines]
    facts = {cells[0]: parse_number(cells[1]) for cells in pairs if len(cells) == 2}
    if not facts.get("time", 0) > 0:
        return None
    length = facts.pop("time")
    coding: CodeTable = {
        int(code): parse_label(name) or UNSCORED
        for name, code in facts.items()
        if math.isfinite(code)
    }
    marks = epoch_marks((line.strip() for _, line in source.lines), length)
    return Listing("visbrain", marks, coding=coding, only_stages=True)
