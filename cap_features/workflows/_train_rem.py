"""Training the REM classifier from files."""

from functools import partial

import numpy as np

from cap_features.deep import REMClassifier, rem_epochs_of
from cap_features.evaluation import Evaluation, Measures, binary_metrics, evaluate
from cap_features.features import EpochSet
from cap_features.nights import NightFiles, ReadOptions, from_scored_nights
from cap_features.signal.quality import WORKING_RATE
from cap_features.workflows._training_results import describe_training


def load_rem_epochs(
    nights: list[NightFiles], options: ReadOptions, *, repair: bool = True
) -> EpochSet:
    """Read the nights' 30 s epochs, labelled R or not-R."""
    build = partial(rem_epochs_of, repair=repair)
    (X, labels, night_numbers, onsets), origin = from_scored_nights(build, nights, options)
    return EpochSet.of(
        X,
        labels,
        groups=np.array([night.person for night in nights])[night_numbers],
        nights=np.array([night.name for night in nights])[night_numbers],
        onsets=onsets,
        origins=origin,
        rate=WORKING_RATE,
    )


def rem_metrics(result: Evaluation) -> Measures:
    """Return the measures of the class R over all held-out epochs, with the folds' mean AUC."""
    is_rem = result.predictions["label"].to_numpy(str) == "R"
    is_predicted = result.predictions["predicted"].to_numpy(str) == "R"
    measures = binary_metrics(is_rem, is_predicted, result.probabilities[:, 0])
    return measures | {"auc": result.metrics["auc"]}


def train_rem_classifier(
    nights: list[NightFiles], model: REMClassifier, options: ReadOptions
) -> REMClassifier:
    """Fit the model on staged nights, and store its results in three subject-wise folds."""
    epochs = load_rem_epochs(nights, options)
    model.fit(epochs.X, epochs.y, epochs.groups)
    results = None
    if len(np.unique(epochs.groups)) > 1:
        results = rem_metrics(evaluate(model, epochs.X, epochs.y, epochs.groups, folds=3))
    describe_training(model, epochs.origin, len(nights), epochs.groups, results)
    return model
