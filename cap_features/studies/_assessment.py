"""What a study learns of its classifiers at one task: how they do, and what they rest on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd
from tqdm import tqdm

import cap_features as cf
from cap_features import explanation, workflows

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet


@dataclass(frozen=True)
class Assessment:
    """The classifiers' results on one set of epochs. The last two are by the classifier's name."""

    evaluations: workflows.Results
    explained: dict[str, explanation.ExplainedEpochs]
    curves: dict[str, pd.DataFrame]  # of ``selection_curve``, on request

    @property
    def model_differences(self) -> pd.DataFrame | None:
        return subject_wise_differences(self.evaluations)


def assess(
    classifiers: Mapping[str, BaseEstimator],
    epochs: EpochSet,
    title: str,
    *,
    tune: bool = False,
    with_curves: bool,
    **options: Any,
) -> Assessment:
    """Evaluate each classifier, and explain its folds' models: the subject-wise ones if any.

    The ``options`` are those of ``evaluate``.
    """
    splits = workflows.possible_splits(epochs, title, tune)
    data = epochs.X, epochs.y, epochs.groups
    options["tune"] = tune
    evaluations = {}
    explained = {}
    for name, split in tqdm(list(product(classifiers, splits)), f"Folds ({title})", unit="run"):
        if split == splits[-1]:
            folds = explanation.explain_folds(classifiers[name], *data, split, **options)
            evaluations[name, split] = folds.evaluation
            explained[name] = folds.epochs
        else:
            evaluations[name, split] = cf.evaluate(classifiers[name], *data, split, **options)
    curves = {}
    if with_curves:
        for name, model in tqdm(classifiers.items(), f"Selection curves ({title})", unit="curve"):
            curves[name] = cf.selection_curve(model, *data, split=splits[-1], **options)
    return Assessment(evaluations, explained, curves)


def subject_wise_differences(evaluations: workflows.Results) -> pd.DataFrame | None:
    """Return ``compare_models`` of the subject-wise results, if there are two or more."""
    results = {name: result for (name, split), result in evaluations.items() if split == "subject"}
    return cf.compare_models(results) if len(results) > 1 else None
