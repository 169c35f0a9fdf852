"""``cap-features explain``: a new classifier or a saved model, on nights or on features."""

from pathlib import Path
from typing import cast

from cap_features._settings import PHASE_EPOCH_S
from cap_features.errors import InputError, warn_all
from cap_features.explanation import explain
from cap_features.features import NIGHT_FEATURE_RATE
from cap_features.marking import NightModel
from cap_features.models import NightScorer, PhaseClassifier, epoch_shape, load_model
from cap_features.nights import NightFiles, ReadOptions, find_nights, load_scored_night
from cap_features.recording import data_kind
from cap_features.report import caption
from cap_features.workflows._results import Outcome
from cap_features.workflows.learn._classification import (
    explain_task,
    explain_trained,
    report_explanation,
)
from cap_features.workflows.learn._feature_set import FeatureSet
from cap_features.workflows.learn._features import open_features


def explain_new(features: FeatureSet, task: str, classifier: str, rows: int, out: Path) -> Outcome:
    """Train a classifier on the features, and report SHAP values of ``rows`` held-out epochs."""
    explanation = explain_task(
        features, task, PhaseClassifier(classifier, precomputed=True), max_rows=rows
    )
    title = f"{caption(classifier)}, {' / '.join(explanation.output_names)}"
    return report_explanation(
        explanation, title, features.data, features.rate, out, notes=features.notes
    )


def explain_saved(
    path: Path, inputs: list[Path], options: ReadOptions, rows: int, out: Path, jobs: int | None
) -> Outcome:
    """Report on a saved model: SHAP on up to ``rows`` rows, or Grad-CAM++ for a network."""
    model = load_model(path)
    if isinstance(model, PhaseClassifier) and not model.precomputed:
        rate, samples, doubts = epoch_shape(model)
        if samples != PHASE_EPOCH_S * rate:
            raise InputError(
                f"{path}: its epochs are not {PHASE_EPOCH_S} s long. Use explain() in Python."
            )
        features = open_features(
            inputs, options, rate=rate, cache=None, jobs=jobs, takes_added=False
        )
        if features.rate != rate:
            raise InputError(f"the model takes {rate} Hz; compute the features with --rate {rate}.")
        explanation = explain_trained(model, features, rows)
        warn_all(doubts)
        return report_explanation(
            explanation, path.name, features.data, rate, out, model, (*features.notes, *doubts)
        )
    if isinstance(model, PhaseClassifier) or not isinstance(model, NightModel):
        raise InputError(
            f"{path}: this {type(model).__name__} cannot be explained here. Give a model made by "
            "cap-features train with --kind night, phase, subtype or scalogram."
        )
    recording, scoring = load_scored_night(_only(find_nights(inputs)), options)
    if isinstance(model, NightScorer):
        explanation = explain(model, recording, hypnogram=scoring, max_rows=rows)
        data = data_kind(recording.simulated)
        return report_explanation(explanation, path.name, data, NIGHT_FEATURE_RATE, out, model)
    from cap_features.deep import ScalogramClassifier
    from cap_features.workflows.learn._grad_cam import write_grad_cam

    return write_grad_cam(cast(ScalogramClassifier, model), recording, scoring, rows, out)


def _only(nights: list[NightFiles]) -> NightFiles:
    if len(nights) > 1:
        raise InputError(
            f"a whole-night model is explained on one night, not {len(nights)}. Name one."
        )
    return nights[0]
