"""From a file's events to a ``Scoring`` on the recording's time axis."""

from datetime import datetime, time, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from cap_features._intervals import COLUMNS, TOLERANCE, bounds, clip, interval_table
from cap_features._labels import STAGES, SUBTYPES, UNSCORED
from cap_features._settings import LONGEST_RECORDING_H, LONGEST_RECORDING_S
from cap_features.errors import InputError
from cap_features.io._times import DAY
from cap_features.io.edf import UNKNOWN_DATE
from cap_features.io.scorings._events import Event, EventList
from cap_features.recording import Recording
from cap_features.scoring import EXCLUSION_REASONS, Scoring


class NothingScoredError(InputError):
    pass


def place_events(
    listing: EventList,
    recording: Recording | None,
    epoch_length: float,
    name: str,
    notes: list[str],
) -> Scoring:
    events = _within_limits(listing.events, notes)
    stages = _stage_table([e for e in events if e.label in STAGES], epoch_length, notes)
    a_phases = _a_phase_table([e for e in events if e.label in SUBTYPES], notes)
    excluded = interval_table(e[:3] for e in events if e.label in EXCLUSION_REASONS and e.duration)
    if stages.empty and a_phases.empty:
        raise NothingScoredError(
            "it holds no sleep stages or A-phases. Give the file that has them."
        )
    tables = [stages, a_phases, excluded]
    probability = listing.probability
    start = _own_start(listing)
    if recording is not None:
        first = min(bounds(table)[0].min(initial=np.inf) for table in tables)
        last = max(bounds(table)[1].max(initial=-np.inf) for table in tables)
        shift = _shift(listing, recording, first, last, notes)
        _check_overlap(listing, recording, first + shift, last + shift, epoch_length, notes)
        tables = [clip(t.assign(onset=t["onset"] + shift), 0, recording.duration) for t in tables]
        probability = probability if abs(shift) < 1e-3 else None
        start = recording.start
    return Scoring(
        tables[0],
        tables[1],
        excluded=tables[2],
        probability=probability,
        start=start,
        source=name,
        stage_source=name,
        warnings=tuple(f"{name}: {note}." for note in notes),
        simulated=listing.simulated or bool(recording and recording.simulated),
    )


def _within_limits(events: list[Event], notes: list[str]) -> list[Event]:
    kept = [e for e in events if abs(e.onset) + e.duration <= LONGEST_RECORDING_S + DAY]
    if len(events) - len(kept) > max(1, len(events) // 100):
        raise InputError(
            f"its times run far past the limit of {LONGEST_RECORDING_H} h. Onsets and durations "
            "must be in seconds from the recording's start, or clock times."
        )
    if len(kept) < len(events):
        notes.append(f"{len(events) - len(kept)} event(s) with impossible times were skipped")
    return sorted(dict.fromkeys(kept), key=lambda event: event.onset)


def _stage_table(events: list[Event], epoch_length: float, notes: list[str]) -> pd.DataFrame:
    if any(event.label != UNSCORED for event in events):
        # An artefact or movement marked on top of a stage is an event, not a second stage.
        staged = [event for event in events if event.label != UNSCORED]
        onsets = np.array([event.onset for event in staged])
        ends = onsets + [event.duration or epoch_length for event in staged]
        events = [
            event
            for event in events
            if event.label != UNSCORED
            or event.onset < onsets[0]
            or event.onset >= ends[np.searchsorted(onsets, event.onset, "right") - 1] - TOLERANCE
        ]
    # Marks without durations are epochs if a stage ever repeats, and otherwise stage changes.
    marks_changes = not any(event.duration for event in events) and all(
        this.label != following.label for this, following in pairwise(events)
    )
    rows, clashes = [], []
    for index, (onset, duration, label, _) in enumerate(events):
        room = events[index + 1].onset - onset if index + 1 < len(events) else np.inf
        if not duration:
            duration = room if marks_changes and room < np.inf else min(epoch_length, room)
        if duration > room + 1 and events[index + 1].label != label:
            clashes.append(onset + room)
        if min(duration, room) > TOLERANCE:
            rows.append((onset, duration if duration <= room + TOLERANCE / 2 else room, label))
    if clashes:
        notes.append(
            f"stages overlap {len(clashes)} time(s), first at {clashes[0]:g} s; the later was kept"
        )
    return interval_table(rows)


def _a_phase_table(events: list[Event], notes: list[str]) -> pd.DataFrame:
    timed = [event for event in events if event.duration > 0]
    if len(timed) < len(events):
        notes.append(f"{len(events) - len(timed)} A-phase(s) without a duration were skipped")
    table = pd.DataFrame(timed, columns=Event._fields)
    return table if table["confidence"].notna().any() else table[COLUMNS]


def _own_start(listing: EventList) -> datetime | None:
    if listing.clock is None:
        return None
    day = listing.dates[0] if listing.dates and listing.dates[0].year < 9999 else UNKNOWN_DATE
    return datetime.combine(day, time()) + timedelta(seconds=listing.clock)


def _shift(
    listing: EventList, recording: Recording, first: float, last: float, notes: list[str]
) -> float:
    """Seconds from the recording's start to the scoring's time 0."""
    if listing.clock is None:
        return 0.0
    if recording.start is None:
        notes.append("the recording's start time is unknown, so both were taken to start together")
        return 0.0
    midnight = recording.start.replace(hour=0, minute=0, second=0, microsecond=0)
    same_day = round(listing.clock - (recording.start - midnight).total_seconds(), 6)
    if listing.clock == 0 and not listing.dates and abs(same_day) > 1:
        notes.append("its times start at 00:00:00 and were read as time since the recording began")
        return 0.0

    def shared(shift: float) -> float:
        return round(min(last + shift, recording.duration) - max(first + shift, 0), 3)

    # Dates are often anonymised on one side only, so they merely choose among days that fit.
    shifts = [same_day + day * DAY for day in range(-3, 5)]
    dated = [same_day + (day - midnight.date()).days * DAY for day in listing.dates]
    if fitting := [shift for shift in dated if shared(shift) > 0]:
        return max(fitting, key=shared)
    best = max(shifts, key=shared)
    if shared(best) > 0 and sum(shared(shift) == shared(best) for shift in shifts) > 1:
        notes.append("its clock times fit several days of the recording; the first was used")
    return best


def _check_overlap(
    listing: EventList,
    recording: Recording,
    first: float,
    last: float,
    epoch_length: float,
    notes: list[str],
) -> None:
    if first >= recording.duration or last <= 0:
        raise InputError(
            f"it covers {first:.0f} to {last:.0f} s, outside the recording's 0 to "
            f"{recording.duration:.0f} s. Check that both files are from the same night, and "
            "that the recording's start time was not anonymised."
        )
    if first < -1:
        notes.append(f"it begins {-first:.0f} s before the signal, and was cut to it")
    if last > recording.duration + 1:
        notes.append(f"it ends {last - recording.duration:.0f} s after the signal, and was cut")
    if listing.is_epoch_list and abs(last - recording.duration) > max(60, 0.05 * last):
        count = round(last / epoch_length)
        notes.append(
            f"{count} epochs of {epoch_length:g} s do not fit the recording, which would give "
            f"{recording.duration / max(count, 1):.1f} s each. Check --epoch-length "
            "(epoch_length= in Python)"
        )
