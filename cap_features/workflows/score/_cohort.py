"""Score many nights, surviving bad ones and interruptions."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import pandas as pd

from cap_features._parallel import run_jobs
from cap_features.errors import InputError, NoteKind, warn_all
from cap_features.evaluation import GroupQuestion
from cap_features.io import (
    locked,
    refuse_overwriting,
    remove_partial_files,
    replacing,
    undo_replacements,
)
from cap_features.marking import NOT_VALIDATED, Detector
from cap_features.nights import NightFiles, ReviewsInReach, file_ids
from cap_features.report import add_cohort_review
from cap_features.workflows.score._cohort_files import (
    cohort_paths,
    drop_earlier_cohort,
    retire_cohort,
)
from cap_features.workflows.score._cohort_table import Cohort, CohortRow, check_question
from cap_features.workflows.score._derivative import Derivative
from cap_features.workflows.score._destination import Destination
from cap_features.workflows.score._files import (
    ScoreSettings,
    cause_of,
    open_any_scorer,
    recording_ids,
    run_key,
    score_files,
)
from cap_features.workflows.score._outputs import (
    are_as_written,
    detector_of,
    has_results,
    output_paths,
    read_summary,
    summaries_in,
)
from cap_features.workflows.score._reviewing import earlier_ids, pooled_agreement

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
    question: GroupQuestion | None = None,
    bids: bool = False,
) -> CohortResult:
    """Score the nights that are not finished in ``out``, and write the table and report of all.

    ``protected`` paths are never written over, and ``question`` asks to compare groups.
    """
    # What would fail every night is refused once, before any work.
    scorer = open_any_scorer(settings)
    check_question(nights, question)
    derivative = Derivative(out.absolute(), nights) if bids else None
    root = out.absolute()
    out = derivative.reports if derivative else root
    with locked(root):
        undo_replacements(root)
        out.mkdir(exist_ok=True)
        nights = [_clear_of_other_nights(night, out) for night in nights]
        outputs = cohort_paths(out) + [path for n in nights for path in output_paths(out, n.name)]
        inputs = [path for night in nights for path in night.inputs]
        refuse_overwriting(outputs, [*inputs, *protected, settings.model])
        with replacing(root) as step:  # a file that is in use stops this before anything has moved
            aside, notes = retire_cohort(step, out)
            notes += derivative.retire(step, nights) if derivative else []
        warn_all(notes)
        remove_partial_files(out)
        if isinstance(scorer, Detector):
            _warn_of_other_detectors(out, nights, scorer.name)
        destination = Destination.of(root, out, aside, {night.name for night in nights})
        run = _Run(settings, destination, ReviewsInReach(nights, [root], earlier_ids(out)))
        rows, reused = run.rows(nights, jobs)
        if derivative:
            derivative.write(nights, aside)
        result = _report(Cohort.of(rows, question), reused, run)
        drop_earlier_cohort(out, aside)
        return result


@dataclass(frozen=True)
class _Run:
    settings: ScoreSettings
    destination: Destination
    reviews: ReviewsInReach

    def rows(self, nights: list[NightFiles], jobs: int | None) -> tuple[list[CohortRow], int]:
        """Return each night's row, and the number of those that an earlier run had finished."""
        rows = {night: row for night in nights if (row := self._finished(night))}
        pending = [night for night in nights if night not in rows]
        rows |= zip(pending, run_jobs(self._scored, pending, jobs, "Scoring"), strict=True)
        return [rows[night] for night in nights], len(nights) - len(pending)

    def _finished(self, night: NightFiles) -> CohortRow | None:
        out = self.destination.out
        summary = read_summary(out, night.name)
        row = CohortRow(night, summary)
        if self.destination.former_names(row.ids):
            return None
        key = run_key(night, self.settings, self.reviews.of(night, row.ids))
        is_current = summary.get("resume", {}).get("key") == key
        return row if is_current and are_as_written(out, night.name, summary) else None

    def _scored(self, night: NightFiles) -> CohortRow:
        try:
            summary = score_files(night, self.settings, self.destination, self.reviews)
            return CohortRow(night, summary)
        except PermissionError as error:  # the earlier results could not be moved either
            return CohortRow(night, error=f"{error} Any earlier results of this night remain.")
        except Exception as error:  # even a fault of ours on one night must not cost the others
            cause = cause_of(error, night)
        try:
            if has_results(self.destination.out, night.name):
                self.destination.set_aside(night.name)
        except (OSError, InputError) as error:
            cause += f" Its earlier results are out of date, and could not be set aside ({error})."
        return CohortRow(night, error=cause)


def _report(cohort: Cohort, reused: int, run: _Run) -> CohortResult:
    scored = {row.night: row.summary for row in cohort.rows if row.summary}
    # A night that failed has said so, and its reviews are still its own.
    ids = {row.night: row.ids or file_ids(row.night.recording) for row in cohort.rows}
    used = (run.reviews.of(night, own) for night, own in ids.items())
    warn_all(unused := run.reviews.unused_notes(chain.from_iterable(used)))
    on_model = [note for row in cohort.rows for note in row.notes if note.kind in _ON_THE_MODEL]
    has_detector = cohort.table["detector"].notna().any()
    notes = [*on_model[:1], *[NOT_VALIDATED] * int(has_detector)]
    page = cohort.page([*notes, *unused], has_reports=True)
    checks = {night.name: found for night, own in scored.items() if (found := own.get("review"))}
    pooled = pooled_agreement(checks, {night.name: night.person for night in scored})
    if checks:
        add_cohort_review(page, checks, pooled)
    return CohortResult(cohort, reused, cohort.write(run.destination.out, page), pooled)


def _warn_of_other_detectors(out: Path, nights: list[NightFiles], detector: str) -> None:
    used = {name: detector_of(summary) for name, summary in summaries_in(out).items()}
    if others := {name: other for name, other in used.items() if other and other != detector}:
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
