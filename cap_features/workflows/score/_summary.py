"""A scored night as a summary and a table of events."""

from dataclasses import replace
from typing import TypedDict

import numpy as np
import pandas as pd

from cap_features._events import AROUSAL
from cap_features._intervals import bounds, index_at, labels_at, total, within
from cap_features._labels import UNSCORED
from cap_features._lights import time_in_bed_source
from cap_features._version import __version__
from cap_features.evaluation import (
    ArousalCheck,
    Measures,
    NightSummary,
    ReviewCheck,
    ScoringSummary,
)
from cap_features.io import as_json_types
from cap_features.recording import data_kind
from cap_features.report import mark_attributions, marks_source
from cap_features.rules import (
    CapStructure,
    cap_statistics,
    cap_structure,
    event_statistics,
    ratio,
    sleep_measures,
)
from cap_features.scoring import Scoring, lights_in
from cap_features.workflows._results import RESULT_FORMAT_VERSION

# Released in this order, which stays. The CAP statistics come first, and sleep before events.
_ORDER = (
    "format_version version data model rules stage_source warnings recording channel rate_hz "
    "sensitivity model_file model_training agreement resume stage_format quality faults stage_fit "
    "reviewed_percent model_cap_rate_percent review"
)
_LAST = "events arousal_check detector time_in_bed_source other_labels"
_ADDED_IN_0_4 = ("sleep_cycle_", "marks_")
_OF_STAGES_ALONE = (
    *("nrem_time_s", "excluded_time_s", "n1_time_s", "n2_time_s", "n3_time_s"),
    *("sleep_cycle_onset_s", "sleep_cycle_duration_s", "sleep_cycle_is_complete"),
)


class Resume(TypedDict, total=False):
    """What a later run needs to know of a night's results. Earlier releases lack some keys."""

    key: str
    recording: list[str]
    night: list[str]
    written: dict[str, str]  # each file's digest, by name
    reviews: list[str]  # the digests of the reviews that were taken in
    notes: list[tuple[str, str]]  # each warning's kind, and what it is about
    report: str  # its SHA-256
    review_file: str  # the name of the review that counted
    review_time_s: float
    review_id: str  # and its id in the lineage of later ones


class SummaryFile(TypedDict, total=False):
    """The keys of NAME_summary.json that are read again. The others are columns of cohort.csv."""

    recording: str
    model: str | None
    marks_source: str | None
    sleep_cycle_nrem_time_s: list[float]
    sleep_cycle_cap_rate_percent: list[float | None]
    detector: str | None
    quality: str | None
    warnings: list[str]
    events: dict[str, Measures]
    arousal_check: ArousalCheck | None
    review: ReviewCheck | None
    resume: Resume


def scoring_summary(
    name: str, scoring: Scoring, rules: str, own: Scoring | None = None
) -> ScoringSummary:
    """Summarise a scoring. Arousals check the model's ``own`` marks, if a review changed them."""
    if scoring.partial and (scoring.reviewed is None or scoring.reviewed.empty):
        return without_cap(scoring_summary(name, replace(scoring, partial=False), rules))
    statistics, events = cap_statistics(scoring, rules), event_statistics(scoring, rules)
    arousals = (events if own is None else event_statistics(own, rules)).get(AROUSAL)
    check = None
    if arousals and (count := arousals["nrem_count"]):
        check = ArousalCheck(
            nrem_count=count,
            found_count=round(count * arousals["near_a2_a3_percent"] / 100),
            found_as_any_subtype_count=round(count * arousals["near_a_percent"] / 100),
            found_by_chance_count=count * arousals["near_a2_a3_chance_percent"] / 100,
        )
    return ScoringSummary(
        name=name,
        cap={key: value for key, value in statistics.items() if not isinstance(value, list)},
        courses={key: value for key, value in statistics.items() if isinstance(value, list)},
        sleep=sleep_measures(scoring),
        events=events,
        arousal_check=check,
        reviewed_percent=_reviewed_percent(scoring, rules),
        data=data_kind(scoring.simulated),
        marks_source=marks_source(scoring),
        model=scoring.source,
        detector=scoring.detector,
        rules=rules,
        stage_source=scoring.stage_source,
        stage_format=scoring.stage_format,
        warnings=scoring.warnings,
        time_in_bed_source=time_in_bed_source(lights_in(scoring)),
        other_labels=scoring.other_labels,
    )


def without_cap(summary: ScoringSummary) -> ScoringSummary:
    """Blank the CAP figures of a hypnogram, which would pull its group towards a rate of 0."""
    cap = {key: v if key.endswith(_OF_STAGES_ALONE) else None for key, v in summary.cap.items()}
    courses: dict[str, list[float | None]] = {
        key: series if key.endswith(_OF_STAGES_ALONE) else [None] * len(series)
        for key, series in summary.courses.items()
    }
    events = {
        kind: {key: None if key.endswith("_percent") else value for key, value in own.items()}
        for kind, own in summary.events.items()
    }
    return replace(
        summary, cap=cap, courses=courses, events=events, arousal_check=None, marks_source=None
    )


def _reviewed_percent(scoring: Scoring, rules: str) -> float | None:
    if scoring.reviewed is None:
        return 0.0
    nrem = cap_structure(replace(scoring, partial=False), rules).nrem
    return ratio(100 * total(within(nrem, scoring.reviewed)), total(nrem))


def summary_json(summary: ScoringSummary, resume: Resume | None = None) -> SummaryFile:
    """Lay a summary out as its JSON file has it: flat, and in JSON's types."""
    facts = vars(summary) | {"format_version": RESULT_FORMAT_VERSION, "version": __version__}
    if isinstance(summary, NightSummary):
        quality, fit = summary.quality, summary.quality.stage_fit
        facts |= {"quality": quality.verdict, "stage_fit": fit and fit._asdict(), "resume": resume}
        facts["faults"] = [
            {"channel": lead.channel, "looks_like_eeg": lead.looks_like_eeg, **lead.amounts}
            for lead in quality.faults
        ]
    statistics = summary.cap | summary.courses
    added = {key: statistics.pop(key) for key in [*statistics] if key.startswith(_ADDED_IN_0_4)}
    cap = sorted(statistics.items(), key=lambda item: "in_sequence" in item[0])
    ordered = {key: facts[key] for key in _ORDER.split() if key in facts}
    last = {key: facts[key] for key in _LAST.split()}
    if isinstance(summary, NightSummary):
        last |= summary.quality.background
    last |= added | {"marks_source": summary.marks_source}
    return as_json_types({"name": summary.name, **dict(cap), **ordered, **summary.sleep, **last})


def events_table(scoring: Scoring, structure: CapStructure) -> pd.DataFrame:
    """Return the rows of NAME_events.tsv, one for each A-phase."""
    phases = scoring.a_phases
    middles = np.mean(bounds(phases), axis=0)
    numbers = np.append(structure.a_phases["sequence"], 0)[index_at(structure.a_phases, middles)]
    return pd.DataFrame(
        {
            "onset": phases["onset"],
            "duration": phases["duration"],
            "trial_type": phases["label"],
            "stage": labels_at(scoring.stages, bounds(phases)[0], UNSCORED),
            "sequence": np.where(numbers > 0, numbers, np.nan),
            "confidence": phases.get("confidence", np.nan),
            "source": mark_attributions(scoring),
        }
    )
