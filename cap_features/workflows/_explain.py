"""``cap-features explain``: a new classifier or a saved model, on nights or on features."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from cap_features._labels import SUBTYPES
from cap_features._settings import PHASE_EPOCH_S
from cap_features._training_record import training_notes, training_of
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.explanation import ExplainedEpochs, explain_epochs, explain_folds
from cap_features.features import NIGHT_FEATURE_RATE, load_epochs
from cap_features.marking import NightModel
from cap_features.models import (
    NightScorer,
    PhaseClassifier,
    epoch_shape,
    load_model,
    split_off_features,
)
from cap_features.nights import ReadOptions, find_nights, load_scored_night
from cap_features.recording import data_kind
from cap_features.report import INTERVAL_COLUMNS, Page, add_explanation, caption, ranking_table
from cap_features.workflows._evaluate import possible_splits
from cap_features.workflows._features import load_features
from cap_features.workflows._results import Outcome

_PRINTED_FEATURES = 18
_FOLDS = 5


def explain_new(
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    *,
    task: str,
    classifier: str,
    rate: int,
    scaling: str,
    max_rows: int,
    jobs: int | None,
) -> Outcome:
    """Rank the features on held-out people, explaining ``max_rows`` epochs for each fold."""
    with gathered_notes() as notes:
        epochs = load_features(
            inputs, options, out, task=task, rate=rate, scaling=scaling, jobs=jobs
        )
        split = possible_splits(epochs, task, tune=False)[-1]
        folds = _FOLDS if split == "pooled" else min(_FOLDS, len(np.unique(epochs.groups)))
        _, explained = explain_folds(
            PhaseClassifier(classifier, precomputed=True),
            epochs.X,
            epochs.y,
            epochs.groups,
            split,
            folds=folds,
            max_rows=max_rows * folds,
        )
        warn_all([] if explained.has_intervals else [explained.interval_words])
    name = caption(classifier)
    page = Page(f"SHAP: {name}, {' / '.join(explained.classes)}", epochs.origin).warnings(notes)
    return write_shap_page(page, explained, name, epochs.rate, out)


def explain_saved(
    path: Path,
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    *,
    max_rows: int,
    jobs: int | None,
) -> Outcome:
    """Report on a saved model: SHAP on up to ``max_rows`` rows, or Grad-CAM++ for a network."""
    model = load_model(path)
    if isinstance(model, PhaseClassifier) and not model.precomputed:
        return _explain_classifier(model, path, inputs, options, out, max_rows, jobs)
    if isinstance(model, PhaseClassifier) or not isinstance(model, NightModel):
        raise InputError(
            f"{path}: this {type(model).__name__} cannot be explained here. Give a model made by "
            "cap-features train with --kind night, phase, subtype or scalogram."
        )
    nights = find_nights(inputs)
    if len(nights) > 1:
        raise InputError(
            f"a whole-night model is explained on one night, not {len(nights)}. Name one."
        )
    recording, scoring = load_scored_night(nights[0], options)
    if not isinstance(model, NightScorer):
        from cap_features.workflows._grad_cam import write_grad_cam  # it loads torch

        return write_grad_cam(cast(Any, model), recording, scoring, max_rows, out)
    explained = explain_epochs(model, recording, hypnogram=scoring, max_rows=max_rows)
    page = model_page(f"SHAP: {path.name}", data_kind(recording.simulated), model)
    return write_shap_page(page, explained, path.name, NIGHT_FEATURE_RATE, out)


def _explain_classifier(
    model: PhaseClassifier,
    path: Path,
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    max_rows: int,
    jobs: int | None,
) -> Outcome:
    rate, samples, doubts, _ = epoch_shape(model)
    if samples != PHASE_EPOCH_S * rate:
        raise InputError(
            f"{path}: its epochs are not {PHASE_EPOCH_S} s long. Use explain() in Python."
        )
    halves = split_off_features(model)
    if halves is None or set(halves.classifier.feature_names_in_) != set(
        halves.transformer.get_feature_names_out()
    ):
        raise InputError(f"{path}: its epochs have channels. Use explain() in Python.")
    with gathered_notes() as notes:
        epochs = load_epochs(
            inputs,
            task=_task_of(model),
            rate=rate,
            scaling=model.scaling,
            features=halves.transformer,
            n_jobs=jobs,
            **asdict(options),
        )
        if epochs.rate != rate:
            raise InputError(f"the model takes {rate} Hz; compute the features with --rate {rate}.")
        if epochs.scaling != model.scaling:
            raise InputError(
                f"compute the features with --scaling {model.scaling}, as the model's were."
            )
        warn_all(doubts)
        explained = explain_epochs(halves.classifier, epochs.X, max_rows=max_rows)
        explained = replace(explained, people=epochs.groups[explained.rows])
    page = model_page(f"SHAP: {path.name}", epochs.origin, model).warnings(notes)
    return write_shap_page(page, explained, path.name, rate, out)


def _task_of(model: PhaseClassifier) -> str | None:
    """Return the task that the model learnt, or None if its classes are not CAP's."""
    if set(model.classes_) <= set(SUBTYPES):
        return "subtype"
    return "phase" if set(model.classes_) == {"A", "B"} else None


def model_page(title: str, origin: str, model: object) -> Page:
    """Start a page that warns if the model learned from data of another ``origin``."""
    training = training_of(model)["data"]
    notes = [] if training == origin else training_notes(model)
    warn_all(notes)
    return Page(title, origin, training).warnings(notes)


def write_shap_page(
    page: Page, explained: ExplainedEpochs, model: str, rate: float, out: Path
) -> Outcome:
    """Finish the page as shap.html in ``out``, beside its figures and its ranking."""
    add_explanation(page, explained, rate, model, " / ".join(explained.classes), files=out)
    leading = ranking_table(explained, rate)[:_PRINTED_FEATURES]
    if not explained.has_intervals:
        leading = leading.drop(columns=INTERVAL_COLUMNS)
    if not leading["caveat"].any():
        leading = leading.drop(columns="caveat")
    return Outcome(page.data, [leading], page.write(out / "shap.html"))
