"""Score many nights, surviving bad ones and interruptions."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from cap_features.errors import InputError, NoteKind, warn_all
from cap_features.io import refuse_overwriting, remove_partial_files
from cap_features.marking import NOT_VALIDATED, Detector
from cap_features.report import add_cohort_review
from cap_features.workflows.inputs import NightFiles
from cap_features.workflows.parallel import run_jobs
from cap_features.workflows.score._cohort_table import Cohort, CohortRow, groups_of
from cap_features.workflows.score._derivative import Derivative
from cap_features.workflows.score._files import (
    ScoreSettings,
    cause_of,
    open_scorer,
    recording_ids,
    run_key,
    score_files,
)
from cap_features.workflows.score._outputs import (
    are_as_written,
    clear_cohort,
    clear_results,
    cohort_paths,
    detectors_in,
    has_results,
    output_paths,
    read_summary,
)
from cap_features.workflows.score._reviewing import pooled_agreement, warn_of_stray_reviews

_ON_THE_MODEL = (NoteKind.SIMULATED_TRAINING, NoteKind.UNKNOWN_TRAINING)


@dataclass(frozen=True)
class CohortResult:
    """What ``score_cohort`` did. ``reused`` counts the nights that an earlier run had finished."""

    cohort: Cohort
    reused: int
    report: Path
    agreement: pd.DataFrame  # with the reviewer; empty without reviews


def score_cohort(
    nights: list[NightFiles],
    settings: ScoreSettings,
    out: Path,
    *,
    jobs: int | None = None,
    protected: tuple[Path, ...] = (),
    group: str | None = None,
    bids: bool = False,
) -> CohortResult:
    """Score the nights that are not finished in ``out``, and write the table and report of all.

    ``protected`` paths are never written over, and ``group`` names a column of the manifest.
    """
    # What would fail every night is refused once, before any work.
    scorer, groups = open_scorer(settings), groups_of(nights, group)
    derivative = Derivative(out.absolute(), nights) if bids else None
    out = derivative.reports if derivative else out.absolute()
    out.mkdir(parents=True, exist_ok=True)
    nights = [_clear_of_other_nights(night, out) for night in nights]
    outputs = cohort_paths(out) + [path for n in nights for path in output_paths(out, n.name)]
    inputs = [path for night in nights for path in night.inputs]
    refuse_overwriting(outputs, [*inputs, *protected, settings.model])
    clear_cohort(out)
    remove_partial_files(out)
    warn_of_stray_reviews(out, {night.name for night in nights})
    if isinstance(scorer, Detector):
        _warn_of_other_detectors(out, nights, scorer.name)
    if derivative:
        derivative.clear(nights)

    rows = {night.name: row for night in nights if (row := _finished_row(night, settings, out))}
    reused = len(rows)
    pending = [night for night in nights if night.name not in rows]
    for row in run_jobs(partial(_score_or_explain, settings, out), pending, jobs, "Scoring"):
        rows[row.night.name] = row

    if derivative:
        derivative.write([night for night in nights if rows[night.name].summary])
    cohort = Cohort.of([rows[night.name] for night in nights], groups)
    on_model = [note for row in cohort.rows for note in row.notes if note.kind in _ON_THE_MODEL]
    page = cohort.page(on_model[:1] if settings.model else [NOT_VALIDATED], has_reports=True)
    reviews = {
        row.night.name: review
        for row in cohort.rows
        if row.summary and (review := row.summary.get("review"))
    }
    pooled = pooled_agreement(reviews, {night.name: night.person for night in nights})
    if reviews:
        add_cohort_review(page, reviews, pooled)
    return CohortResult(cohort, reused, cohort.write(out, page), pooled)


def _warn_of_other_detectors(out: Path, nights: list[NightFiles], detector: str) -> None:
    others = {name: used for name, used in detectors_in(out).items() if used != detector}
    if others:
        earlier, again = min(others.values()), sum(night.name in others for night in nights)
        note = (
            f"{len(others)} night(s) in {out.name} had been scored by detector {earlier}, whose "
            f"figures do not compare with those of {detector}. {again} of them are scored again "
            f"now. To keep the study on the earlier one, run this with --detector {earlier}."
        )
        warn_all([note])


def _clear_of_other_nights(night: NightFiles, out: Path) -> NightFiles:
    """Rename the night if its name in ``out`` is taken by another recording's results."""
    owner = read_summary(out, night.name).get("resume", {}).get("recording")
    if not owner:
        return night
    ids = recording_ids(night.recording)
    return night if set(ids) & set(owner) else replace(night, name=f"{night.name}_{ids[0][:8]}")


def _finished_row(night: NightFiles, settings: ScoreSettings, out: Path) -> CohortRow | None:
    summary = read_summary(out, night.name)
    if summary.get("resume", {}).get("key") != run_key(night, settings, out):
        return None
    return CohortRow(night, summary) if are_as_written(out, night.name, summary) else None


def _score_or_explain(settings: ScoreSettings, out: Path, night: NightFiles) -> CohortRow:
    try:
        return CohortRow(night, score_files(night, settings, out))
    except Exception as error:  # even a fault of ours on one night must not cost the others
        cause = cause_of(error, night)
    try:
        if has_results(out, night.name):
            clear_results(out, night.name)
    except (OSError, InputError) as error:
        cause += f" Its earlier results are out of date, and could not be removed ({error})."
    return CohortRow(night, error=cause)
