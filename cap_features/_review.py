"""A person's work on a night, and what it makes of a model's marks.

The report's editor does the same in ``templates/review.js``.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import (
    TOLERANCE,
    bounds,
    index_at,
    overlap,
    relabel,
    union,
    within,
    without,
)
from cap_features._labels import UNSCORED
from cap_features.scoring import ARTEFACT, Scoring, left_out_of, stages_under_signal

BY_PERSON = "by_person"
WHOLLY_REVIEWED_PERCENT = 99.95  # of NREM sleep
_SHORTEST_REMNANT_S = 2


@dataclass(frozen=True)
class Review:
    """The A-phases and artefacts that a person marked, and the spans that they checked.

    Each is an interval table in seconds. ``night_ids`` identify the recording that was reviewed.
    """

    marks: pd.DataFrame  # A-phases; not ``by_person`` where the model's mark was accepted as it is
    artefacts: pd.DataFrame
    spans: pd.DataFrame  # disjoint, and blind or corrected
    night_ids: frozenset[str] = frozenset()
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    lineage: frozenset[str] = frozenset()  # the ids of the reviews that it grew from


def corrected(scoring: Scoring, review: Review) -> Scoring:
    """Return the scoring with the review's marks in place of its own inside the reviewed spans.

    The review's artefacts become excluded time, with the stage ``?``.
    """
    phases = scoring.a_phases
    others = _cut_by(phases, union(review.spans, review.marks, review.artefacts))
    own = _cut_by(review.marks, review.artefacts)
    if "confidence" in phases:
        keys = ["onset", "duration", "label"]
        known = own.merge(phases[[*keys, "confidence"]].drop_duplicates(keys), "left", keys)
        own = known.assign(confidence=known["confidence"].mask(known[BY_PERSON]))
    parts = [table for table in (others.assign(**{BY_PERSON: False}), own) if len(table)]
    added = without(union(review.artefacts, label=ARTEFACT), scoring.excluded)
    excluded = pd.concat([scoring.excluded, added])
    reviewed = review.spans
    if scoring.partial and scoring.reviewed is not None and len(scoring.reviewed):
        reviewed = pd.concat([without(scoring.reviewed, reviewed), reviewed])
    return replace(
        scoring,
        lost_stages=within(stages_under_signal(scoring), union(added, left_out_of(scoring))),
        stages=relabel(scoring.stages, added, UNSCORED) if len(added) else scoring.stages,
        a_phases=pd.concat(parts or [own]),
        excluded=excluded,
        reviewed=reviewed,
        simulated=scoring.simulated or review.simulated,
        warnings=(*scoring.warnings, *review.warnings),
    )


def restricted(scoring: Scoring, spans: pd.DataFrame) -> Scoring:
    """Return the scoring without the stages, A-phases, exclusions and events outside the spans."""
    keys = ("stages", "a_phases", "excluded", "lost_stages")
    tables: dict[str, Any] = {key: within(getattr(scoring, key), spans) for key in keys}
    is_inside = index_at(union(spans), bounds(scoring.events)[0]) >= 0
    return replace(scoring, events=scoring.events[is_inside], **tables)


def is_truth(scoring: Scoring, onsets: np.ndarray, length: float = 1.0) -> np.ndarray:
    """Return a boolean mask that is true for each stretch that may be learned from.

    The stretches begin at ``onsets`` and last ``length`` seconds. Each must be free of marked
    artefacts and, if the scoring is a review, lie wholly in the reviewed spans.
    """
    onsets = np.asarray(onsets, float)
    artefacts = scoring.excluded[scoring.excluded["label"] == ARTEFACT]
    is_sound = overlap(union(artefacts), onsets, onsets + length) < TOLERANCE
    if scoring.reviewed is None:
        return is_sound
    return is_sound & (
        overlap(union(scoring.reviewed), onsets, onsets + length) > length - TOLERANCE
    )


def by_person(phases: pd.DataFrame) -> np.ndarray:
    """Return a boolean mask of shape (rows,) that is true for the A-phases that a person marked."""
    return np.broadcast_to(np.asarray(phases.get(BY_PERSON, False), bool), len(phases))


def _cut_by(marks: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """Cut the stretches out of the marks, and drop remnants too short to be an A-phase."""
    is_cut = overlap(union(stretches), *bounds(marks)) > TOLERANCE
    pieces = without(marks[is_cut], stretches)
    remnants = pieces[pieces["duration"] >= _SHORTEST_REMNANT_S - TOLERANCE]
    return pd.concat([marks[~is_cut], remnants]).sort_values("onset").reset_index(drop=True)
