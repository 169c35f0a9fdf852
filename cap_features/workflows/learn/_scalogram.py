"""Training and testing scalogram networks from files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import GroupShuffleSplit

from cap_features._labels import SUBTYPES
from cap_features.deep._decisions import correct_isolated
from cap_features.deep._scalogram_classifier import ScalogramClassifier, first_class_scores
from cap_features.deep._scalograms import NOT_A, as_phase, make_scalogram_windows
from cap_features.errors import InputError
from cap_features.evaluation._metrics import binary_metrics
from cap_features.workflows.inputs._discovery import NightFiles
from cap_features.workflows.inputs._loading import Reading, ScoredNights
from cap_features.workflows.learn._training import describe_training


@dataclass(frozen=True)
class SampledWindows:
    X: Any
    subtypes: np.ndarray
    subjects: np.ndarray
    training: np.ndarray  # a random sample of the training subjects' seconds
    test: np.ndarray  # an unbroken stretch of each held-out night
    data: str


def sample_windows(nights: list[NightFiles], options: Reading, most: int | None) -> SampledWindows:
    loaded = ScoredNights(nights, options)
    X, subtypes, numbers = make_scalogram_windows(loaded.recordings(), loaded.scorings(), "subtype")
    subjects = np.array([night.group for night in nights])
    held_out: Any = []
    if len(set(subjects)) > 2:
        held_out = next(
            GroupShuffleSplit(1, test_size=0.25, random_state=0).split(subjects, groups=subjects)
        )[1]
    rng = np.random.default_rng(0)
    training, test = [], [np.empty(0, int)]
    for number in range(len(nights)):
        rows = np.flatnonzero(numbers == number)
        if number in held_out:
            test.append(
                rows[max(0, len(rows) - 2 * (most or len(rows))) // 2 :][: most and 2 * most]
            )
        else:
            # A-phases are rare, so a limited sample gives them up to half of its places.
            rows = rng.permutation(rows)
            favoured = np.isin(rows, rows[subtypes[rows] != NOT_A][: most and most // 2])
            training.append(np.concatenate([rows[favoured], rows[~favoured]])[:most])
    return SampledWindows(
        X, subtypes, subjects[numbers], np.concatenate(training), np.concatenate(test), loaded.data
    )


def fit_on_windows(
    windows: SampledWindows, settings: dict[str, Any], *, with_subtypes: bool
) -> ScalogramClassifier:
    X, subtypes, subjects = (
        part[windows.training] for part in (windows.X, windows.subtypes, windows.subjects)
    )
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
