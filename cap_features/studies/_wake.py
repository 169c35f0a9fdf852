"""Wake against N3 on real EEG: the check that the epoch classifiers learn."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._settings import PHASE_EPOCH_S
from cap_features.datasets import read_people
from cap_features.evaluation import evaluate
from cap_features.models import WaveletHjorth
from cap_features.workflows import Outcome
from cap_features.workflows.learn import (
    FEATURES,
    FeatureSet,
    cross_validate,
    explain_new,
    on_features,
    write_evaluation,
)

TASK = "wake against N3"


def wake_features(folder: Path) -> FeatureSet:
    """Unfiltered and unscaled, since these epochs are not one continuous signal."""
    tables = []
    for name, epochs, rate, stages in read_people(folder):
        pieces = epochs.reshape(-1, round(PHASE_EPOCH_S * rate))
        table = pd.DataFrame(WaveletHjorth().fit_transform(pieces), columns=FEATURES)
        labels = np.repeat(stages, len(pieces) // len(epochs))
        tables.append(table.assign(subject=name, label=labels, rate_hz=rate, data="real"))
    return FeatureSet(pd.concat(tables), {})


def wake_scalogram_study(folder: Path, settings: dict[str, Any], out: Path) -> Outcome:
    """MobileNetV2 from scratch on whole 30 s epochs, in three subject-wise folds."""
    from cap_features.deep import ScalogramClassifier

    names, epochs, rates, stages = zip(*read_people(folder), strict=True)
    X, y = np.concatenate(epochs), np.concatenate(stages)
    subjects = np.repeat(names, [len(person) for person in epochs])
    model = ScalogramClassifier(weights=None, rate=rates[0], **settings)
    results = {("mobilenet_v2", "subject"): evaluate(model, X, y, subjects, folds=3)}
    return write_evaluation(results, "real", TASK, out)


def wake_study(folder: Path, classifiers: Sequence[str], out: Path) -> list[Outcome]:
    features = wake_features(folder)
    return [
        write_evaluation(
            cross_validate(features, TASK, on_features(classifiers)), features.data, TASK, out
        ),
        explain_new(features, TASK, classifiers[0], 300, out),
    ]
