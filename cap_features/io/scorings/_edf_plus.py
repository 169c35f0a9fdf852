"""EDF+ annotations, inside a recording or in a file of their own."""

from datetime import timedelta

import numpy as np

from cap_features._labels import (
    STAGES,
    UNSCORED,
    has_stage_word,
    parse_code,
    parse_label,
    resembles_a_stage,
)
from cap_features.io.edf import SIMULATED_MARK, annotations, first_sample_offset, read_header
from cap_features.io.scorings._labelling import on_grid
from cap_features.io.scorings._listing import Listing, Mark, Origin
from cap_features.io.scorings._options import Options
from cap_features.io.scorings._source import Source

_FEWEST_BARE_MARKS = 8


def read_edf_plus(source: Source) -> Listing:
    """Read the annotations of an EDF+ or BDF file, in seconds from its first sample."""
    header = read_header(source.path)
    source.notes.extend(header.notes)
    offset = first_sample_offset(header)
    marks = [
        Mark(round(onset - offset, 6), length, text) for onset, length, text in annotations(header)
    ]
    start = header.start + timedelta(seconds=offset) if header.start else None
    return Listing(
        "EDF+",
        without_notes(marks, source.options, is_beside_signal=bool(header.signals)),
        Origin.at(start),
        simulated=SIMULATED_MARK in header.description,
    )


def without_notes(marks: list[Mark], options: Options, *, is_beside_signal: bool) -> list[Mark]:
    """Drop marks that only look like stages: triggers such as ``2``, a technician's ``Awake``."""
    if not any(isinstance(code, int) for code in options.coding):
        marks = [mark for mark in marks if parse_code(mark.text) is None]
    stages = [m for m in marks if parse_label(m.text) in STAGES or parse_code(m.text) is not None]
    if not is_beside_signal or any(mark.duration >= 1 for mark in stages):
        return marks
    if (
        stages
        and all(has_stage_word(m.text) for m in stages)
        and (stages[1:] or not stages[0].onset)
    ):
        return marks
    onsets = np.array([mark.onset for mark in stages])
    in_step = len(stages) > 2 and on_grid(onsets, onsets[0], options.epoch_length).all()
    has_sleep = any(parse_label(mark.text) not in ("W", "R", UNSCORED) for mark in stages)
    is_coded = any(parse_code(mark.text) is not None for mark in stages)
    if has_sleep and (in_step or (len(stages) >= _FEWEST_BARE_MARKS and not is_coded)):
        return marks
    notes = set(stages)
    return [mark for mark in marks if mark not in notes and not resembles_a_stage(mark.text)]
