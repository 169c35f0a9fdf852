"""From any reader's listing to a checked ``Scoring`` on the recording's time axis."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cap_features._events import side_marks, starting_in
from cap_features._intervals import bounds, clip, interval_table, relabel, total, within
from cap_features._labels import STAGES, SUBTYPES, UNSCORED
from cap_features._review import BY_PERSON
from cap_features._settings import STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io.scorings._alignment import Span, as_the_user_says, own_start, shift_into
from cap_features.io.scorings._checks import (
    check_a_phases,
    check_clock_change,
    check_coverage,
    check_epoch_count,
    check_lengths,
    check_not_cropped,
    check_not_stretched,
    check_overlap,
    within_limits,
)
from cap_features.io.scorings._labelling import UNKNOWN, Labelled, label_marks, with_lights_apart
from cap_features.io.scorings._listing import Listing, NothingScoredError
from cap_features.io.scorings._options import Options
from cap_features.io.scorings._stages import stage_rows
from cap_features.recording import Recording
from cap_features.scoring import (
    EXCLUSION_LABELS,
    LOST_STAGES,
    Scoring,
    with_artefacts,
    with_notes,
    with_side_marks,
)


def place(
    listing: Listing, recording: Recording | None, options: Options, name: str, notes: list[str]
) -> Scoring:
    """Turn a listing into a checked ``Scoring``, on the recording's time axis if one is given.

    ``name`` becomes its source, and ``notes`` its warnings.
    """
    listing = as_the_user_says(_with_lost_stages_apart(listing), options, notes)
    listing, switches = with_lights_apart(listing)
    check_clock_change(listing, options)
    items = _labelled(listing, options, notes)
    span = Span(items[0].mark.onset, max(i.mark.onset + (i.mark.duration or 1) for i in items))
    if recording is not None and listing.origin is None and not options.says_elapsed:
        check_not_cropped(span, recording)
    shift = 0.0 if recording is None else shift_into(recording, listing.origin, span, notes)
    end = None if recording is None else recording.duration - shift
    staged = [item for item in items if item.label in (*STAGES, UNKNOWN)]
    stages = stage_rows(staged, listing, options, end, notes)
    check_lengths(stages, recording, notes)
    a_phases = _a_phases([item for item in items if item.label in SUBTYPES], notes)
    check_a_phases(a_phases)
    if listing.reviewed is not None or listing.by_person:
        a_phases[BY_PERSON] = a_phases["onset"].isin(listing.by_person)
    excluded = interval_table(
        (*item.mark[:2], item.label)
        for item in items
        if item.label in EXCLUSION_LABELS and item.mark.duration
    )
    if stages.empty and a_phases.empty:
        raise _nothing_scored(items)
    used = {item.mark.text for item in items}
    side = side_marks(m[:3] for m in [*listing.others, *listing.marks] if m.text not in used)
    lost = interval_table(mark[:3] for mark in listing.lost_stages)
    scoring = Scoring(
        _unscored_in(stages, lost),
        a_phases,
        excluded=excluded,
        probability=listing.probability,
        start=own_start(listing.origin, notes) if recording is None else None,
        source=name,
        detector=listing.detector,
        quality=listing.quality,
        stage_source=name,
        stage_format=listing.format,
        simulated=listing.simulated,
        lost_stages=lost,
        partial=listing.partial,
        reviewed=None
        if listing.reviewed is None
        else interval_table(m[:3] for m in listing.reviewed),
    )
    scoring = with_side_marks(scoring, side._replace(switches=side.switches + switches), notes)
    if recording is not None:
        scoring = onto_recording(scoring, recording, shift, notes)
        if listing.is_epoch_list:
            check_epoch_count(listing.marks, recording, notes)
        else:
            check_not_stretched(stages, recording, notes)
    return with_notes(scoring, notes)


def onto_recording(
    scoring: Scoring, recording: Recording, shift: float, notes: list[str]
) -> Scoring:
    """Move a scoring later by ``shift`` seconds, and cut it to the recording."""

    def moved(table: pd.DataFrame) -> pd.DataFrame:
        return clip(table.assign(onset=table["onset"] + shift), 0, recording.duration)

    first, last = span_of(scoring)
    check_overlap(Span(first + shift, last + shift), recording, notes)
    placed = replace(
        scoring,
        stages=moved(scoring.stages),
        a_phases=moved(scoring.a_phases),
        excluded=moved(scoring.excluded),
        lost_stages=moved(scoring.lost_stages),
        events=starting_in(
            scoring.events.assign(onset=scoring.events["onset"] + shift), 0, recording.duration
        ),
        lights=moved(scoring.lights.assign(label="")) if len(scoring.lights) else scoring.lights,
        reviewed=None if scoring.reviewed is None else moved(scoring.reviewed),
        probability=scoring.probability if abs(shift) < 1e-3 else None,
        start=recording.start,
        simulated=scoring.simulated or recording.simulated,
    )
    if (cut := total(scoring.lights) - total(placed.lights)) > STAGE_EPOCH_S:
        notes.append(f"{cut:.0f} s with the lights off lie outside the signal, and are not counted")
    check_coverage(placed.stages, recording, notes)
    return with_artefacts(placed, interval_table((*span, "") for span in recording.bad_spans))


def span_of(scoring: Scoring) -> Span:
    edges = np.concatenate([*bounds(scoring.stages), *bounds(scoring.a_phases)])
    return Span(edges.min(), edges.max())


def _with_lost_stages_apart(listing: Listing) -> Listing:
    """Take the marks by which our exports flag stages under unusable signal out of the others."""
    lost = [
        mark._replace(text=LOST_STAGES[mark.text])
        for mark in listing.marks
        if mark.text in LOST_STAGES
    ]
    return replace(
        listing,
        marks=[mark for mark in listing.marks if mark.text not in LOST_STAGES],
        lost_stages=[mark for mark in lost if mark.duration],
    )


def _unscored_in(stages: pd.DataFrame, lost: pd.DataFrame) -> pd.DataFrame:
    """Return the stages with ``?`` in place of those that are lost."""
    staged = within(stages[stages["label"] != UNSCORED], lost) if len(lost) else lost
    return relabel(stages, staged, UNSCORED) if len(staged) else stages


def _labelled(listing: Listing, options: Options, notes: list[str]) -> list[Labelled]:
    items = label_marks(listing, options, notes)
    kept = set(within_limits([item.mark for item in items], notes))
    # A row that is there twice counts once.
    distinct = {(*item.mark[:3], item.label): item for item in items if item.mark in kept}
    if all(item.label == UNKNOWN for item in distinct.values()):
        raise _nothing_scored(items)
    return list(distinct.values())


def _nothing_scored(items: list[Labelled]) -> InputError:
    unknown = list(dict.fromkeys(item.mark.text[:40] for item in items if item.label == UNKNOWN))
    if unknown:
        return InputError(
            f"no sleep stages were recognised among its labels {unknown[:8]}. If they are stages, "
            f'say which, as in --coding "{unknown[0]}=N2" (coding= in Python). Infants\' stages '
            "are out of scope."
        )
    return NothingScoredError()


def _a_phases(items: list[Labelled], notes: list[str]) -> pd.DataFrame:
    timed = [item for item in items if item.mark.duration > 0]
    if len(timed) < len(items):
        notes.append(f"{len(items) - len(timed)} A-phase(s) without a duration were skipped")
    table = interval_table((*item.mark[:2], item.label) for item in timed)
    confidence = np.array([item.mark.confidence for item in timed])
    return table if np.isnan(confidence).all() else table.assign(confidence=confidence)
