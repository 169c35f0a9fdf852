"""Grass TWin logs, also as the Wisconsin Sleep Cohort's ``.allscore.txt``.

Rows of ``[epoch,] clock time, text``. ``Stage - N2`` marks where a stage begins.
"""

import math
import re

import numpy as np

from cap_features._labels import simplify
from cap_features.errors import InputError
from cap_features.io._times import parse_clock
from cap_features.io.scorings._listing import Listing, Trust, note_damage
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, clock_rows, marks_of

_SIGNATURE = re.compile(r"stage - ", re.IGNORECASE)
_STAGE = re.compile(r"\W*stage", re.IGNORECASE)


def read_twin(source: Source) -> Listing | None:
    """Read a TWin log, or return None if the file is of another format."""
    staged = next((cells for _, cells in source.rows if any(map(_SIGNATURE.match, cells))), [])
    text = next((index for index, cell in enumerate(staged) if _SIGNATURE.match(cell)), 0)
    if text not in (1, 2) or any(staged[text + 1 :]) or math.isnan(parse_clock(staged[text - 1])):
        return None
    if text == 2 and not staged[0].isdecimal():
        return None
    rows = [
        (line, cells)
        for line, cells in source.rows
        if len(cells) > text
        and cells[text]
        and (_STAGE.match(cells[text]) or math.isfinite(parse_clock(cells[text - 1])))
    ]
    # Any other row that is cut short may have been a stage.
    cut = [line for line, cells in source.rows if len(cells) < text and line > rows[0][0]]
    note_damage(cut, source.notes)
    clocks = cells_of(rows, text - 1)
    onsets, origin = clock_rows(
        clocks, Trust.OR_ELAPSED if parse_clock(clocks[0]) == 0 else Trust.CERTAIN
    )
    marks = marks_of(rows, onsets, np.zeros(len(rows)), cells_of(rows, text), source.notes)
    stages = [mark for mark in marks if _STAGE.match(mark.text)]
    pauses = [mark.onset for mark in marks if simplify(mark.text) == "paused"]
    last = max((mark.onset for mark in stages), default=0)
    resumed = [m.onset for m in marks if "resumed" in m.text.lower() and m.onset <= last]
    if resumed and not _keeps_true_time(source):
        raise InputError(
            "the recording was paused and resumed, so its clock times may be later than the "
            "signal's. If the signal keeps the pause, give --times clock (times= in Python); "
            "otherwise export the stages by epoch."
        )
    end = min((onset for onset in pauses if onset > last), default=None)
    events = [mark for mark in marks if not _STAGE.match(mark.text) and not _is_turn(mark.text)]
    return Listing(
        "TWin log", stages, origin, only_stages=True, marks_changes=True, end=end, others=events
    )


def _is_turn(text: str) -> bool:
    """Return whether the text says that the recording started, paused or resumed."""
    return simplify(text) in ("startrecording", "paused", "recordingresumed")


def _keeps_true_time(source: Source) -> bool:
    """Return whether clock times hold after a pause, as they do if the signal keeps the gap."""
    has_gaps = source.recording is None or bool(np.isnan(source.recording.signal).any())
    return has_gaps or source.options.times == "clock"
