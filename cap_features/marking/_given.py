"""A night whose marks are its own, or are still to be made: no model judges its EEG."""

from dataclasses import replace

import pandas as pd

from cap_features._intervals import clip, interval_table, relabel, total, union, within
from cap_features._labels import NREM, UNSCORED
from cap_features._review import WHOLLY_REVIEWED_PERCENT
from cap_features.marking._night import Night
from cap_features.marking._scoring import NOT_VALIDATED
from cap_features.marking._verdict import Quality
from cap_features.scoring import Scoring, whole_stages


def as_given(night: Night, quality: Quality, marks: Scoring | None) -> Scoring:
    """Return the night with these A-phases, or without any as a partial scoring.

    A scorer had more than our channel to look at, so its faults leave none of their marks out. A
    reviewer in the editor has not, so without marks they do.
    """
    stages = clip(night.hypnogram.stages, 0, night.recording.duration)
    notes = [note for lead in night.leads for note in lead.recording.warnings]
    notes += [*night.hypnogram.warnings, *quality.notes]
    scoring = replace(
        night.hypnogram,
        stages=stages,
        probability=None,
        start=night.recording.start,
        simulated=night.recording.simulated or night.hypnogram.simulated,
        quality=quality.verdict,
    )
    if marks is None:
        lost = union(night.excluded, night.hypnogram.lost_stages)
        scoring = replace(
            scoring,
            stages=relabel(stages, night.excluded, UNSCORED),
            a_phases=interval_table(),
            excluded=night.excluded,
            lost_stages=within(whole_stages(night.hypnogram), lost),
            source="reviewer",
            detector=None,
            reviewed=interval_table(),
            partial=True,
        )
    else:
        keys = ("a_phases", "source", "detector", "probability", "reviewed", "partial")
        scoring = replace(scoring, **{key: getattr(marks, key) for key in keys})
        notes += [*marks.warnings, *([NOT_VALIDATED] if marks.detector else [])]
    notes += _unusable_notes(night, stages, is_left_out=marks is None)
    return replace(scoring, warnings=tuple(dict.fromkeys(notes)))


def _unusable_notes(night: Night, stages: pd.DataFrame, *, is_left_out: bool) -> list[str]:
    faults = night.excluded[night.excluded["label"] != "artefact"]
    seconds = total(within(stages[stages["label"].isin(NREM)], faults))
    if not seconds:
        return []
    fate = "They are left out of NREM time."
    if not is_left_out:
        fate = "They count as they were scored; to leave them out, mark an artefact in the report."
    return [f"{seconds:g} s of NREM sleep have no usable signal in {night.channel}. {fate}"]


def partial_notes(reviewed_percent: float | None) -> list[str]:
    """Say what the CAP figures of a partial scoring are of, unless that is the whole night."""
    if not reviewed_percent:
        return [
            "The night has no A-phases yet, so its CAP is unknown. Mark them in its report, accept "
            "each page, save, and score it again."
        ]
    if reviewed_percent >= WHOLLY_REVIEWED_PERCENT:
        return []
    return [
        f"CAP figures are of the reviewed spans alone, {reviewed_percent:.1f} % of NREM sleep. "
        "Their edges cut sequences, so short spans give too low a rate."
    ]
