"""Training the REM classifier from files."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features.deep import EpochsInContext, REMClassifier, rem_epochs_of
from cap_features.evaluation import Evaluation, Measures, binary_metrics, evaluate
from cap_features.nights import NightFiles, ReadOptions, from_scored_nights
from cap_features.workflows.learn._training import describe_training


class StagedEpochs(NamedTuple):
    X: EpochsInContext
    y: np.ndarray
    subjects: np.ndarray
    places: pd.DataFrame  # each row's night and onset
    data: str


def load_rem_epochs(nights: list[NightFiles], options: ReadOptions) -> StagedEpochs:
    """Read the nights' 30 s epochs, labelled R or not-R, with their subjects and places."""
    (X, y, numbers, onsets), data = from_scored_nights(rem_epochs_of, nights, options)
    names, subjects = np.array([(night.name, night.person) for night in nights])[numbers].T
    return StagedEpochs(X, y, subjects, pd.DataFrame({"night": names, "onset": onsets}), data)


def rem_metrics(result: Evaluation) -> Measures:
    """Return the measures of the class R over all held-out epochs, with the folds' mean AUC."""
    truth, decided = (
        result.predictions[key].to_numpy(str) == "R" for key in ("label", "predicted")
    )
    return binary_metrics(truth, decided, result.probabilities[:, 0]) | {
        "auc": result.metrics["auc"]
    }


def train_rem_classifier(
    nights: list[NightFiles], model: REMClassifier, options: ReadOptions
) -> REMClassifier:
    """Fit the model on staged nights, and store its results in three subject-wise folds."""
    X, y, subjects, _, data = load_rem_epochs(nights, options)
    model.fit(X, y, subjects)
    results = (
        rem_metrics(evaluate(model, X, y, subjects, folds=3)) if len(set(subjects)) > 1 else None
    )
    describe_training(model, data, len(nights), subjects, results)
    return model
