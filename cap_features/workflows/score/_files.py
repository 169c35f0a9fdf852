"""Score one night from its files, and any review, to its outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from cap_features._review import corrected
from cap_features._settings import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY
from cap_features._training_record import training_of
from cap_features._version import __version__
from cap_features.errors import InputError, MissingExtraError
from cap_features.evaluation import agreement
from cap_features.io import content_id, digest, fingerprint, write_json, write_table
from cap_features.io.scorings import write_annotations
from cap_features.marking import Scorer, assess, prepare_night, score_prepared
from cap_features.models import load_model
from cap_features.report import EditorStart, attribution, night_page
from cap_features.rules import cap_structure
from cap_features.scoring import Scoring
from cap_features.workflows.inputs import (
    NightFiles,
    ReadOptions,
    find_scoring,
    night_ids,
    open_leads,
    quietly,
    review_of,
)
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._night import scorer_of, stages_to_use
from cap_features.workflows.score._outputs import (
    clear_results,
    digests_of,
    model_paths,
    output_paths,
    review_path,
    sidecar_path,
    write_sidecar,
)
from cap_features.workflows.score._reviewing import review_facts
from cap_features.workflows.score._summary import events_table, night_summary


@dataclass(frozen=True)
class ScoreSettings:
    options: ReadOptions = field(default_factory=ReadOptions)
    model: Path | None = None
    sensitivity: float = DEFAULT_SENSITIVITY
    rules: str = "terzano"
    detector: str | None = None


def run_key(files: NightFiles, settings: ScoreSettings, out: Path) -> str:
    """Equal keys promise equal outputs."""
    return digest(
        __version__,
        [
            fingerprint(path)
            for path in (*files.inputs, settings.model, review_path(out, files.name))
        ],
        (
            files.channel,
            files.age,
            files.refusal,
            files.notes,
            settings.options,
            settings.sensitivity,
            settings.rules,
            None if settings.model else settings.detector or DEFAULT_DETECTOR,
        ),
    )


def recording_ids(path: Path) -> list[str]:
    """Where a recording is and what it holds. Either one identifies it after an edit or a move."""
    return list(filter(None, [digest(str(path.resolve())), content_id(path)]))


@lru_cache(maxsize=1)
def _cached_model(path: Path, version: str) -> object:
    return load_model(path)


def open_scorer(settings: ScoreSettings) -> Scorer:
    model = settings.model and _cached_model(settings.model, digest(fingerprint(settings.model)))
    return scorer_of(model, settings.detector, settings.sensitivity)


def score_files(files: NightFiles, settings: ScoreSettings, out: Path) -> dict[str, Any]:
    key, scorer = run_key(files, settings, out), open_scorer(settings)
    leads = open_leads(files, settings.options)
    given = find_scoring(files, leads[0], settings.options)
    ids, path = night_ids(files.recording, leads), review_path(out, files.name)
    review = review_of(path, ids, leads[0].duration) if path.exists() else None
    with naming_night(files):
        with quietly():
            night = prepare_night(leads, stages_to_use(given, files))
        quality = assess(night)
        with quietly():
            own = score_prepared(night, quality, scorer, settings.sensitivity)
    scoring = corrected(own, review) if review else own
    expert = given if given is not None and not given.a_phases.empty else None
    summary = night_summary(
        files.name,
        night,
        scoring,
        quality,
        settings.rules,
        own if review else None,
        agreement=expert and agreement(expert, own, rules=settings.rules),
        **review_facts(night, scorer, own, scoring, settings.rules, ids),
        recording=files.recording.name,
        sensitivity=settings.sensitivity,
        model_file=settings.model and settings.model.name,
        model_training=settings.model and training_of(scorer),
        resume={"key": key, "recording": recording_ids(files.recording), "night": ids},
    )
    sequences = cap_structure(scoring, settings.rules).sequences
    page = night_page(
        night, scoring, sequences, summary, expert, files.age, EditorStart(own, ids, review)
    )

    *mark_paths, report_path, summary_path = output_paths(out, files.name)
    own_paths = model_paths(out, files.name) if review else []
    clear_results(out, files.name, with_model=bool(review))
    _write_marks(scoring, settings.rules, *mark_paths)
    if review:
        _write_marks(own, settings.rules, *own_paths)
    write_sidecar(sidecar := sidecar_path(out, files.name), EVENT_COLUMNS)
    page.write(report_path)
    summary["resume"]["written"] = digests_of([*mark_paths, *own_paths, sidecar])
    write_json(summary_path, summary)
    return summary


def _write_marks(scoring: Scoring, rules: str, events: Path, annotations: Path) -> None:
    write_annotations(annotations, scoring, attribution(scoring))
    write_table(events, events_table(scoring, cap_structure(scoring, rules)))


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
