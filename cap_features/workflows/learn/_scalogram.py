"""Training and testing scalogram networks from files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import GroupShuffleSplit

from cap_features._labels import SUBTYPES
from cap_features.deep import (
    NOT_A,
    ScalogramClassifier,
    ScalogramWindows,
    as_phase,
    correct_isolated,
    first_class_scores,
    subtype_windows_of,
)
from cap_features.errors import InputError
from cap_features.evaluation import binary_metrics
from cap_features.workflows.inputs import NightFiles, Reading, from_scored_nights
from cap_features.workflows.learn._training import describe_training


@dataclass(frozen=True)
class SampledWindows:
    X: ScalogramWindows
    subtypes: np.ndarray
    subjects: np.ndarray
    training: np.ndarray  # a random sample of the training subjects' seconds
    test: np.ndarray  # an unbroken stretch of each held-out night
    data: str


def sample_windows(nights: list[NightFiles], options: Reading, most: int | None) -> SampledWindows:
    (X, subtypes, numbers), data = from_scored_nights(subtype_windows_of, nights, options)
    subjects = np.array([night.group for night in nights])
    held_out = _held_out_nights(subjects)
    rng = np.random.default_rng(0)
    training, test = [], [np.empty(0, int)]
    for number in range(len(nights)):
        rows = np.flatnonzero(numbers == number)
        if number in held_out:
            test.append(rows if most is None else _middle(rows, 2 * most))
        else:
            rows = rng.permutation(rows)
            training.append(_sample(rows, subtypes[rows] != NOT_A, most))
    return SampledWindows(
        X, subtypes, subjects[numbers], np.concatenate(training), np.concatenate(test), data
    )


def _held_out_nights(subjects: np.ndarray) -> set[int]:
    if len(set(subjects)) < 3:
        return set()
    splitter = GroupShuffleSplit(1, test_size=0.25, random_state=0)
    _, test = next(splitter.split(subjects, groups=subjects))
    return set(test)


def _middle(rows: np.ndarray, count: int) -> np.ndarray:
    first = max(0, len(rows) - count) // 2
    return rows[first : first + count]


def _sample(shuffled: np.ndarray, is_a_phase: np.ndarray, most: int | None) -> np.ndarray:
    """A-phases are rare, so a limited sample keeps up to half of its places for them."""
    places = len(shuffled) if most is None else most // 2
    favoured = is_a_phase & (np.cumsum(is_a_phase) <= places)
    return np.concatenate([shuffled[favoured], shuffled[~favoured]])[:most]


def fit_on_windows(
    windows: SampledWindows, settings: dict[str, Any], *, with_subtypes: bool
) -> ScalogramClassifier:
    rows = windows.training
    X, subtypes, subjects = windows.X[rows], windows.subtypes[rows], windows.subjects[rows]
    if with_subtypes and (missing := sorted(set(SUBTYPES) - set(subtypes))):
        raise InputError(
            f"no {' or '.join(missing)} second was sampled. Add nights, or raise --max-windows."
        )
    model = ScalogramClassifier(**settings).fit(X, as_phase(subtypes), subjects)
    return model.fine_tune_subtypes(X, subtypes, subjects) if with_subtypes else model


def held_out_rows(model: ScalogramClassifier, windows: SampledWindows) -> list[dict[str, Any]]:
    """For the model's first class: before and after the correction of isolated seconds."""
    X, labels, name = windows.X[windows.test], windows.subtypes[windows.test], model.classes_[0]
    truth = labels != NOT_A if name == "A" else labels == name
    scores = first_class_scores(model, X)
    breaks = np.flatnonzero((np.diff(X.index, axis=0) != [0, 1]).any(axis=1)) + 1
    corrected = np.concatenate(
        [correct_isolated(part) for part in np.split(scores.evidence, breaks)]
    )
    return [
        {
            "model": model.architecture,
            "task": task,
            **binary_metrics(truth, evidence > 0, scores.probability),
        }
        for task, evidence in ((str(name), scores.evidence), (f"{name}, corrected", corrected))
    ]


def train_scalogram_classifier(
    nights: list[NightFiles], settings: dict[str, Any], most: int | None, options: Reading
) -> ScalogramClassifier:
    """From three subjects on, a quarter stay out of training to give the stored results."""
    windows = sample_windows(nights, options, most)
    model = fit_on_windows(windows, settings, with_subtypes=True)
    results = held_out_rows(model, windows)[1] if len(windows.test) else None
    trained = len(set(windows.X.index[windows.training, 0]))
    describe_training(model, windows.data, trained, windows.subjects[windows.training], results)
    return model
