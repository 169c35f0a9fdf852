"""SHAP explanations of the feature-based models."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError
from cap_features.explanation._knn_walks import MOST_POINTS, KnnWalks
from cap_features.explanation._shapley import Walks, predict_walks, shapley_values
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.marking import Night
from cap_features.models import Explainable, FeatureView, NightScorer
from cap_features.recording import Recording
from cap_features.signal.quality import clean_signal

if TYPE_CHECKING:
    import shap

PERMUTATIONS = 6


def explain(
    model: Explainable,
    X: ArrayLike | Recording,
    *,
    hypnogram: Hypnogram | None = None,
    background: ArrayLike | None = None,
    max_rows: int | None = None,
    permutations: int = PERMUTATIONS,
    random_state: int = 0,
) -> "shap.Explanation":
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
        Chooses the rows and the orders.

    Returns
    -------
    shap.Explanation
        ``values`` has shape (rows, features, classes). Summed over features and added to
        ``base_values`` it is the predicted probability. ``instance_names`` holds the row
        numbers, or the seconds.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> model = cf.PhaseClassifier().fit(X[3:], y[3:])
    >>> explanation = cf.explain(model, X[:3])
    >>> explanation.values.shape, explanation.feature_names[0]
    ((3, 18, 2), 'A5_activity')
    """
    if not isinstance(model, Explainable):
        raise InputError(
            f"SHAP explains a PhaseClassifier or NightScorer, not a {type(model).__name__}."
        )
    if permutations < 1:
        raise ValueError(f"permutations is {permutations}; it must be 1 or more.")
    view = model.__cap_feature_view__()
    if isinstance(model, NightScorer):
        if not isinstance(X, Recording) or hypnogram is None or background is not None:
            raise ValueError("for a NightScorer, call explain(model, recording, hypnogram=stages).")
        night = Night(X, clean_signal(X), as_scoring(hypnogram, X))
        features, names = view.extract(night), np.flatnonzero(night.scorable)
        max_rows = max_rows or EXPLAINED_ROWS
    else:
        features = view.extract(X)
        names = np.arange(len(features))
    rng = np.random.default_rng(random_state)
    chosen = np.sort(rng.permutation(len(features))[:max_rows])
    absent = view.background if background is None else view.extract(background)
    return explain_features(view, features[chosen], names[chosen], absent, permutations, rng)


def _walks(view: FeatureView) -> Walks:
    if view.vote is None or len(view.vote.neighbours.points) > MOST_POINTS:
        return partial(predict_walks, view.predict_proba)
    walks, standardise = KnnWalks(view.vote.neighbours), view.vote.standardise
    return lambda row, starts, turns: walks(standardise(row), standardise(starts), turns)


def explain_features(
    view: FeatureView,
    features: np.ndarray,
    names: np.ndarray,
    background: np.ndarray,
    permutations: int,
    rng: np.random.Generator,
) -> "shap.Explanation":
    import shap

    if not len(features):
        raise InputError("there is nothing to explain: the night has no usable NREM sleep.")
    features = features.astype(np.float64)
    values, base = shapley_values(
        view.predict_proba, _walks(view), features, background, permutations, rng
    )
    return shap.Explanation(
        values,
        base_values=np.tile(base, (len(values), 1)),
        data=features,
        instance_names=[str(name) for name in names],
        feature_names=view.names,
        output_names=[str(label) for label in view.classes],
    )
