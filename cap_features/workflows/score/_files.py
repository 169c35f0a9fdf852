"""Score one night from its files, and any review, to its outputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from cap_features._settings import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY, MarkerName
from cap_features._version import __version__
from cap_features.errors import InputError, MissingExtraError, Note
from cap_features.io import (
    content_id,
    digest,
    fingerprint,
    read_trace,
    sha256,
    write_json,
    write_table,
)
from cap_features.io.scorings import is_review, write_annotations
from cap_features.marking import Night, Scorer, prepare_night
from cap_features.models import load_model
from cap_features.nights import (
    NightFiles,
    ReadOptions,
    ReviewsInReach,
    find_scoring,
    night_ids,
    open_leads,
    with_surroundings,
)
from cap_features.recording import Recording
from cap_features.report import EditorStart, PackedTrace, attribution, night_page, pack_trace
from cap_features.rules import CapStructure, cap_structure
from cap_features.scoring import Scoring
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._destination import Destination
from cap_features.workflows.score._marks import NightToMark
from cap_features.workflows.score._night import scorer_of, stages_to_use
from cap_features.workflows.score._outputs import (
    digests_of,
    model_paths,
    output_paths,
    sidecar_path,
)
from cap_features.workflows.score._reviewing import take_review
from cap_features.workflows.score._summary import Resume, SummaryFile, events_table, summary_json


@dataclass(frozen=True)
class ScoreSettings:
    """How ``score`` reads and marks every night. A change to any field scores them anew."""

    options: ReadOptions = field(default_factory=ReadOptions)
    model: Path | None = None
    sensitivity: float = DEFAULT_SENSITIVITY
    rules: str = "terzano"
    detector: str | None = None
    shown: tuple[str, ...] = ()  # further channels for the editor


def run_key(files: NightFiles, settings: ScoreSettings, reviews: Sequence[Path]) -> str:
    """Return a digest of all that a night's results depend on. Equal keys promise equal outputs."""
    detector = None if settings.model else settings.detector or DEFAULT_DETECTOR
    # By its content alone, since these may be the night's own results, which each run writes anew.
    stages = None if files.hypnogram or files.beside else files.stages_of_review
    content = sha256(stages) if stages else None
    return files.key(__version__, replace(settings, detector=detector), reviews, content)


def recording_ids(path: Path) -> list[str]:
    """Where a recording is and what it holds. Either one identifies it after an edit or a move."""
    return list(filter(None, [digest(str(path.resolve())), content_id(path)]))


@lru_cache(maxsize=1)
def _cached_model(path: Path, version: str) -> object:
    return load_model(path)


def open_any_scorer(settings: ScoreSettings) -> Scorer | None:
    """Return what marks the nights, or None where their own marks are the result."""
    return None if settings.detector == MarkerName.none else open_scorer(settings)


def open_scorer(settings: ScoreSettings) -> Scorer:
    model = settings.model and _cached_model(settings.model, digest(fingerprint(settings.model)))
    return scorer_of(model, settings.detector, settings.sensitivity)


def score_files(
    files: NightFiles, settings: ScoreSettings, destination: Destination, reviews: ReviewsInReach
) -> SummaryFile:
    """Score a night, take in its review, and put its results in the place of any earlier ones."""
    scorer = open_any_scorer(settings)
    leads = open_leads(files, settings.options)
    ids = night_ids(files.recording, leads)
    own_reviews = reviews.of(files, ids)
    key = run_key(files, settings, own_reviews)
    given = find_scoring(files, leads[0], settings.options)
    own_marks = given if given is not None and not given.a_phases.empty else None
    if scorer is None and files.expert and is_review(files.expert):
        own_marks = None  # which hold in its spans alone
        own_reviews = list({path.resolve(): path for path in (*own_reviews, files.expert)}.values())
    taken = take_review(own_reviews, ids, leads[0].duration)
    review = taken.review if taken else None
    with naming_night(files):
        night = _prepared(files, leads, given, settings.options)
        traces, notes = _further_traces(files, night, settings.shown)
        to_mark = NightToMark(files.name, night, ids, own_marks, review, settings.rules)
        if scorer is None:
            marks = to_mark.as_given()
        else:
            model_file = settings.model.name if settings.model else None
            marks = to_mark.by_model(scorer, settings.sensitivity, model_file)
    warnings = (*marks.summary.warnings, *notes)
    summary = replace(marks.summary, recording=files.recording.name, warnings=warnings)
    structure = cap_structure(marks.final, settings.rules)
    editing = EditorStart(marks.before_review, ids, review, traces)
    page = night_page(
        night, marks.final, structure.sequences, summary, marks.expert, files.age, editing
    )

    out = destination.out
    *mark_paths, report_path, summary_path = output_paths(out, files.name)
    with_model = scorer is not None and review is not None
    with destination.replacing_night(files.name, ids, taken, with_model=with_model) as step:
        tables = list(map(step.draft, mark_paths))
        _write_marks(marks.final, structure, *tables)
        if with_model:
            model_tables = list(map(step.draft, model_paths(out, files.name)))
            found = marks.before_review
            _write_marks(found, cap_structure(found, settings.rules), *model_tables)
            tables += model_tables
        sidecar = step.draft(sidecar_path(out, files.name))
        write_json(sidecar, EVENT_COLUMNS)
        report = page.write(step.draft(report_path))
        resume = Resume(
            key=key,
            recording=recording_ids(files.recording),
            night=ids,
            written=digests_of([*tables, sidecar]),
            reviews=[key for path in own_reviews for key in digests_of([path]).values()],
            notes=[(note.kind, note.about) for note in map(Note.of, warnings)],
            report=sha256(report),
        )
        stored = summary_json(summary, resume | taken.resume if taken else resume)
        write_json(step.draft(summary_path), stored)
    return stored


def _prepared(
    files: NightFiles, leads: list[Recording], given: Scoring | None, options: ReadOptions
) -> Night:
    stages = stages_to_use(given, files)
    night = prepare_night(leads, stages)
    if stages is not None:
        return night
    staged = with_surroundings(night.hypnogram, files, leads[0], options)
    return replace(night, leads=tuple(replace(lead, hypnogram=staged) for lead in night.leads))


def _further_traces(
    files: NightFiles, night: Night, channels: Sequence[str]
) -> tuple[list[PackedTrace], list[str]]:
    """Read the channels to show, one at a time. One that a night lacks costs it only a note."""
    traces = []
    notes = []
    for channel in channels:
        try:
            traces.append(pack_trace(read_trace(files.recording, channel), night))
        except InputError as error:
            cause = str(error).removeprefix(f"{files.recording}: ")
            notes.append(f"--show {channel} was passed over: {cause}")
    return traces, notes


def _write_marks(
    scoring: Scoring, structure: CapStructure, events: Path, annotations: Path
) -> None:
    write_annotations(annotations, scoring, attribution(scoring))
    write_table(events, events_table(scoring, structure))


@contextmanager
def naming_night(files: NightFiles) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{files.recording}: {error}") from None


def cause_of(error: Exception, files: NightFiles) -> str:
    if isinstance(error, InputError | MissingExtraError | OSError):
        return str(error)
    return f"{files.recording}: unexpected {type(error).__name__}: {error}. Please report it."
