"""Where a scoring's time 0 lies in a recording."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from cap_features.errors import InputError
from cap_features.io._times import DAY
from cap_features.io.edf import UNKNOWN_DATE
from cap_features.io.scorings._listing import Listing, Origin, Trust
from cap_features.io.scorings._options import Options
from cap_features.recording import Recording

# A scoring may overhang the signal by its last epoch, or begin on the half minute before it.
_OVERHANG_S = 60
_SAME_TIME_S = 1
_PLAUSIBLY_ELAPSED_S = 3 * 3600
_SAY_TIMES = "Say which with --times clock or --times elapsed (times= in Python)."


class Span(NamedTuple):
    """A scoring's first and last second. The methods move it by ``shift`` seconds first."""

    first: float
    last: float

    def shared(self, shift: float, recording: Recording) -> float:
        """Return the seconds that lie within the recording."""
        return round(min(self.last + shift, recording.duration) - max(self.first + shift, 0), 3)

    def meets(self, shift: float, recording: Recording) -> bool:
        return self.first + shift < recording.duration and self.last + shift > 0

    def fits(self, shift: float, recording: Recording) -> bool:
        """Return whether it meets the recording and overhangs it by less than a minute."""
        outside = self.last - self.first - self.shared(shift, recording)
        return self.meets(shift, recording) and outside < _OVERHANG_S


def as_the_user_says(listing: Listing, options: Options, notes: list[str]) -> Listing:
    """Return the listing with its times taken as clock or elapsed times, as ``--times`` says."""
    origin = listing.origin
    if origin is None or options.times is None:
        return listing
    if not options.says_elapsed:
        return replace(listing, origin=replace(origin, trust=Trust.CERTAIN))
    if origin.trust == Trust.CERTAIN:
        notes.append(f"its times are times of day, so --times {options.times} was not used")
        return listing
    lead = origin.clock if origin.trust == Trust.OR_ELAPSED else 0.0
    marks, others = (
        [mark._replace(onset=mark.onset + lead) for mark in own]
        for own in (listing.marks, listing.others)
    )
    end = listing.end and listing.end + lead
    return replace(listing, marks=marks, others=others, origin=None, end=end)


def own_start(origin: Origin | None, notes: list[str]) -> datetime | None:
    """Return the clock time of second 0 for a scoring read without its recording, or None."""
    if origin is None or origin.trust == Trust.FOR_CHECKING:
        return None
    if origin.trust == Trust.OR_ELAPSED and origin.clock < _PLAUSIBLY_ELAPSED_S:
        if origin.clock == 0:
            return None
        notes.append(
            f"its times, from {clock_text(origin.clock)}, were read as times of day. If they count "
            "from the recording's start, give --times elapsed"
        )
    day = origin.dates[0] if origin.dates and origin.dates[0].year < 9999 else UNKNOWN_DATE
    return datetime.combine(day, time()) + timedelta(seconds=origin.clock)


def shift_into(recording: Recording, origin: Origin | None, span: Span, notes: list[str]) -> float:
    """Return the seconds from the recording's start to the scoring's time 0."""
    if origin is None:
        return 0.0
    start = Origin.at(recording.start)
    if start is None:
        return _without_start(recording, origin, span, notes)
    doubts: list[str] = []
    by_clock = _by_clock(recording, start, origin, span, doubts)
    if origin.trust == Trust.OR_ELAPSED and _is_elapsed(recording, origin, span, by_clock):
        notes.append("its times start at 00:00:00 and were read as time since the recording began")
        return 0.0
    if origin.trust in (Trust.OR_RECORDING_START, Trust.FOR_CHECKING):
        if abs(by_clock) <= _SAME_TIME_S:
            return 0.0
        cause = (
            f"it counts from {clock_text(origin.clock)}, but the recording starts at "
            f"{clock_text(start.clock)}"
        )
        if origin.trust == Trust.OR_RECORDING_START:
            raise InputError(
                f"{cause}. If both are of one night, it can be placed by time of day or from the "
                f"recording's start. {_SAY_TIMES}"
            )
        notes.append(f"{cause}. Both were taken to start together; check that they are one night")
        return 0.0
    notes += doubts
    return by_clock


def clock_text(seconds: float) -> str:
    minutes, second = divmod(int(seconds % DAY), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _without_start(recording: Recording, origin: Origin, span: Span, notes: list[str]) -> float:
    """Return a shift of 0 for a recording whose start is unknown, noting or refusing any doubt."""
    if origin.trust in (Trust.OR_RECORDING_START, Trust.FOR_CHECKING):
        return 0.0
    if origin.trust == Trust.OR_ELAPSED and span.meets(origin.clock, recording):
        if origin.clock:
            raise _clock_or_elapsed(origin)
        return 0.0
    # EDF has no way to leave the time out, so midnight on its unknown date may be the true time.
    if recording.start is not None and origin.clock == 0:
        return 0.0
    notes.append("the recording's start time is unknown, so both were taken to start together")
    return 0.0


def _is_elapsed(recording: Recording, origin: Origin, span: Span, by_clock: float) -> bool:
    """Return whether hh:mm:ss times count from the recording's start; refuse if that is unclear."""
    if abs(by_clock) <= _SAME_TIME_S or abs(by_clock - origin.clock) <= _SAME_TIME_S:
        return False
    if not span.meets(origin.clock, recording):
        return False
    clock_fits, elapsed_fits = span.fits(by_clock, recording), span.fits(origin.clock, recording)
    if clock_fits and not elapsed_fits and origin.clock:
        return False
    is_better = elapsed_fits or not span.meets(by_clock, recording)
    if origin.clock == 0 and not clock_fits and is_better:
        return True
    raise _clock_or_elapsed(origin)


def _clock_or_elapsed(origin: Origin) -> InputError:
    return InputError(
        f"its times, from {clock_text(origin.clock)}, may be times of day or count from the "
        f"recording's start. {_SAY_TIMES}"
    )


def _by_clock(
    recording: Recording, start: Origin, origin: Origin, span: Span, notes: list[str]
) -> float:
    """Return the shift in seconds that places the scoring by time of day, on the best day."""

    def shared(shift: float) -> float:
        return span.shared(shift, recording) if span.meets(shift, recording) else -np.inf

    # Dates are often anonymised on one side only, so they merely choose among days that fit.
    same_day = round(origin.clock - start.clock, 6)
    shifts = [same_day + day * DAY for day in range(-3, 5)]
    best = max(shifts, key=shared)
    days_apart = [(day - start.dates[0]).days for day in origin.dates]
    dated = max((same_day + days * DAY for days in days_apart), key=shared, default=np.inf)
    if shared(dated) >= max(shared(best) / 2, 0):
        return dated
    is_anonymised = any((d.month, d.day) == (1, 1) for d in (*origin.dates, *start.dates))
    if days_apart and not is_anonymised:
        # Some exports give the evening's date to a first row after midnight, or the morning's.
        is_next_day = any(abs(days) <= 1 for days in days_apart) and abs(same_day) > DAY / 2
        if not is_next_day:
            notes.append(
                f"it is dated {origin.dates[0]} and the recording {start.dates[0]}. It was placed "
                "by time of day; check that both are of the same night"
            )
    if shared(best) > 0 and sum(shared(shift) == shared(best) for shift in shifts) > 1:
        notes.append("its clock times fit several days of the recording; the first was used")
    return best if np.isfinite(shared(best)) else min(shifts, key=abs)
