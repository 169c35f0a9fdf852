"""``cap-features train``: one entry for every kind of model."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from cap_features import deep, workflows
from cap_features._settings import PAPER_SCALING, TASKS
from cap_features.errors import warn_all
from cap_features.evaluation import evaluate
from cap_features.features import EpochSet, WaveletHjorth, is_table, load_epochs
from cap_features.io import refuse_overwriting
from cap_features.io.scorings import is_review
from cap_features.models import PhaseClassifier, Savable, join_features, save_model
from cap_features.nights import (
    NightFiles,
    ReadOptions,
    file_ids,
    find_nights,
    find_scored_nights,
    trainable,
)
from cap_features.workflows._train_night_scorer import prepare_nights, train_night_scorer
from cap_features.workflows._training_results import describe_training


@dataclass(frozen=True, kw_only=True)
class TrainSettings:
    """The options of ``cap-features train``. Each kind of model takes those that apply to it."""

    kind: str
    classifier: str
    rate: int
    scaling: str
    architecture: str
    weights: str | None
    max_windows: int | None
    max_epochs: int | None
    device: str


def train_and_save(
    inputs: list[Path], settings: TrainSettings, options: ReadOptions, out: Path, jobs: int | None
) -> Savable:
    """Train the kind of model that the settings name on the inputs, and save it as ``out``."""
    refuse_overwriting([out], inputs)
    if settings.scaling != PAPER_SCALING and settings.kind not in TASKS:
        warn_all(
            [f"--scaling is for epoch classifiers; a {settings.kind} model scales its own input."]
        )
    out.parent.mkdir(parents=True, exist_ok=True)  # fail now, not after the training
    nights = _find_nights(inputs, settings.kind, options)
    refuse_overwriting([out], [path for night in nights for path in night.inputs])
    model = _train(inputs, trainable(nights), settings, options, jobs)
    reviewed = [night for night in nights if night.expert and is_review(night.expert)]
    if reviewed:
        # So that no report later gives the model's agreement with these as a test of it.
        ids = [key for night in reviewed for key in file_ids(night.recording)]
        model.training_["reviews"] = {"nights": ids}
    save_model(model, out)
    return model


def _find_nights(inputs: list[Path], kind: str, options: ReadOptions) -> list[NightFiles]:
    if kind == "k-complex" or (kind in TASKS and all(map(is_table, inputs))):
        return []
    if kind == "rem":
        return find_nights(inputs, None, options.subject_column)
    return find_scored_nights(inputs, options)


def _train(
    inputs: list[Path],
    nights: list[NightFiles],
    settings: TrainSettings,
    options: ReadOptions,
    jobs: int | None,
) -> BaseEstimator:
    network: dict[str, Any] = {"device": settings.device, "verbose": True}
    if settings.max_epochs:
        network["max_epochs"] = settings.max_epochs
    if settings.kind == "k-complex":
        return workflows.train_k_complex_detector(inputs, deep.KComplexDetector(**network))
    if settings.kind == "night":
        return train_night_scorer(prepare_nights(nights, options, jobs))
    if settings.kind == "rem":
        return workflows.train_rem_classifier(nights, deep.REMClassifier(**network), options)
    if settings.kind == "scalogram":
        model = deep.ScalogramClassifier(settings.architecture, weights=settings.weights, **network)
        return workflows.train_scalogram_classifier(nights, model, settings.max_windows, options)
    epochs = load_epochs(
        nights or inputs,
        task=settings.kind,
        rate=settings.rate,
        scaling=settings.scaling,
        features=WaveletHjorth(),
        n_jobs=jobs,
        **asdict(options),
    )
    return _train_phase_classifier(epochs.with_classes(settings.kind), settings.classifier)


def _train_phase_classifier(epochs: EpochSet, classifier: str) -> PhaseClassifier:
    night_count = len(np.unique(epochs.nights))
    model = PhaseClassifier(classifier, precomputed=True).fit(epochs.X, epochs.y)
    results = None
    if len(np.unique(epochs.groups)) > 1:
        results = evaluate(model, epochs.X, epochs.y, epochs.groups).metrics
    describe_training(model, epochs.origin, night_count, epochs.groups, results)
    return join_features(model, epochs.rate, epochs.scaling)
