"""Score one night from its files, and any review, to its outputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from cap_features._lineage import id_of
from cap_features._review import corrected
from cap_features._settings import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY
from cap_features._training_record import training_of
from cap_features._version import __version__
from cap_features.errors import InputError, MissingExtraError, Note
from cap_features.evaluation import NightSummary, night_agreement
from cap_features.io import content_id, digest, fingerprint, sha256, write_json, write_table
from cap_features.io.scorings import write_annotations
from cap_features.marking import Scorer, assess, marker_of, prepare_night, score_prepared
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
from cap_features.report import EditorStart, attribution, night_page
from cap_features.rules import CapStructure, cap_structure
from cap_features.scoring import Scoring
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._destination import Destination
from cap_features.workflows.score._night import scorer_of, stages_to_use
from cap_features.workflows.score._outputs import (
    digests_of,
    model_paths,
    output_paths,
    sidecar_path,
)
from cap_features.workflows.score._reviewing import check_review, take_review
from cap_features.workflows.score._summary import (
    Resume,
    SummaryFile,
    events_table,
    scoring_summary,
    summary_json,
)


@dataclass(frozen=True)
class ScoreSettings:
    """How ``score`` reads and marks every night. A change to any field scores them anew."""

    options: ReadOptions = field(default_factory=ReadOptions)
    model: Path | None = None
    sensitivity: float = DEFAULT_SENSITIVITY
    rules: str = "terzano"
    detector: str | None = None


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


def open_scorer(settings: ScoreSettings) -> Scorer:
    model = settings.model and _cached_model(settings.model, digest(fingerprint(settings.model)))
    return scorer_of(model, settings.detector, settings.sensitivity)


def score_files(
    files: NightFiles, settings: ScoreSettings, destination: Destination, reviews: ReviewsInReach
) -> SummaryFile:
    """Score a night, take in its review, and put its results in the place of any earlier ones."""
    scorer = open_scorer(settings)
    leads = open_leads(files, settings.options)
    ids = night_ids(files.recording, leads)
    own_reviews = reviews.of(files, ids)
    key = run_key(files, settings, own_reviews)
    given = find_scoring(files, leads[0], settings.options)
    taken = take_review(own_reviews, ids, leads[0].duration)
    review = taken.review if taken else None
    with naming_night(files):
        night = prepare_night(leads, stages := stages_to_use(given, files))
        if stages is None:
            staged = with_surroundings(night.hypnogram, files, leads[0], settings.options)
            night = replace(night, leads=tuple(replace(x, hypnogram=staged) for x in night.leads))
        quality, marker = assess(night), marker_of(night, scorer)
        own = score_prepared(night, quality, scorer, settings.sensitivity, marker)
    scoring = corrected(own, review) if review else own
    structure = cap_structure(scoring, settings.rules)
    own_structure = cap_structure(own, settings.rules) if review else structure
    expert = given if given is not None and not given.a_phases.empty else None
    summary = NightSummary(
        **vars(scoring_summary(files.name, scoring, settings.rules, own if review else None)),
        channel=night.channel,
        rate_hz=night.recording.rate,
        quality=replace(quality, verdict=own.quality or quality.verdict),
        agreement=night_agreement(expert, own, settings.rules) if expert else None,
        recording=files.recording.name,
        sensitivity=settings.sensitivity,
        model_file=settings.model.name if settings.model else None,
        model_training=training_of(scorer) if settings.model else None,
        model_cap_rate_percent=own_structure.rate_percent,
        review=check_review(night, scorer, marker, own, scoring, settings.rules, ids),
    )
    page = night_page(
        night,
        scoring,
        structure.sequences,
        summary,
        expert,
        files.age,
        EditorStart(own, ids, review),
    )

    out = destination.out
    *mark_paths, report_path, summary_path = output_paths(out, files.name)
    with destination.replacing_night(files.name, ids, taken) as step:
        tables = list(map(step.draft, mark_paths))
        _write_marks(scoring, structure, *tables)
        if review:
            own_tables = list(map(step.draft, model_paths(out, files.name)))
            _write_marks(own, own_structure, *own_tables)
            tables += own_tables
        sidecar = step.draft(sidecar_path(out, files.name))
        write_json(sidecar, EVENT_COLUMNS)
        report = page.write(step.draft(report_path))
        resume = Resume(
            key=key,
            recording=recording_ids(files.recording),
            night=ids,
            written=digests_of([*tables, sidecar]),
            reviews=[key for path in own_reviews for key in digests_of([path]).values()],
            notes=[(note.kind, note.about) for note in map(Note.of, scoring.warnings)],
            report=sha256(report),
        )
        if taken:
            resume |= Resume(review_file=taken.file, review_id=id_of(taken.review))
        stored = summary_json(summary, resume)
        write_json(step.draft(summary_path), stored)
    return stored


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
