"""SHAP explanations of the feature-based models."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError, warn_all
from cap_features.explanation._boosted_shapley import MOST_PLAYERS, boosted_values
from cap_features.explanation._explained import ExplainedEpochs
from cap_features.explanation._knn_walks import KnnWalks
from cap_features.explanation._pipelines import in_column_order, view_of
from cap_features.explanation._shapley import Walks, predict_walks, shapley_values
from cap_features.explanation._tree_shapley import forest_values
from cap_features.features import SAMPLED_ROWS
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.marking import Lead
from cap_features.models import (
    FeatureView,
    Forest,
    Head,
    Neighbours,
    NightScorer,
    check_count,
    steps_of,
    tree_of,
)
from cap_features.recording import Recording
from cap_features.signal.quality import clean_signal

if TYPE_CHECKING:
    import shap

PERMUTATIONS = 6  # the default number of orders walked per background row, where SHAP is sampled
_SLOW_FROM_FEATURES = 250
# Background rows in a part. With fewer walks, their noise begins to reorder the weak features.
_MOST_MET_EXACTLY = 64
_MOST_MET_BY_WALKS = 26
# KNN's quick walks add and subtract squares in float32, where a larger one leaves no digits.
_LARGEST_WALKED_Z_SCORE = 1e3


def explain(
    model: BaseEstimator,
    X: ArrayLike | Recording,
    *,
    hypnogram: Hypnogram | None = None,
    background: ArrayLike | None = None,
    max_rows: int | None = None,
    permutations: int = PERMUTATIONS,
    random_state: int = 0,
) -> "shap.Explanation":
    """Share each predicted probability out among the named features.

    The values are interventional Shapley values. They are exact for bagged and boosted trees, a
    ``NightScorer`` and scikit-learn's random forests, and sampled for other classifiers.

    Parameters
    ----------
    model : fitted classifier, pipeline, search or wrapper, or NightScorer
        The features are those of this package's estimators inside it. Without one, they are the
        output of the pipeline's last function, union or custom step that changes the number of
        columns, and else the columns of ``X``. Unnamed ones are x0, x1, ...
    X : epochs or features, or a Recording for a NightScorer
        Prefer data that the model was not trained on: KNN simply recalls its own rows. The
        columns of a table, here or as ``background``, are matched by name.
    hypnogram
        The recording's stages, for a NightScorer. Its NREM seconds are explained.
    background : epochs, optional
        What "feature absent" means. By default 50 training rows, or 50 rows of X where the
        model is not a bare ``PhaseClassifier`` or ``NightScorer``.
    max_rows : int, optional
        Explain a random sample of this size. By default every epoch, or 200 seconds of a night.
    permutations : int
        Where values are sampled: orders walked, each both ways, per background row. The error
        falls as their square root.
    random_state : int
        Chooses the rows and the orders.

    Returns
    -------
    shap.Explanation
        ``values`` has shape (rows, features, classes). Summed over features and added to
        ``base_values`` it is the predicted probability, or the decision value of a classifier that
        has none. ``instance_names`` holds the row numbers, or the seconds.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> model = cf.PhaseClassifier().fit(X[3:], y[3:])
    >>> explanation = cf.explain(model, X[:3])
    >>> explanation.values.shape, explanation.feature_names[0]
    ((3, 18, 2), 'A5_activity')
    """
    epochs = explain_epochs(
        model,
        X,
        hypnogram=hypnogram,
        background=background,
        max_rows=max_rows,
        permutations=permutations,
        random_state=random_state,
    )
    return epochs.to_shap()


def explain_epochs(
    model: BaseEstimator,
    X: ArrayLike | Recording,
    *,
    hypnogram: Hypnogram | None = None,
    background: ArrayLike | None = None,
    max_rows: int | None = None,
    permutations: int = PERMUTATIONS,
    random_state: int = 0,
) -> ExplainedEpochs:
    """Do the work of ``explain``."""
    check_count("permutations", permutations)
    permutations = int(permutations)
    if max_rows is not None:
        check_count("max_rows", abs(max_rows), least=0)
        max_rows = int(max_rows)
    columns = getattr(steps_of(model)[0], "feature_names_in_", getattr(X, "columns", None))
    X = in_column_order(X, columns)
    background = in_column_order(background, columns)
    view = view_of(model, X)
    if isinstance(model, NightScorer):
        if not isinstance(X, Recording) or hypnogram is None or background is not None:
            raise ValueError("for a NightScorer, call explain(model, recording, hypnogram=stages).")
        lead = Lead(X, clean_signal(X), as_scoring(hypnogram, X))
        features = view.extract(lead)
        names = np.flatnonzero(lead.scorable)
        max_rows = max_rows or EXPLAINED_ROWS
    else:
        features = view.extract(X)
        names = np.arange(len(features))
    rng = np.random.default_rng(random_state)
    chosen = np.sort(rng.permutation(len(features))[:max_rows])
    absent = view.background if background is None else view.extract(background)
    if not len(absent):
        absent = _sampled_background(features, rng)
    return explain_features(view, features[chosen], names[chosen], absent, permutations, rng)


def _sampled_background(features: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if len(features) < 2:
        raise InputError(
            "one epoch cannot be its own background. Give training epochs as background=."
        )
    return features[rng.permutation(len(features))[:SAMPLED_ROWS]]


def _exact_values(head: Head, rows: np.ndarray, background: np.ndarray) -> np.ndarray | None:
    """Return exact Shapley values (rows, features, classes), or None if they must be sampled."""
    forest = head.classifier
    precision = "float64"
    if type(forest) in (RandomForestClassifier, ExtraTreesClassifier, DecisionTreeClassifier):
        trees = getattr(forest, "estimators_", [forest])
        forest = Forest.of([tree_of(tree) for tree in trees])
        precision = "float32"
    if not isinstance(forest, Forest) or not head.by_column:
        return None
    prepared = [np.asarray(head.prepare(part), precision) for part in (rows, background)]
    if any(np.isnan(part).any() for part in prepared):  # scikit-learn's trees route those alone
        return None
    values = (boosted_values if forest.boosted else forest_values)(forest, *prepared)
    if np.isnan(values).any():
        warn_all(
            [f"Over {MOST_PLAYERS} features sway the boosted trees, so SHAP values are sampled."]
        )
        return None
    return values


def _walks(head: Head, rows: np.ndarray) -> Walks:
    """Return the fastest way to predict with this head along Shapley walks between these rows."""
    neighbours = head.classifier
    is_knn = isinstance(neighbours, Neighbours) and head.by_column
    if not is_knn or np.abs(head.prepare(rows)).max() > _LARGEST_WALKED_Z_SCORE:
        return partial(predict_walks, head.outputs)
    walks = KnnWalks(neighbours)
    return lambda ends, starts, turns: walks(head.prepare(ends), head.prepare(starts), turns)


def explain_features(
    view: FeatureView,
    features: np.ndarray,
    names: np.ndarray,
    background: np.ndarray,
    permutations: int,
    rng: np.random.Generator,
    in_turns: bool = False,
) -> ExplainedEpochs:
    """Explain features (rows, features) that are already extracted.

    ``names`` (rows,) labels the rows, and the rows of ``background`` stand for absent features.
    ``permutations`` and ``rng`` apply only where the values must be sampled. ``in_turns``, each
    row meets only a part of the background, which serves as well for a mean over many rows.
    """
    if not len(features):
        raise InputError("there is nothing to explain: the night has no usable NREM sleep.")
    features = features.astype(np.float64)
    background = background.astype(np.float64)
    head = view.head
    outputs = head.outputs(background)
    values = np.empty((*features.shape, outputs.shape[1]))
    base_values = np.empty((len(features), outputs.shape[1]))

    def parts(most_met: int) -> list[slice]:
        count = min(math.ceil(len(background) / most_met), len(features)) if in_turns else 1
        return [slice(first, None, count) for first in range(count)]

    for part in parts(_MOST_MET_EXACTLY):
        exact = _exact_values(head, features[part], background[part])
        if exact is None:
            break
        values[part] = exact
        base_values[part] = outputs[part].mean(axis=0)
    if exact is None:
        if features.shape[1] > _SLOW_FROM_FEATURES:
            warn_all(
                [
                    f"Sampling SHAP values for {features.shape[1]:,} columns is slow. If they are "
                    "an epoch's samples, put features before the classifier; else lower max_rows."
                ]
            )
        walks = _walks(head, np.vstack([features, background]))
        for part in parts(_MOST_MET_BY_WALKS):
            values[part] = shapley_values(
                head.outputs, walks, features[part], background[part], permutations, rng
            )
            base_values[part] = outputs[part].mean(axis=0)
    classes = [str(label) for label in view.classes]
    return ExplainedEpochs(values, base_values, features, view.names, classes, names)
