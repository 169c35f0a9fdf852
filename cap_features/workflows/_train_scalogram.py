"""Training and testing scalogram networks from files."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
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
from cap_features.features import EpochSet
from cap_features.marking import SecondScores
from cap_features.nights import NightFiles, ReadOptions, from_scored_nights
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import WORKING_RATE
from cap_features.workflows._training_results import describe_training


@dataclass(frozen=True)
class SampledWindows:
    """The nights' windows and subtypes, with the rows chosen for training and for the test."""

    epochs: EpochSet  # a window for each second
    training: np.ndarray  # a random sample of the training subjects' seconds
    test: np.ndarray  # an unbroken stretch of each held-out night
    scorings: list[Scoring]

    def training_rows(self) -> tuple[ScalogramWindows, np.ndarray, np.ndarray]:
        """Return the training windows, their subtypes and their subjects."""
        rows = self.training
        return self.epochs.X[rows], self.epochs.y[rows], self.epochs.groups[rows]

    def check_subtypes(self) -> None:
        missing = sorted(set(SUBTYPES) - set(self.epochs.y[self.training]))
        if missing:
            raise InputError(
                f"no {' or '.join(missing)} second was sampled. Add nights, or raise --max-windows."
            )


def sample_windows(
    nights: list[NightFiles],
    options: ReadOptions,
    most: int | None,
    seed: int = 0,
    *,
    repair: bool = True,
) -> SampledWindows:
    """Hold out a quarter of the subjects, and take up to ``most`` seconds of each other night."""
    scorings = []

    def keeping_scorings(
        scored: Iterable[tuple[Recording, Scoring]],
    ) -> Iterator[tuple[Recording, Scoring]]:
        for recording, scoring in scored:
            scorings.append(scoring)
            yield recording, scoring

    (X, subtypes, numbers), origin = from_scored_nights(
        lambda scored: subtype_windows_of(keeping_scorings(scored), repair=repair), nights, options
    )
    subjects = np.array([night.person for night in nights])
    held_out = _held_out_nights(subjects, seed)
    rng = np.random.default_rng(seed)
    training = []
    test = [np.empty(0, int)]
    for number in range(len(nights)):
        rows = np.flatnonzero(numbers == number)
        if number in held_out:
            test.append(rows if most is None else _middle(rows, 2 * most))
        else:
            rows = rng.permutation(rows)
            training.append(_sample(rows, subtypes[rows] != NOT_A, most))
    epochs = EpochSet.of(
        X,
        subtypes,
        groups=subjects[numbers],
        nights=np.array([night.name for night in nights])[numbers],
        onsets=X.index[:, 1],
        origins=origin,
        rate=WORKING_RATE,
    )
    return SampledWindows(epochs, np.concatenate(training), np.concatenate(test), scorings)


def _held_out_nights(subjects: np.ndarray, seed: int) -> set[int]:
    if len(set(subjects)) < 3:
        return set()
    splitter = GroupShuffleSplit(1, test_size=0.25, random_state=seed)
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


def held_out_seconds(
    model: ScalogramClassifier, windows: SampledWindows, scores: SecondScores
) -> pd.DataFrame:
    """For each test second, whether it is of the model's first class, and was taken for it.

    ``corrected`` is the decision after the correction of isolated seconds.
    """
    X = windows.epochs.X[windows.test]
    labels = windows.epochs.y[windows.test]
    name = model.classes_[0]
    breaks = np.flatnonzero((np.diff(X.index, axis=0) != [0, 1]).any(axis=1)) + 1
    corrected = np.concatenate(
        [correct_isolated(part) for part in np.split(scores.evidence, breaks)]
    )
    truth = labels != NOT_A if name == "A" else labels == name
    return pd.DataFrame(
        {"label": truth, "predicted": scores.evidence > 0, "corrected": corrected > 0}
    )


def held_out_rows(
    model: ScalogramClassifier, windows: SampledWindows, scores: SecondScores
) -> list[dict[str, object]]:
    """The measures of the model's first class, before and after that correction."""
    truth, *decisions = held_out_seconds(model, windows, scores).to_numpy().T
    tasks = (str(model.classes_[0]), f"{model.classes_[0]}, corrected")
    return [
        {
            "model": model.architecture,
            "task": task,
            **binary_metrics(truth, decided, scores.probability),
        }
        for task, decided in zip(tasks, decisions, strict=True)
    ]


def train_scalogram_classifier(
    nights: list[NightFiles], model: ScalogramClassifier, most: int | None, options: ReadOptions
) -> ScalogramClassifier:
    """Fit the model and its subtype networks. Of three subjects or more, a quarter test it."""
    windows = sample_windows(nights, options, most)
    windows.check_subtypes()
    X, subtypes, subjects = windows.training_rows()
    model.fit(X, as_phase(subtypes), subjects)
    model.fine_tune_subtypes(X, subtypes, subjects)
    results = None
    if len(windows.test):
        scores = first_class_scores(model, windows.epochs.X[windows.test])
        _, results = held_out_rows(model, windows, scores)
    trained = len(set(windows.epochs.X.index[windows.training, 0]))
    describe_training(model, windows.epochs.origin, trained, subjects, results)
    return model
