"""What comes to a hypnogram from elsewhere: files of events, and the times of the lights."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._events import side_marks, starting_in
from cap_features._intervals import bounds, clip
from cap_features._labels import UNSCORED, parse_label
from cap_features._lights import Switch
from cap_features._settings import STAGE_EPOCH_S
from cap_features.errors import InputError, named
from cap_features.io._files import reading
from cap_features.io._times import DAY, parse_clock, parse_number
from cap_features.io.scorings._alignment import Span, as_the_user_says, shift_into
from cap_features.io.scorings._bids import BIDS_FORMAT
from cap_features.io.scorings._formats import read_listing
from cap_features.io.scorings._listing import Listing, NothingScoredError, Origin
from cap_features.io.scorings._options import Options
from cap_features.io.scorings._source import Source
from cap_features.recording import Recording
from cap_features.scoring import Scoring, lights_in, with_lights, with_notes, with_side_marks

# A time of day, or seconds from the recording's start.
Moment = str | float | None
_DOTTED = r"\d\d?[.,]\d\d"  # 23.50 may be a time of day
_NO_EVENTS = "no events were found in it. Give a file with their names and times, or leave it out."


def with_events(
    scoring: Scoring,
    path: Path,
    recording: Recording | None,
    options: Options,
    *,
    unless_scored: bool = False,
) -> Scoring:
    """Add a file's events, lights and bad spans to a scoring. Its stages are not used.

    Without a recording, the file is placed by the scoring's own start. With ``unless_scored``, a
    file that has stages or A-phases is another scoring of the night, and adds nothing.
    """
    notes: list[str] = []
    with reading(path):
        # Columns and codes were said of the hypnogram.
        source = Source(path, replace(options, columns={}, coding={}), recording, notes, True)
        try:
            listing = as_the_user_says(read_listing(source), source.options, notes)
        except NothingScoredError:
            raise NothingScoredError(_NO_EVENTS) from None
        marks = [mark for mark in listing.marks if not _is_stage(mark.text, listing)]
        if unless_scored and len(marks) < len(listing.marks):
            return scoring
        marks += listing.others
        if not (marks := [mark for mark in marks if math.isfinite(mark.onset)]):
            raise NothingScoredError(_NO_EVENTS)
        span = Span(min(m.onset for m in marks), max(m.onset + m.duration + 1 for m in marks))
        axis = recording or _axis_of(scoring, listing.origin, notes)
        shift = shift_into(axis, listing.origin, span, notes)
        if not span.meets(shift, axis):
            raise InputError("its events lie outside the night. Check that it is this night's.")
    side = side_marks((mark.onset + shift, mark.duration, mark.text) for mark in marks)
    events = starting_in(side.events, 0, axis.duration)
    if outside := len(side.events) - len(events):
        notes.append(f"{outside} of its events lie outside the night, and were left out")
    times = [min(max(t, 0), axis.duration) if recording else t for t, _ in side.switches]
    switches = [switch._replace(time=t) for switch, t in zip(side.switches, times, strict=True)]
    side = side._replace(events=events, switches=switches, bad=clip(side.bad, 0, axis.duration))
    if not options.says_elapsed:
        scoring = _counted_from_lights_off(scoring, switches, axis)
    scoring = with_side_marks(scoring, side, notes)
    told = (named(path.name, f"{note}.") for note in notes)
    return with_notes(replace(scoring, warnings=(*scoring.warnings, *told)))


def _is_stage(text: str, listing: Listing) -> bool:
    """Tell whether a mark is a stage or an A-phase. Here an artefact is only another label."""
    return parse_label(text) not in (None, UNSCORED) or (listing.only_stages and text.isdecimal())


def _axis_of(scoring: Scoring, origin: Origin | None, notes: list[str]) -> Recording:
    """Return a stand-in for the recording, with the scoring's start and length."""
    if origin is not None and scoring.start is None:
        raise InputError(
            "it gives times of day, and the hypnogram has no start time. Give the recording too."
        )
    if origin is None and scoring.start is not None:
        notes.append("its times were taken to count from the hypnogram's start")
    return Recording(np.zeros(1), 1 / max(scoring.duration, 1), start=scoring.start)


def _counted_from_lights_off(scoring: Scoring, switches: list[Switch], axis: Recording) -> Scoring:
    """Notice stages that begin at 0 and are as long as the later lights-off period.

    In BIDS, where a scoring has no clock, they are moved there. Elsewhere it is only said.
    """
    times = {switch.is_off: switch.time for switch in switches}
    if len(times) < 2 or scoring.stages.empty or times[True] <= 2 * STAGE_EPOCH_S:
        return scoring
    (onsets, ends), off = bounds(scoring.stages), times[True]
    if onsets[0] > 0 or abs(times[False] - off - ends.max()) > 2 * STAGE_EPOCH_S:
        return scoring
    cause = f"its stages span the lights-off period, which begins at {off:g} s, but count from 0"
    if scoring.stage_format != BIDS_FORMAT:
        return with_notes(scoring, [f"{cause}. Check that they do not count from lights off"])

    def moved(table: pd.DataFrame) -> pd.DataFrame:
        return clip(table.assign(onset=table["onset"] + off), 0, max(axis.duration, times[False]))

    events = scoring.events.assign(onset=scoring.events["onset"] + off)
    tables = {key: moved(getattr(scoring, key)) for key in ("stages", "a_phases")}
    note = f"{cause}. They were moved to lights off; --times elapsed leaves them where they are"
    return with_notes(replace(scoring, events=events, **tables), [note])


def with_given_lights(
    scoring: Scoring, off: Moment, on: Moment, recording: Recording | None
) -> Scoring:
    """Put the user's lights off, lights on, or both in the place of the scoring's own."""
    if off is None and on is None:
        return scoring
    own, notes = lights_in(scoring).switches, list[str]()
    end = recording.duration if recording else scoring.duration
    first = [Switch(_seconds(off, "off", scoring, end), True)] if off is not None else own[:1]
    last = [Switch(_seconds(on, "on", scoring, end), False)] if on is not None else own[-1:]
    switches = [s for s in first if s.is_off] + [s for s in last if not s.is_off]
    times = {switch.is_off: switch.time for switch in switches}
    if not max(times.get(True, 0), 0) < min(times.get(False, end), end):
        said = " and ".join(f"{'off' if s.is_off else 'on'} at {s.time:g} s" for s in switches)
        raise InputError(
            f"with lights {said}, none of the night's {end:g} s is in bed. Check --lights-off and "
            "--lights-on: each is a time of day on the 24-hour clock, or seconds from the start."
        )
    if recording and any(not -1 < time < end + 1 for time in times.values()):
        notes.append("the given lights reach outside the signal, and were cut to it")
        switches = [s._replace(time=min(max(s.time, 0), end)) for s in switches]
    return with_notes(with_lights(scoring, switches, notes), notes)


def _seconds(moment: str | float, which: str, scoring: Scoring, end: float) -> float:
    """Turn a time of day into the nearest such second of the night, or parse seconds."""
    text = str(moment).strip()
    clock = parse_clock(text) if ":" in text else math.nan
    if math.isfinite(clock) and (start := Origin.at(scoring.start)):
        later = (clock - start.clock) % DAY
        return later if later - end < DAY - later else later - DAY
    seconds = parse_number(text)
    if math.isfinite(seconds) and not (isinstance(moment, str) and re.fullmatch(_DOTTED, text)):
        return seconds
    cause = "the night has no start time" if math.isfinite(clock) else "that is not understood"
    raise InputError(
        f"lights {which} is {text!r}, and {cause}. Give a time of day as hh:mm or hh:mm:ss, or "
        "seconds from the recording's start."
    )
