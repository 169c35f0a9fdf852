"""Train the feature-based models from files, and store their subject-wise results in them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from tqdm import tqdm

from cap_features.errors import warn_all
from cap_features.evaluation import agreement, cohort_agreement, evaluate, make_folds
from cap_features.io import plain
from cap_features.marking import mark_night
from cap_features.models import (
    NIGHT_FEATURE_LEVELS,
    NightScorer,
    PhaseClassifier,
    TrainingNight,
    decomposition_filters,
    fit_prepared,
    mark_prepared,
    taking_epochs,
)
from cap_features.scoring import Scoring
from cap_features.workflows.inputs import NightFiles, Reading, load_scored_night, quietly
from cap_features.workflows.learn._features import FeatureSet
from cap_features.workflows.parallel import run_jobs
from cap_features.workflows.score import prepare_night, quality_of

_NIGHT_FOLDS = 5
_TOO_FEW_SUBJECTS = "There are too few subjects for subject-wise results, so the model holds none."


@dataclass(frozen=True)
class PreparedNight:
    training: TrainingNight
    expert: Scoring
    built_in: Scoring
    subject: str


def prepare_nights(
    nights: list[NightFiles], options: Reading, jobs: int | None
) -> list[PreparedNight]:
    return list(run_jobs(partial(_prepare, options), nights, jobs, "Features"))


def _prepare(options: Reading, files: NightFiles) -> PreparedNight:
    recording, expert = load_scored_night(files, options)
    warn_all(recording.warnings + expert.warnings)
    night = prepare_night(recording, expert)
    warn_all(f"{files.name}: {note}" for note in quality_of(night).doubts)
    training = TrainingNight.of(night.leads[0], decomposition_filters(None, NIGHT_FEATURE_LEVELS))
    return PreparedNight(training, expert, mark_night(night), files.group)


def held_out_agreement(nights: list[PreparedNight]) -> dict[str, Any]:
    """Each night against a ``NightScorer`` that never saw its subject."""
    subjects = np.array([night.subject for night in nights])
    folds = make_folds(subjects, subjects, "subject", _NIGHT_FOLDS, 0)
    results: dict[int, dict[str, Any]] = {}
    for training, test in tqdm(folds, "Subject-wise folds", unit="fold"):
        with quietly():
            model = _fit([nights[index] for index in training])
        for index in test:
            phases, probability = mark_prepared(model, nights[index].training)
            marked = replace(nights[index].built_in, a_phases=phases, probability=probability)
            results[index] = agreement(nights[index].expert, marked)
    return cohort_agreement([results[index] for index in range(len(nights))])


def _fit(nights: list[PreparedNight]) -> NightScorer:
    return fit_prepared([n.training for n in nights], [n.subject for n in nights])


def train_night_scorer(nights: list[PreparedNight]) -> NightScorer:
    model = _fit(nights)
    if model.training_["subject_count"] > 1:
        model.training_["subject_wise"] = plain(held_out_agreement(nights))
    else:
        warn_all([_TOO_FEW_SUBJECTS])
    return model


def train_phase_classifier(features: FeatureSet, task: str, classifier: str) -> PhaseClassifier:
    X, y, subjects = features.task(task)
    model = PhaseClassifier(classifier, precomputed=True).fit(X, y)
    results = evaluate(model, X, y, subjects).metrics if len(set(subjects)) > 1 else None
    describe_training(model, features.data, features.table["name"].nunique(), subjects, results)
    return taking_epochs(model, features.rate)


def describe_training(
    model: BaseEstimator,
    data: str,
    nights: int,
    subjects: Iterable[str],
    results: dict[str, Any] | None,
) -> None:
    model.training_ = {
        "data": data,
        "night_count": int(nights),
        "subject_count": len(set(subjects)),
    }
    if results is None:
        warn_all([_TOO_FEW_SUBJECTS])
    else:
        model.training_["subject_wise"] = plain(results)
