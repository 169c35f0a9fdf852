"""``cap-features stats``: the tables of a study from scorings that exist already."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from cap_features._review import restricted
from cap_features.errors import InputError, warn_all
from cap_features.io import refuse_overwriting
from cap_features.io.scorings import NothingScoredError, is_review
from cap_features.rules import cap_statistics, sleep_statistics
from cap_features.scoring import Scoring
from cap_features.workflows.inputs import NightFiles, ReadOptions, load_scoring
from cap_features.workflows.score._cohort_table import Cohort, failed_row, groups_of, scored_row
from cap_features.workflows.score._outputs import clear_cohort, cohort_paths
from cap_features.workflows.score._reviewing import reviewed_percent
from cap_features.workflows.score._summary import provenance, sleep_and_events

_OF_STAGES_ALONE = ("nrem_time_s", "excluded_time_s", "n1_time_s", "n2_time_s", "n3_time_s")


class ExistingStatistics(NamedTuple):
    summaries: list[dict[str, Any]]
    errors: list[str]
    cohort: Cohort


def existing_statistics(
    nights: Sequence[NightFiles], options: ReadOptions, rules: str, group: str | None = None
) -> ExistingStatistics:
    groups_of(nights, group)
    kept, rows, summaries = [], [], []
    for night in tqdm(nights, "Reading", unit="night", delay=2):
        try:
            scoring = load_scoring(night, options)
            summaries.append(summary := _summary(night, scoring, rules))
            row = scored_row(summary | {"recording": night.recording.name})
            rows.append(row if _is_cap_scoring(scoring) else _without_cap(row, scoring))
        except InputError as error:
            if isinstance(error, NothingScoredError) and night.recording in night.beside:
                warn_all([f"{night.recording.name} holds no scoring, and was passed over."])
                continue
            rows.append(failed_row(night, str(error)))
        kept.append(night)
    if not kept:
        raise InputError("none of the files holds a scoring. Check the path.")
    errors = [row["error"] for row in rows if row["status"] == "failed"]
    cohort = Cohort.of(kept, rows, groups_of(kept, group))
    warn_all(cohort.detector_clashes)
    return ExistingStatistics(summaries, errors, cohort)


def write_cohort(
    cohort: Cohort, out: Path, protected: Sequence[Path], notes: Sequence[str] = ()
) -> Path:
    if clashes := cohort.detector_clashes:
        raise InputError(f"no cohort table was written. {clashes[0]}")
    refuse_overwriting(cohort_paths(out), protected)
    clear_cohort(out)
    return cohort.write(out, cohort.page(list(notes), has_reports=False))


def _summary(night: NightFiles, scoring: Scoring, rules: str) -> dict[str, Any]:
    is_partial = scoring.reviewed is not None and is_review(night.expert or night.recording)
    if is_partial:
        scoring = restricted(scoring, scoring.reviewed)
    name = scoring.source
    summary = {
        "name": night.name,
        **cap_statistics(scoring, rules),
        **provenance(scoring, rules),
        "model": None,
        "stage_format": scoring.stage_format,
        "reviewed_percent": reviewed_percent(scoring, rules),
        **sleep_and_events(scoring, rules),
        "detector": scoring.detector,
    }
    if is_partial:
        summary |= dict.fromkeys(sleep_statistics(scoring))
        summary["warnings"].append(
            f"{name} is a review, so these figures are of its reviewed spans alone. The night's "
            "summary has the whole night's, with the corrections."
        )
    elif scoring.a_phases.empty:
        summary["warnings"].append(f"{name} marks no A-phases; cap-features score finds them.")
        for own in summary["events"].values():
            own.update({key: None for key in own if key.endswith("_percent")})
        summary["arousal_check"] = None
    if scoring.stages.empty:
        summary["warnings"].append(f"{name} has no sleep stages, so its CAP rate is undefined.")
    warn_all(summary["warnings"])
    return summary


def _is_cap_scoring(scoring: Scoring) -> bool:
    is_searched = scoring.probability is not None or scoring.reviewed is not None
    return is_searched or not scoring.a_phases.empty


def _without_cap(row: dict[str, Any], scoring: Scoring) -> dict[str, Any]:
    """A hypnogram alone would pull its group towards a CAP rate of 0."""
    return row | {
        key: None for key in cap_statistics(scoring) if not key.endswith(_OF_STAGES_ALONE)
    }
