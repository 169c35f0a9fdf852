"""Score one night from its files to its four outputs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import bounds, index_at, labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_SENSITIVITY
from cap_features._version import __version__
from cap_features.errors import InputError, MissingExtraError
from cap_features.evaluation import agreement
from cap_features.io import digest, fingerprint, plain, write_json, write_table
from cap_features.io.scorings import write_annotations
from cap_features.marking import BUILT_IN, NightModel, check_night_model
from cap_features.models import load_model, training_of
from cap_features.recording import data_kind
from cap_features.report import night_page
from cap_features.rules import CapStructure, cap_statistics, cap_structure
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION
from cap_features.workflows.inputs import (
    NightFiles,
    Reading,
    find_scoring,
    open_leads,
    quietly,
)
from cap_features.workflows.score._night import prepare_night, quality_of, score_prepared

_OUTPUTS = ("events.tsv", "annotations.edf", "report.html", "summary.json")


@dataclass(frozen=True)
class ScoreSettings:
    reading: Reading = field(default_factory=Reading)
    model: Path | None = None
    sensitivity: float = DEFAULT_SENSITIVITY
    rules: str = "terzano"


def output_paths(out: Path, name: str) -> list[Path]:
    return [out / f"{name}_{suffix}" for suffix in _OUTPUTS]


def read_summary(out: Path, name: str) -> dict[str, Any]:
    try:
        summary = json.loads(output_paths(out, name)[-1].read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}


def run_key(files: NightFiles, settings: ScoreSettings) -> str:
    """Equal keys promise equal outputs."""
    return digest(
        __version__,
        [fingerprint(path) for path in (*files.inputs, settings.model)],
        (
            files.channel,
            files.age,
            files.refusal,
            files.notes,
            settings.reading,
            settings.sensitivity,
            settings.rules,
        ),
    )


def recording_ids(path: Path) -> list[str]:
    """Where a recording is and what it holds. Either one identifies it after an edit or a move."""
    ids = [digest(str(path.resolve()))]
    with suppress(OSError), path.open("rb") as file:
        head = file.read(1 << 16)
        file.seek(path.stat().st_size // 2)
        ids.append(digest(head, file.read(1 << 16)))
    return ids


@lru_cache(maxsize=1)
def _cached_model(path: Path, version: str) -> object:
    return load_model(path)


def open_model(settings: ScoreSettings) -> NightModel | None:
    model = settings.model and _cached_model(settings.model, digest(fingerprint(settings.model)))
    return check_night_model(model, settings.sensitivity)


def score_files(files: NightFiles, settings: ScoreSettings, out: Path) -> dict[str, Any]:
    key, model = run_key(files, settings), open_model(settings)
    leads = open_leads(files, settings.reading)
    given = find_scoring(files, leads[0], settings.reading)
    with naming_night(files):
        with quietly():
            night = prepare_night(leads, stages_to_use(given, files))
        quality = quality_of(night)
        scoring = score_prepared(night, quality, model, settings.sensitivity)
    expert = given if given is not None and not given.a_phases.empty else None
    summary = plain(
        {
            "name": files.name,
            **cap_statistics(scoring, settings.rules),
            **provenance(scoring, settings.rules),
            "recording": files.recording.name,
            "channel": night.channel,
            "rate_hz": night.recording.rate,
            "sensitivity": settings.sensitivity,
            "model_file": settings.model and settings.model.name,
            "model_training": None if model is None else training_of(model) or {"data": "unknown"},
            "agreement": expert and agreement(expert, scoring, rules=settings.rules),
            "resume": {"key": key, "recording": recording_ids(files.recording)},
            "stage_format": scoring.stage_format,
            "quality": quality.verdict,
            "faults": quality.figures,
            "stage_fit": quality.stage_fit and quality.stage_fit._asdict(),
        }
    )
    structure = cap_structure(scoring, settings.rules)
    page = night_page(night, scoring, structure.sequences, summary, expert, files.age)

    events_path, annotations_path, report_path, summary_path = output_paths(out, files.name)
    # The summary vouches for the other three, so it is the first to go and the last to come.
    summary_path.unlink(missing_ok=True)
    write_annotations(annotations_path, scoring, _source_text(scoring))
    write_table(events_path, _events(scoring, structure))
    page.write(report_path)
    write_json(summary_path, summary)
    return summary


def stages_to_use(given: Scoring | None, files: NightFiles) -> Scoring | None:
    """None leaves the night to automatic staging, unless the user said where its stages are."""
    if given is None or files.hypnogram or files.has_hypnogram_folder:
        return given
    return given if (given.stages["label"] != UNSCORED).any() else None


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


def provenance(scoring: Scoring, rules: str) -> dict[str, Any]:
    return {
        "format_version": RESULT_FORMAT_VERSION,
        "version": __version__,
        "data": data_kind(scoring.simulated),
        "model": scoring.source,
        "rules": rules,
        "stage_source": scoring.stage_source,
        "warnings": list(scoring.warnings),
    }


def _source_text(scoring: Scoring) -> str:
    model = scoring.source
    if model == BUILT_IN:
        model += ", not validated against expert CAP marks (see cap-features train)"
    return f"Model-labelled by {model}; {data_kind(scoring.simulated)} data"


def _events(scoring: Scoring, structure: CapStructure) -> pd.DataFrame:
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
            "confidence": phases["confidence"],
            "source": _source_text(scoring),
        }
    )
