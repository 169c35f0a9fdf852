"""Training the REM classifier from files."""

from typing import Any

import numpy as np

from cap_features.deep import EpochsInContext, REMClassifier, rem_epochs_of
from cap_features.evaluation import Evaluation, binary_metrics, evaluate
from cap_features.workflows.inputs import NightFiles, Reading, from_scored_nights
from cap_features.workflows.learn._training import describe_training


def load_rem_epochs(
    nights: list[NightFiles], options: Reading
) -> tuple[EpochsInContext, np.ndarray, np.ndarray, str]:
    (X, y, numbers), data = from_scored_nights(rem_epochs_of, nights, options)
    return X, y, np.array([night.group for night in nights])[numbers], data


def rem_metrics(result: Evaluation) -> dict[str, float | None]:
    truth, decided = (
        result.predictions[key].to_numpy(str) == "R" for key in ("label", "predicted")
    )
    return binary_metrics(truth, decided, result.probabilities[:, 0]) | {
        "auc": result.metrics["auc"]
    }


def train_rem_classifier(
    nights: list[NightFiles], settings: dict[str, Any], options: Reading
) -> REMClassifier:
    X, y, subjects, data = load_rem_epochs(nights, options)
    model = REMClassifier(**settings).fit(X, y, subjects)
    results = (
        rem_metrics(evaluate(model, X, y, subjects, folds=3)) if len(set(subjects)) > 1 else None
    )
    describe_training(model, data, len(nights), subjects, results)
    return model
