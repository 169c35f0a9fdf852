"""From marks of stages to intervals that do not overlap."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, interval_table
from cap_features._labels import NREM, UNSCORED, has_stage_word, parse_code, words_of
from cap_features.errors import InputError
from cap_features.io.scorings._labelling import UNKNOWN, Labelled, on_grid, where_in_file
from cap_features.io.scorings._listing import Listing, Mark
from cap_features.io.scorings._options import SAY_DURATION_RULE, UNTIL_NEXT, Options

_LONGEST_EPOCH_S = 60
# Some tools give the time of a stage's last sample, or last second, as its end.
_SLACK_S = 1.0
_MOST_QUOTED = 8
_OF_INFANTS = re.compile(
    r"^(sleep )?(stage )?(qs|as|is|n|t|(quiet|active|indeterminate)( sleep)?)$"
)
_INFANTS = ". It may be an infant's stage: those are out of scope, and count as no sleep"


def is_change_list(items: list[Labelled], listing: Listing, options: Options) -> bool:
    """Whether marks without durations last until the next, rather than for one epoch."""
    if options.duration_rule:
        return options.duration_rule == UNTIL_NEXT
    staged = [item for item in items if item.label != UNSCORED]
    if not staged or any(item.mark.duration for item in staged if item.label != UNKNOWN):
        return False
    staged = list({(item.mark.onset, item.label): item for item in items}.values())
    steps = np.diff([item.mark.onset for item in staged]).round(2)
    repeats = np.array([a.label == b.label for a, b in pairwise(staged)], bool)
    if not len(steps):
        return True
    is_one_epoch = steps == _usual_step(steps, options.epoch_length)
    if is_one_epoch.all() and (repeats.any() or steps[0] == options.epoch_length):
        return False
    if listing.marks_changes or not repeats.any():
        return True
    by_epoch, by_chance = (repeats & is_one_epoch).sum(), (repeats & ~is_one_epoch).sum()
    if by_epoch >= by_chance and (
        (is_one_epoch.mean() >= 0.5 and repeats.mean() >= 0.4)
        or (is_one_epoch.mean() >= 0.8 and by_epoch >= 3)
    ):
        return False
    if repeats.sum() <= max(1, 0.15 * len(steps)) and is_one_epoch.mean() < 0.6:
        return True
    raise InputError(
        "its stages have no durations, and may be epochs with some missing or marks of where the "
        f"stage changes. Say which with {SAY_DURATION_RULE}."
    )


def stage_rows(
    items: list[Labelled], listing: Listing, options: Options, end: float | None, notes: list[str]
) -> pd.DataFrame:
    """Return the marks of stages as an interval table without overlaps, with durations filled in.

    ``end`` is the second at which the recording ends on the listing's own axis, if that is known.
    """
    if options.duration_rule:
        items = [item._replace(mark=item.mark._replace(duration=0.0)) for item in items]
    items = _without_overlaid(_without_remarks(items), listing, options.epoch_length)
    if not items:
        return interval_table()
    onsets, durations = np.array([item.mark[:2] for item in items], float).T
    rooms = np.diff(onsets, append=np.inf)
    if is_change_list(items, listing, options):
        last = _last_duration(items[-1], listing.end, end, options.epoch_length, notes)
        wanted = np.append(rooms[:-1], last)
    elif not durations.any() and not options.duration_rule and len(items) > 1:
        wanted = np.minimum(_usual_step(rooms[:-1].round(2), options.epoch_length), rooms)
    else:
        wanted = np.minimum(options.epoch_length, rooms)
    durations = np.where(durations > 0, durations + _slack(rooms, durations), wanted)
    _note_clashes(items, durations, rooms, notes)
    # Times that were rounded must not leave slivers, each of which would end a CAP sequence.
    meets_next = (durations > rooms + TOLERANCE / 2) | _within(rooms - durations, TOLERANCE, 0.11)
    durations = np.where(meets_next, rooms, durations)
    _note_unknown(items, durations, notes)
    return interval_table(
        (item.mark.onset, duration, UNSCORED if item.label == UNKNOWN else item.label)
        for item, duration in zip(items, durations, strict=True)
        if duration > TOLERANCE and (item.label != UNKNOWN or listing.only_stages)
    )


def _usual_step(steps: np.ndarray, epoch_length: float) -> float:
    """Return the file's own epoch in seconds, if most marks lie that far apart, else the given."""
    step, count = Counter(steps[steps > 0].tolist() or [epoch_length]).most_common(1)[0]
    is_epoch = step <= _LONGEST_EPOCH_S and count >= max(4, 0.8 * len(steps))
    return step if is_epoch else epoch_length


def _without_remarks(items: list[Labelled]) -> list[Labelled]:
    """Drop marks of no length within a stage: notes, or what cropping left of the stage before."""
    lasting = [item.mark[:2] for item in items if item.mark.duration and item.label != UNSCORED]
    onsets, durations = np.array([(-np.inf, 0), *lasting]).T
    ends = np.maximum.accumulate(onsets + durations) - TOLERANCE
    return [
        item
        for item in items
        if item.mark.duration
        or item.mark.onset >= ends[np.searchsorted(onsets, item.mark.onset, "right") - 1]
    ]


def _without_overlaid(
    items: list[Labelled], listing: Listing, epoch_length: float
) -> list[Labelled]:
    """Drop artefacts and movements marked on top of a stage: they are events, not stages."""
    staged = [item.mark for item in items if item.label not in (UNSCORED, UNKNOWN)]
    if not staged:
        return items
    onsets, durations = np.array([mark[:2] for mark in staged]).T
    ends = np.maximum.accumulate(onsets + durations)

    def is_overlaid(mark: Mark) -> bool:
        before = np.searchsorted(onsets, mark.onset, "right") - 1
        if before < 0:
            return False
        if mark.onset == onsets[before] or mark.onset < ends[before] - TOLERANCE:
            return True
        if durations[before] or listing.only_stages or has_stage_word(mark.text):
            return False
        is_event = 0 < mark.duration < epoch_length
        return is_event or not on_grid(np.array(mark.onset), onsets[before], epoch_length)

    return [item for item in items if item.label != UNSCORED or not is_overlaid(item.mark)]


def _last_duration(
    last: Labelled, own_end: float | None, end: float | None, epoch_length: float, notes: list[str]
) -> float:
    for candidate in (own_end, end):
        if candidate is not None and candidate > last.mark.onset:
            return candidate - last.mark.onset
    if end is None and last.label in NREM:
        notes.append(
            f"it does not say when its last stage ({last.label}) ends, so that got one epoch"
        )
    return epoch_length


def _slack(rooms: np.ndarray, durations: np.ndarray) -> float:
    """Return the seconds by which the file habitually ends a stage before the next one, or 0."""
    gaps = (rooms - durations)[:-1]
    is_habit = len(gaps) > 1 and _within(gaps, TOLERANCE, _SLACK_S + TOLERANCE).mean() > 0.8
    return float(np.median(gaps)) if is_habit and np.median(durations) > 10 * _SLACK_S else 0.0


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return (values > low) & (values <= high)


def _note_clashes(
    items: list[Labelled], durations: np.ndarray, rooms: np.ndarray, notes: list[str]
) -> None:
    differs = np.array([a.label != b.label for a, b in pairwise(items)], bool)
    clashes = np.flatnonzero(differs & ((durations > rooms + 1) | (rooms == 0))[:-1])
    if not len(clashes):
        return
    cause = (
        f"stages overlap {len(clashes)} time(s), first at {items[clashes[0] + 1].mark.onset:g} s"
    )
    if len(clashes) > max(1, differs.sum() / 4):
        raise InputError(
            f"{cause}. Keep one night and one scorer in a file; or, if its durations are wrong, "
            f"give {SAY_DURATION_RULE}."
        )
    notes.append(f"{cause}; the later was kept")


def _note_unknown(items: list[Labelled], durations: np.ndarray, notes: list[str]) -> None:
    marks: dict[str, list[Mark]] = {}
    for item, duration in zip(items, durations, strict=True):
        if item.label == UNKNOWN:
            marks.setdefault(item.mark.text, []).append(item.mark._replace(duration=duration))
    codes = {text: code for text in marks if (code := parse_code(text)) is not None}
    if codes:
        coded = [mark for text in codes for mark in marks.pop(text)]
        notes.append(
            f"stage codes {sorted(codes.values())[:_MOST_QUOTED]} {where_in_file(coded)} are "
            f"not in the coding, so {_seconds(coded)} were left unscored. Check --coding"
        )
    for text, found in list(marks.items())[:_MOST_QUOTED]:
        remedy = f'. If it is one, say which, as in --coding "{text[:60]}=N2"' if text else ""
        remedy = _INFANTS if _OF_INFANTS.search(words_of(text)) else remedy
        notes.append(
            f"the label {text[:60]!r} {where_in_file(found)} is not a known stage, so "
            f"{_seconds(found)} were left unscored{remedy}"
        )
    if rest := [mark for found in list(marks.values())[_MOST_QUOTED:] for mark in found]:
        notes.append(f"further unknown labels left {_seconds(rest)} unscored")


def _seconds(marks: list[Mark]) -> str:
    return f"{sum(mark.duration for mark in marks):.0f} s"
