"""``cap-features stats``: the tables of a study from scorings that exist already."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from cap_features._review import restricted
from cap_features._settings import BY_REVIEWER
from cap_features.datasets import MISFILED_NOTE
from cap_features.errors import InputError, warn_all
from cap_features.evaluation import GroupQuestion, ScoringSummary
from cap_features.io import locked, refuse_overwriting, replacing, undo_replacements
from cap_features.io.scorings import NothingScoredError, is_review
from cap_features.marking import partial_notes
from cap_features.nights import NightFiles, ReadOptions, ReviewsInReach, is_own_output, load_scoring
from cap_features.scoring import Scoring
from cap_features.workflows.score._cohort_files import (
    cohort_paths,
    drop_earlier_cohort,
    retire_cohort,
)
from cap_features.workflows.score._cohort_table import Cohort, CohortRow, check_question
from cap_features.workflows.score._outputs import digests_of, summaries_in
from cap_features.workflows.score._provenance import ON_THE_MARKS, with_provenance
from cap_features.workflows.score._summary import (
    SummaryFile,
    scoring_summary,
    summary_json,
    without_cap,
)


class ExistingStatistics(NamedTuple):
    """The scorings' summaries as ``stats --json`` prints them, the refusals, and their table."""

    summaries: list[SummaryFile]
    errors: list[str]
    cohort: Cohort


def existing_statistics(
    nights: Sequence[NightFiles],
    options: ReadOptions,
    rules: str,
    question: GroupQuestion | None = None,
) -> ExistingStatistics:
    """Summarise each night's scoring. One that cannot be read gives an error; the rest go on."""
    check_question(nights, question)
    rows = []
    for night in tqdm(nights, "Reading", unit="night", delay=2):
        try:
            scoring = load_scoring(night, options)
            summary = _summary(night, scoring, rules)
            summary = summary if _is_cap_scoring(scoring) else without_cap(summary)
            rows.append(with_provenance(night, summary_json(summary), scoring.quality))
        except InputError as error:
            if isinstance(error, NothingScoredError) and night.recording in night.beside:
                warn_all([f"{night.recording.name} holds no scoring, and was passed over."])
            else:
                rows.append(CohortRow(night, error=str(error)))
    if not rows:
        raise InputError("none of the files holds a scoring. Check the path.")
    errors = [row.error for row in rows if row.error]
    cohort = Cohort.of(rows, question)
    warn_all(cohort.detector_clashes)
    warn_all(_notes_on_results([row.night for row in rows]))
    summaries = [row.summary.copy() for row in rows if row.summary]
    for printed in summaries:
        del printed["resume"]
    return ExistingStatistics(summaries, errors, cohort)


def write_cohort(
    cohort: Cohort, out: Path, protected: Sequence[Path], notes: Sequence[str] = ()
) -> Path:
    """Write the cohort's tables and report into ``out``, and return the report's path."""
    if clashes := cohort.detector_clashes:
        raise InputError(f"no cohort table was written. {clashes[0]}")
    caveats = [note for row in cohort.rows for note in row.notes if note.kind in ON_THE_MARKS]
    refuse_overwriting(cohort_paths(out), protected)
    with locked(out):
        undo_replacements(out)
        if summaries_in(out):
            raise InputError(
                f"{out} holds the results of score, whose cohort table would be lost. Give another "
                f"--out, such as {out / 'tables'}."
            )
        with replacing(out) as step:
            aside, edits = retire_cohort(step, out)
        warn_all(edits)
        report = cohort.write(out, cohort.page([*notes, *caveats], has_reports=False))
        drop_earlier_cohort(out, aside)
        return report


def _summary(night: NightFiles, scoring: Scoring, rules: str) -> ScoringSummary:
    is_partial = scoring.reviewed is not None and is_review(night.expert or night.recording)
    if is_partial:
        scoring = restricted(scoring, scoring.reviewed)
    name, notes = scoring.source, list(scoring.warnings)
    summary = scoring_summary(night.name, scoring, rules)
    if is_partial:
        summary = replace(summary, sleep=dict.fromkeys(summary.sleep), marks_source=BY_REVIEWER)
        summary = replace(summary, courses=_without_sleep_cycles(summary.courses))
        notes.append(
            f"{name} is a review, so these figures are of its reviewed spans alone. The night's "
            "summary has the whole night's, with the corrections."
        )
    elif scoring.partial:
        notes += partial_notes(summary.reviewed_percent)
    elif not _is_cap_scoring(scoring):
        notes.append(f"{name} marks no A-phases; cap-features score finds them.")
        for own in summary.events.values():
            own.update({key: None for key in own if key.endswith("_percent")})
        summary = replace(summary, arousal_check=None)
    if night.is_misfiled and MISFILED_NOTE not in notes:
        notes.append(MISFILED_NOTE)
    if scoring.stages.empty:
        notes.append(f"{name} has no sleep stages, so its CAP rate is undefined.")
    warn_all(notes)
    return replace(summary, model=None, warnings=tuple(notes))


def _without_sleep_cycles(courses: dict[str, list[float | None]]) -> dict[str, list[float | None]]:
    """Spans of a night do not show its cycles."""
    return {key: [] if key.startswith("sleep_cycle_") else own for key, own in courses.items()}


def _is_cap_scoring(scoring: Scoring) -> bool:
    is_searched = scoring.probability is not None or scoring.reviewed is not None
    return is_searched or not scoring.a_phases.empty


def _notes_on_results(nights: Sequence[NightFiles]) -> list[str]:
    """Name results of ``score`` that are of one recording, and reviews that they do not hold."""
    results = [night for night in nights if night.beside and is_own_output(night.recording)]
    folders = dict.fromkeys(night.recording.parent for night in results)
    resumes = {
        folder / name: summary["resume"]
        for folder in folders
        for name, summary in summaries_in(folder).items()
    }
    by_signal = defaultdict(list)
    for place, resume in resumes.items():
        by_signal[tuple(resume.get("night", [place]))].append(str(place))
    notes = [
        f"{' and '.join(places)} are results of one recording, and each counts as a night."
        for places in by_signal.values()
        if len(places) > 1
    ]
    used = {key for resume in resumes.values() for key in resume.get("reviews", [])}
    reviews = ReviewsInReach([], folders).paths
    if late := [str(path) for path in reviews if not used >= {*digests_of([path]).values()}]:
        notes.append(f"These figures may lack the work in {', '.join(late)}. Run score again.")
    return notes
