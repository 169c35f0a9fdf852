"""``cap-features explain``: a new classifier or a saved model, on nights or on features."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from cap_features._labels import SUBTYPES
from cap_features._settings import PHASE_EPOCH_S
from cap_features._training_record import training_notes, training_of
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.explanation import explain, explain_held_out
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
from cap_features.report import Page, add_explanation, caption
from cap_features.workflows._features import load_features
from cap_features.workflows._results import Outcome

if TYPE_CHECKING:
    import shap

_PRINTED_FEATURES = 18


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
    """Train a classifier on the inputs, and report SHAP values of epochs that were held out."""
    with gathered_notes() as notes:
        epochs = load_features(
            inputs, options, out, task=task, rate=rate, scaling=scaling, jobs=jobs
        )
        epochs = epochs.with_classes(task)
        model = PhaseClassifier(classifier, precomputed=True)
        explanation = explain_held_out(model, epochs.X, epochs.y, max_rows=max_rows)
    title = f"SHAP: {caption(classifier)}, {' / '.join(explanation.output_names)}"
    return write_shap_page(
        Page(title, epochs.origin).warnings(notes), explanation, epochs.rate, out
    )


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
    explanation = explain(model, recording, hypnogram=scoring, max_rows=max_rows)
    page = model_page(f"SHAP: {path.name}", data_kind(recording.simulated), model)
    return write_shap_page(page, explanation, NIGHT_FEATURE_RATE, out)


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
        explanation = explain(halves.classifier, epochs.X, max_rows=max_rows)
    page = model_page(f"SHAP: {path.name}", epochs.origin, model).warnings(notes)
    return write_shap_page(page, explanation, rate, out)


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


def write_shap_page(page: Page, explanation: "shap.Explanation", rate: float, out: Path) -> Outcome:
    """Finish the page as shap.html in ``out``, beside its figures and its ranking."""
    ranking = add_explanation(page, explanation, rate, out)
    leading = ranking[["rank", "feature", "band", "mean_abs_shap"]][:_PRINTED_FEATURES]
    return Outcome(page.data, [leading], page.write(out / "shap.html"))
