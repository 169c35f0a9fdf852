"""``cap-features train``: one entry for every kind of model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cap_features.io import refuse_overwriting
from cap_features.models import Savable, save_model
from cap_features.workflows.inputs import Reading, find_nights, trainable
from cap_features.workflows.learn._features import is_feature_table, open_features
from cap_features.workflows.learn._training import (
    prepare_nights,
    train_night_scorer,
    train_phase_classifier,
)


@dataclass(frozen=True)
class Recipe:
    kind: str
    classifier: str
    rate: int
    architecture: str
    weights: str | None
    max_windows: int | None
    network: dict[str, Any]  # the settings that every kind of network takes


def train_and_save(
    inputs: list[Path], recipe: Recipe, options: Reading, out: Path, jobs: int | None
) -> Savable:
    refuse_overwriting([out], inputs)
    out.parent.mkdir(parents=True, exist_ok=True)  # fail now, not after the training
    model = _train(inputs, recipe, options, out, jobs)
    save_model(model, out)
    return model


def _train(
    inputs: list[Path], recipe: Recipe, options: Reading, out: Path, jobs: int | None
) -> Savable:
    if recipe.kind == "k-complex":
        from cap_features.workflows.learn._k_complexes import train_k_complex_detector

        return train_k_complex_detector(inputs, recipe.network)
    if recipe.kind in ("phase", "subtype") and all(map(is_feature_table, inputs)):
        nights = []
    else:
        nights = find_nights(inputs)
    refuse_overwriting([out], [path for night in nights for path in night.inputs])
    nights = trainable(nights)
    if recipe.kind == "night":
        return train_night_scorer(prepare_nights(nights, options, jobs))
    if recipe.kind == "rem":
        from cap_features.workflows.learn._rem import train_rem_classifier

        return train_rem_classifier(nights, recipe.network, options)
    if recipe.kind == "scalogram":
        from cap_features.workflows.learn._scalogram import train_scalogram_classifier

        settings = recipe.network | {"architecture": recipe.architecture, "weights": recipe.weights}
        return train_scalogram_classifier(nights, settings, recipe.max_windows, options)
    features = open_features(inputs, options, rate=recipe.rate, cache=None, jobs=jobs)
    return train_phase_classifier(features, recipe.kind, recipe.classifier)
