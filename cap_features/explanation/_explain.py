"""SHAP explanations of the feature-based models."""

from functools import partial
from typing import Any

import numpy as np

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError
from cap_features.explanation._knn_walks import MOST_POINTS, KnnWalks
from cap_features.explanation._shapley import Walks, predict_walks, shapley_values
from cap_features.io.scorings._reading import as_scoring
from cap_features.marking._night import Night
from cap_features.models._neighbours import Neighbours
from cap_features.models._night_scorer import NightScorer
from cap_features.recording import Recording
from cap_features.signal.quality._cleaning import clean_signal

PERMUTATIONS = 6


def explain(
    model: Any,
    X: Any,
    *,
    hypnogram: Any = None,
    background: Any = None,
    max_rows: int | None = None,
    permutations: int = PERMUTATIONS,
    random_state: int = 0,
) -> Any:
    """Share each predicted probability out among the named features.

    Parameters
    ----------
    model : PhaseClassifier or NightScorer
        Fitted.
    X : epochs, or a Recording for a NightScorer
        Prefer data that the model was not trained on: KNN simply recalls its own rows.
    hypnogram
        The recording's stages, for a NightScorer. Its NREM seconds are explained.
    background : epochs, optional
        What "feature absent" means for a PhaseClassifier. By default 50 training rows.
    max_rows : int, optional
        Explain a random sample of this size. By default every epoch, or 200 seconds of a night.
    permutations : int
        Orders walked, each both ways, per background row. The error falls as their square root.
    random_state : int

    Returns
    -------
    shap.Explanation
        ``values`` has shape (rows, features, classes). Summed over features and added to
        ``base_values`` it is the predicted probability. ``instance_names`` holds the row
        numbers, or the seconds.
    """
    if not hasattr(model, "_feature_proba"):
        raise InputError(
            f"SHAP explains a PhaseClassifier or NightScorer, not a {type(model).__name__}."
        )
    if permutations < 1:
        raise ValueError(f"permutations is {permutations}; it must be 1 or more.")
    if isinstance(model, NightScorer):
        if not isinstance(X, Recording) or hypnogram is None or background is not None:
            raise ValueError("for a NightScorer, call explain(model, recording, hypnogram=stages).")
        night = Night(X, clean_signal(X), as_scoring(hypnogram, X))
        features, names, max_rows = (
            model._features(night),
            np.flatnonzero(night.scorable),
            max_rows or EXPLAINED_ROWS,
        )
    else:
        features = model._features(X)
        names = np.arange(len(features))
    rng = np.random.default_rng(random_state)
    chosen = np.sort(rng.permutation(len(features))[:max_rows])
    absent = model._background if background is None else model._features(background)
    return explain_features(model, features[chosen], names[chosen], absent, permutations, rng)


def _walks(model: Any) -> Walks:
    head = getattr(model, "_head", None)
    if not isinstance(head, Neighbours) or len(head.points) > MOST_POINTS:
        return partial(predict_walks, model._feature_proba)
    walks = KnnWalks(head)
    return lambda row, starts, turns: walks(
        model._standardise(row), model._standardise(starts), turns
    )


def explain_features(
    model: Any,
    features: np.ndarray,
    names: np.ndarray,
    background: np.ndarray,
    permutations: int,
    rng: np.random.Generator,
) -> Any:
    import shap

    if not len(features):
        raise InputError("there is nothing to explain: the night has no usable NREM sleep.")
    features = features.astype(np.float64)
    values, base = shapley_values(
        model._feature_proba, _walks(model), features, background, permutations, rng
    )
    return shap.Explanation(
        values,
        base_values=np.tile(base, (len(values), 1)),
        data=features,
        instance_names=[str(name) for name in names],
        feature_names=model._feature_names(),
        output_names=[str(label) for label in model.classes_],
    )
