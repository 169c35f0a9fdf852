"""Training a ``NightScorer`` from files, and testing it on people that it has not seen."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from tqdm import tqdm

from cap_features._intervals import interval_table
from cap_features._parallel import run_jobs
from cap_features._settings import DEFAULT_DETECTOR
from cap_features.errors import held_notes, named, warn_all
from cap_features.evaluation import CohortAgreement, cohort_agreement, make_folds, night_agreement
from cap_features.features import NIGHT_FEATURE_LEVELS, WaveletLike, decomposition_filters
from cap_features.io import Arrays, Cache, as_json_types
from cap_features.marking import (
    DETECTORS,
    BandActivity,
    assess,
    decode_phases,
    mark_night,
    prepare_night,
)
from cap_features.models import NightScorer, TrainingNight, fit_prepared, mark_prepared, priors_of
from cap_features.nights import NightFiles, ReadOptions, load_scored_night
from cap_features.scoring import Scoring
from cap_features.workflows._training_results import TOO_FEW_SUBJECTS

NIGHT_FOLDS = 5
_COLUMNS = ("onset", "duration", "label")


@dataclass(frozen=True)
class PreparedNight:
    """What training and testing need of a scored night, without its signal."""

    training: TrainingNight
    expert: Scoring
    blank: Scoring  # the stages and exclusions that a model's marks of it have
    activity: BandActivity
    subject: str


def prepare_nights(
    nights: list[NightFiles], options: ReadOptions, jobs: int | None, wavelet: WaveletLike = None
) -> list[PreparedNight]:
    """Read, clean and describe each night second by second, on up to ``jobs`` cores."""
    filters = decomposition_filters(wavelet, NIGHT_FEATURE_LEVELS)
    return list(run_jobs(partial(_prepare, options, filters), nights, jobs, "Features"))


def _prepare(options: ReadOptions, filters: np.ndarray, files: NightFiles) -> PreparedNight:
    recording, expert = load_scored_night(files, options)
    warn_all(recording.warnings + expert.warnings)
    night = prepare_night(recording, expert)
    warn_all(named(files.name, note) for note in assess(night).doubts)
    training = TrainingNight.of(night.leads[0], filters)
    detector = DETECTORS[DEFAULT_DETECTOR]
    return PreparedNight(
        training,
        expert,
        mark_night(night, detector),
        detector.activity(night.leads[0]),
        files.person,
    )


class HeldOutMarks(NamedTuple):
    """A night's marks by a model that never saw its subject, and the fold that made them."""

    fold: int
    marks: Scoring


def held_out_marks(
    nights: list[PreparedNight], model: NightScorer | None, cache: Cache | None = None
) -> list[HeldOutMarks]:
    """Each night's marks by a model, or the detector's priors, fitted without its subject."""
    subjects = np.array([night.subject for night in nights])
    folds = make_folds(subjects, subjects, "subject", NIGHT_FOLDS, 0)
    key = None
    if cache and model:
        key = cache.key((model, subjects, [night.training for night in nights]))
    results: dict[int, HeldOutMarks] = {}
    for fold, (training, test) in enumerate(tqdm(folds, "Subject-wise folds", unit="fold")):
        mark = partial(_fold_marks, nights, training, test, model)
        arrays = cache.arrays(f"{key}-{fold}", mark) if cache and key else mark()
        for index in test.tolist():
            rows = zip(*(arrays[f"{index}_{column}"].tolist() for column in _COLUMNS), strict=True)
            probability = arrays[f"{index}_probability"]
            marks = replace(
                nights[index].blank, a_phases=interval_table(rows), probability=probability
            )
            results[index] = HeldOutMarks(fold, marks)
    return [results[index] for index in range(len(nights))]


def held_out_agreement(nights: list[PreparedNight], marked: list[HeldOutMarks]) -> CohortAgreement:
    """Compare each night's held-out marks with its expert's."""
    pairs = zip(nights, marked, strict=True)
    return cohort_agreement(
        [night_agreement(night.expert, held_out.marks) for night, held_out in pairs]
    )


def _fold_marks(
    nights: list[PreparedNight], training: np.ndarray, test: np.ndarray, model: NightScorer | None
) -> Arrays:
    """For each test night's number, the columns of its A-phases and its probabilities."""
    seen = [nights[index] for index in training]
    unseen = [nights[index] for index in test]
    if model is None:
        rates = priors_of([night.training for night in seen])
        marks = [_mark_built_in(night, rates) for night in unseen]
    else:
        with held_notes():  # they would be taken for notes on the model of all the nights
            fitted = _fit(clone(model), seen)
        marks = [mark_prepared(fitted, night.training) for night in unseen]
    arrays: Arrays = {}
    for index, (phases, probability) in zip(test, marks, strict=True):
        arrays |= {f"{index}_{column}": np.array(phases[column].tolist()) for column in _COLUMNS}
        arrays[f"{index}_probability"] = probability
    return arrays


def _mark_built_in(night: PreparedNight, rates: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    scores = night.activity.scores()
    stage = night.training.stage
    subtyper = night.activity.subtyper()
    phases = decode_phases(scores.evidence, stage, subtyper, scores.probability, rates)
    return phases, np.where(stage >= 0, scores.probability, 0.0)


def _fit(model: NightScorer, nights: list[PreparedNight]) -> NightScorer:
    return fit_prepared(model, [n.training for n in nights], [n.subject for n in nights])


def train_night_scorer(nights: list[PreparedNight]) -> NightScorer:
    """Fit a ``NightScorer`` on all the nights, and store its subject-wise results in it."""
    model = _fit(NightScorer(), nights)
    if model.training_["subject_count"] > 1:
        marked = held_out_marks(nights, NightScorer())
        model.training_["subject_wise"] = as_json_types(held_out_agreement(nights, marked))
    else:
        warn_all([TOO_FEW_SUBJECTS])
    return model
