"""From the texts of marks to labels. Nothing that may be a stage is dropped without a word."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cap_features._intervals import bounds, interval_table, join_touching, overlap, union
from cap_features._labels import (
    NREM,
    STAGES,
    UNSCORED,
    has_stage_word,
    names_an_event,
    parse_code,
    parse_label,
    resembles_a_stage,
    resembles_an_a_phase,
)
from cap_features._lights import OFF_TEXT, ON_TEXT, Switch, says_lights_off, switches_among
from cap_features._settings import SHORTEST_STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io.scorings._coding import translate
from cap_features.io.scorings._listing import Listing, Mark, on_lines
from cap_features.io.scorings._options import Options, say_columns
from cap_features.scoring import EXCLUSION_LABELS, EXCLUSION_PREFIX

UNKNOWN = "unknown"
_PLACEHOLDER = re.compile(r"[-–—_.]+")
_EXCLUSIONS = {EXCLUSION_PREFIX + reason: reason for reason in EXCLUSION_LABELS}


class Labelled(NamedTuple):
    mark: Mark
    label: str  # a stage, a subtype, a reason for exclusion, or UNKNOWN for a stage we do not know


def with_lights_apart(listing: Listing) -> tuple[Listing, list[Switch]]:
    """Take the marks of the lights out of a listing's marks, and return their switches.

    Where they are the labels of epochs, as Luna's L is, those epochs stay and are unscored.
    """
    marks, switches, lit = [], [], []
    for mark in listing.marks:
        is_off = False if mark.text.casefold() in listing.lights_on else says_lights_off(mark.text)
        is_epoch = listing.is_epoch_list or mark.text.casefold() in listing.lights_on
        if is_off is False and is_epoch and mark.duration:
            lit.append(mark[:3])
            marks.append(mark._replace(text=UNSCORED))
        elif is_off is None or listing.is_epoch_list:
            marks.append(mark)
        else:
            switches += switches_among([(*mark[:2], OFF_TEXT if is_off else ON_TEXT)])
    for onset, end in zip(*bounds(union(interval_table(lit))), strict=True) if lit else ():
        switches += [Switch(onset, False), Switch(end, True)]
    return replace(listing, marks=marks), switches


def label_marks(listing: Listing, options: Options, notes: list[str]) -> list[Labelled]:
    """Return the marks that are stages, A-phases or exclusions, labelled and sorted by onset."""
    marks = listing.marks if listing.only_stages else _without_triggers(listing.marks)
    labels = translate([mark.text for mark in marks], options.coding | listing.coding)
    known, others = [], []
    for mark, label in zip(marks, labels, strict=True):
        if label is None and listing.only_stages and _PLACEHOLDER.fullmatch(mark.text):
            label = UNSCORED
        if label := label or _EXCLUSIONS.get(mark.text):
            known.append(Labelled(mark, label))
        else:
            others.append(mark)
    for text in sorted({mark.text for mark in others if resembles_an_a_phase(mark.text)}):
        where = where_in_file([mark for mark in others if mark.text == text])
        notes.append(f"{text!r} {where} is not A1, A2 or A3, and was left out")
    if not listing.only_stages:
        stages = [item.mark for item in known if item.label in STAGES]
        others = _unknown_stages(others, stages, options.epoch_length)
    return sorted([*known, *(Labelled(m, UNKNOWN) for m in others)], key=lambda i: i.mark.onset)


def where_in_file(marks: Sequence[Mark]) -> str:
    """Return a phrase for a message that locates the marks, such as "on line 4" or "at 30 s"."""
    if marks[0].line:
        return "on " + on_lines([mark.line for mark in marks])
    return f"at {marks[0].onset:g} s" + (f" and {len(marks) - 1} more times" if marks[1:] else "")


def on_grid(onsets: np.ndarray, origin: float, length: float) -> np.ndarray:
    """Return a mask of the onsets that lie a whole number of ``length`` seconds from ``origin``."""
    return np.abs((onsets - origin + length / 2) % length - length / 2) < 0.011


def _without_triggers(marks: list[Mark]) -> list[Mark]:
    """Drop bare numbers that last no time, if the stages have names and durations."""
    if any(mark.duration and parse_label(mark.text) in NREM for mark in marks):
        return [mark for mark in marks if mark.duration or parse_code(mark.text) is None]
    return marks


def _unknown_stages(others: list[Mark], stages: list[Mark], epoch_length: float) -> list[Mark]:
    """Return those of the unrecognised marks that seem to be stages.

    Other events are normal. A stage gives itself away by its name, or by where it lies.
    """
    if not others or not stages:
        return [mark for mark in others if resembles_a_stage(mark.text)]
    onsets, durations = np.array([mark[:2] for mark in others]).T
    stage_onsets = np.array([mark.onset for mark in stages])
    in_step = on_grid(onsets, stage_onsets[0], epoch_length) & ~np.isin(onsets, stage_onsets)
    if any(mark.duration for mark in stages):
        spans = sorted((m.onset, m.duration or epoch_length, "") for m in stages)
        staged = join_touching(interval_table(spans))
        ends = onsets + np.where(durations > 0, durations, epoch_length)
        in_a_hole = overlap(staged, onsets, ends) < 0.1 * (ends - onsets)
        touches = np.isin(onsets, bounds(staged)[1]) | np.isin(ends, bounds(staged)[0])
        by_place = in_a_hole & (touches | in_step) & (durations >= SHORTEST_STAGE_EPOCH_S)
        may_be_named = in_a_hole | (durations >= epoch_length)
    else:
        all_say_stage = all(has_stage_word(mark.text) for mark in stages)
        by_place = in_step & (durations == 0) & (not all_say_stage)
        may_be_named = ~np.isin(onsets, stage_onsets)
    return [
        mark
        for mark, is_placed, may_be in zip(others, by_place, may_be_named, strict=True)
        if (is_placed and not names_an_event(mark.text) and not resembles_an_a_phase(mark.text))
        or (may_be and resembles_a_stage(mark.text))
    ]


def has_any_stage(marks: list[Mark]) -> bool:
    return any(mark.text and parse_label(mark.text) != UNSCORED for mark in marks)


def one_scoring(scorings: dict[str, list[Mark]], options: Options) -> list[Mark]:
    """Return one of a file's scorings, which are keyed by name.

    If they differ, the user must choose with ``--columns label=NAME``.
    """
    if (name := options.columns.get("label")) in scorings:
        return scorings[name]
    first = next(iter(scorings.values()), [])
    if any(marks != first for marks in scorings.values()):
        raise InputError(
            f"it holds {len(scorings)} scorings that differ. Say which to use with "
            f"{say_columns(*(f'label={name}' for name in scorings))}."
        )
    return first
