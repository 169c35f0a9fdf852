"""The check that every scoring passes, whichever file or object it came from.

Scattered stages of under 4 s, or many that overlap, are refused, and one sleep stage of over 4 h
warns. A-phases are refused if they mostly overlap, or last under 0.5 s or over 2 min at the median,
since a unit or column is then wrong.
"""

import numpy as np
import pandas as pd

from cap_features._intervals import bounds, join_touching, rows_of
from cap_features._labels import STAGES, UNSCORED, parse_label
from cap_features._settings import (
    LONGEST_RECORDING_H,
    LONGEST_RECORDING_S,
    SHORTEST_STAGE_EPOCH_S,
    STAGE_EPOCH_S,
)
from cap_features.errors import InputError, Note, NoteKind
from cap_features.io._times import DAY
from cap_features.io.scorings._alignment import Span, clock_text
from cap_features.io.scorings._labelling import where_in_file
from cap_features.io.scorings._listing import Listing, Mark, Trust
from cap_features.io.scorings._options import SAY_DURATION_RULE, Options
from cap_features.recording import Recording

_SHORTEST_BOUT_S = 15
_LONGEST_SLEEP_STAGE_S = 4 * 3600
_SAMPLES_AS_SECONDS_S = 900
_LEAST_COVERAGE = 0.5
_USUAL_PHASE_S = (0.5, 120)
_FEWEST_TO_JUDGE = 4
_FEWEST_IN_A_NIGHT = 30
_FAR_OFF = 1.2  # times too long or too short
_SAY_UNIT = (
    "If its times are not seconds, give --times minutes, hours or milliseconds, or --columns "
    "epoch=COLUMN for epoch numbers (times= and columns= in Python). Sample numbers must first "
    "be divided by the sampling rate."
)
_HOUR = 3600
_CLOCKS_CHANGE_BY = 4 * _HOUR  # after midnight


def within_limits(marks: list[Mark], notes: list[str]) -> list[Mark]:
    """Return the marks without one whose time is impossible, which is taken for a damaged row.

    Anything more is refused as a scoring that is too long.
    """
    kept = [mark for mark in marks if abs(mark.onset) + mark.duration <= LONGEST_RECORDING_S + 60]
    if len(kept) == len(marks):
        return marks
    wild = max(marks, key=lambda mark: abs(mark.onset) + mark.duration)
    reach = max((mark.onset + mark.duration for mark in kept), default=np.inf)
    if len(marks) - len(kept) > 1 or abs(wild.onset) < reach + DAY:
        raise InputError(
            f"it spans {(abs(wild.onset) + wild.duration) / 3600:,.1f} h, and the limit is "
            f"{LONGEST_RECORDING_H} h. Split it, or give times in seconds from the recording's "
            f"start. {_SAY_UNIT}"
        )
    notes.append(
        f"{wild.text[:60]!r} {where_in_file([wild])} has an impossible time and was skipped"
    )
    return kept


def check_clock_change(listing: Listing, options: Options) -> None:
    """Refuse times of day that skip or repeat an hour in the small hours."""
    if (
        listing.origin is None
        or listing.origin.trust == Trust.FOR_CHECKING
        or len(listing.marks) < 8
    ):
        return
    rows = [mark[:2] for mark in listing.marks if parse_label(mark.text) in STAGES]
    onsets, durations = np.array(rows).reshape(-1, 2).T
    steps, clocks = np.diff(onsets), (listing.origin.clock + onsets[1:]) % DAY
    lengths = np.where(durations > 0, durations, np.median(steps) if len(steps) else 0)[:-1]
    jumps = np.abs(np.abs(steps - lengths) - _HOUR) < 1
    jumps &= (clocks < _CLOCKS_CHANGE_BY + lengths) & (clocks % _HOUR <= lengths)
    for step, clock in zip(steps[jumps], clocks[jumps], strict=True):
        if step < 0 or options.times != "clock":
            raise InputError(
                f"its times {'skip' if step > 0 else 'repeat'} an hour at {clock_text(clock)}, as "
                "when the clock changes for daylight saving. Export its stages by epoch or in "
                "elapsed time." + " If the hour really passed, give --times clock." * bool(step > 0)
            )


def check_lengths(stages: pd.DataFrame, recording: Recording | None, notes: list[str]) -> None:
    """Refuse stages whose lengths suggest a wrong unit, and note a sleep stage of over 4 h."""
    staged = stages[stages["label"] != UNSCORED]
    if len(staged) < 2:
        return
    durations, bouts = staged["duration"], join_touching(staged)["duration"]
    span = bounds(stages)[1].max() - stages["onset"].min()
    if durations.median() < SHORTEST_STAGE_EPOCH_S:
        is_continuous = stages["duration"].sum() > 0.9 * span
        is_whole = recording is None or span > _LEAST_COVERAGE * recording.duration
        if not (is_continuous and is_whole and bouts.mean() >= _SHORTEST_BOUT_S):
            raise InputError(
                f"its {len(staged)} stages last {durations.median():.3g} s each, "
                f"{durations.sum():.0f} s in all, unlike any hypnogram. {_SAY_UNIT} If only its "
                f"durations are wrong, give {SAY_DURATION_RULE}."
            )
    overruns = recording is not None and span > 3 * recording.duration
    if overruns and durations.min() >= _SAMPLES_AS_SECONDS_S:
        raise InputError(
            f"its shortest stage lasts {durations.min():.0f} s and it spans {span:.0f} s, unlike "
            f"the recording. {_SAY_UNIT}"
        )
    asleep = staged[(staged["label"] != "W") & (durations > _LONGEST_SLEEP_STAGE_S)]
    for onset, duration, label in rows_of(asleep)[:1]:
        notes.append(
            f"one stage, {label} from {onset:.0f} s, lasts {duration / 3600:.1f} h. Check that the "
            "hypnogram is complete"
        )


def are_like_a_phases(onsets: np.ndarray, durations: np.ndarray) -> bool:
    """Return whether marks, in seconds, last as long as A-phases do and are not piled up.

    Marks from two channels overlap at every other one; those in a wrong unit nearly always.
    """
    order = np.argsort(onsets, kind="stable")
    overlaps = np.diff(onsets[order]) < durations[order][:-1] - 1
    is_piled = len(overlaps) >= _FEWEST_TO_JUDGE and overlaps.mean() > 0.6
    return bool(_USUAL_PHASE_S[0] <= np.median(durations) <= _USUAL_PHASE_S[1]) and not is_piled


def check_a_phases(a_phases: pd.DataFrame) -> None:
    onsets, durations = a_phases["onset"].to_numpy(), a_phases["duration"].to_numpy()
    if len(a_phases) > _FEWEST_TO_JUDGE and not are_like_a_phases(onsets, durations):
        raise InputError(
            f"its A-phases last {np.median(durations):.3g} s and begin "
            f"{np.median(np.diff(onsets)):.3g} s apart, unlike any scoring. Name its columns with "
            "--columns onset=COLUMN,duration=COLUMN (columns= in Python), and put any unit other "
            "than seconds in the heading, as in duration_ms."
        )


def check_not_cropped(span: Span, recording: Recording) -> None:
    """Refuse elapsed times that outlast a cropped recording: they may count from its old start."""
    if recording.cropped_s and span.last > recording.duration + STAGE_EPOCH_S:
        raise InputError(
            f"it is longer than the recording, whose first {recording.cropped_s:g} s were cropped, "
            "so it may count from the old start. Give the whole recording; or, if it counts from "
            "the new start, --times elapsed (times= in Python)."
        )


def check_overlap(span: Span, recording: Recording, notes: list[str]) -> None:
    """Refuse a scoring that lies outside the recording, and note one that overhangs it."""
    if not span.meets(0, recording):
        raise InputError(
            f"it covers {span.first:.0f} to {span.last:.0f} s, outside the recording's 0 to "
            f"{recording.duration:.0f} s. Check that both files are from the same night, and "
            "that the recording's start time was not anonymised. If its times count from the "
            "recording's start, give --times elapsed (times= in Python)."
        )
    if span.first < -1:
        notes.append(f"it begins {-span.first:.0f} s before the signal, and was cut to it")
    if span.last > recording.duration + 1:
        late = span.last - recording.duration
        is_an_hour = abs(late - _HOUR) <= STAGE_EPOCH_S
        hint = ". The clock may have changed for daylight saving" if is_an_hour else ""
        notes.append(f"it ends {late:.0f} s after the signal, and was cut{hint}")


def check_coverage(stages: pd.DataFrame, recording: Recording, notes: list[str]) -> None:
    """Add a note if the stages cover less than half of the recording."""
    staged = stages.loc[stages["label"] != UNSCORED, "duration"].sum()
    if not stages.empty and staged < _LEAST_COVERAGE * recording.duration:
        notes.append(
            f"its stages cover only {staged:.0f} s of the recording's {recording.duration:.0f} s "
            f"({100 * staged / recording.duration:.0f} %), and the rest is not scored"
        )


def check_epoch_count(marks: list[Mark], recording: Recording, notes: list[str]) -> None:
    """Add a note if a list of epochs is clearly longer or shorter than the recording."""
    length, last = marks[-1].duration, marks[-1].onset + marks[-1].duration
    if abs(last - recording.duration) > max(60, 0.05 * last):
        count = max(round(last / length), 1)
        text = (
            f"{count} epochs of {length:g} s do not fit the recording, which would give "
            f"{recording.duration / count:.1f} s each. Check --epoch-length "
            "(epoch_length= in Python)"
        )
        is_far_off = not 1 / _FAR_OFF < last / recording.duration < _FAR_OFF
        notes.append(Note(text, NoteKind.WRONG_LENGTH if is_far_off else NoteKind.INPUT))


def check_not_stretched(stages: pd.DataFrame, recording: Recording, notes: list[str]) -> None:
    """Add a note if stages far outlast the recording, and none is as short as an epoch."""
    if len(stages) < _FEWEST_IN_A_NIGHT or stages["duration"].min() <= STAGE_EPOCH_S:
        return
    times = stages["duration"].sum() / recording.duration
    if times >= _FAR_OFF:
        text = (
            f"it is {times:.1f} times as long as the recording, and its shortest stage lasts "
            f"{stages['duration'].min():g} s. Check the length of its epochs"
        )
        notes.append(Note(text, NoteKind.WRONG_LENGTH))
