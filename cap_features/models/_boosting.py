"""scikit-learn's AdaBoost, turned into a ``Forest``."""

from dataclasses import replace

import numpy as np
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier

from cap_features.models._forest import Forest, Tree, tree_of

_SPLITS = 20


def boosted_trees(
    features: np.ndarray,
    classes: np.ndarray,
    *,
    tree_count: int,
    smallest_leaf: int,
    learning_rate: float,
    seed: int,
    weights: np.ndarray | None = None,
) -> Forest:
    """Fit AdaBoost to features (n, features) and class numbers (n,). Its leaves hold logits."""
    learner = DecisionTreeClassifier(max_leaf_nodes=_SPLITS + 1, min_samples_leaf=smallest_leaf)
    if weights is not None:  # or rows of next to no weight would still get leaves of their own
        learner.set_params(min_weight_fraction_leaf=0.1 / len(weights))
    booster = AdaBoostClassifier(
        learner, n_estimators=tree_count, learning_rate=learning_rate, random_state=seed
    )
    try:
        booster.fit(features, classes, weights)
    except ValueError as error:
        if "worse than random" not in str(error):
            raise
    rivals = booster.n_classes_ - 1
    says = booster.estimator_weights_[: len(booster.estimators_)]
    if not says.sum() > 0:
        return _undecided(features.shape[1], booster.n_classes_)
    trees = []
    for estimator, weight in zip(booster.estimators_, says / says.mean(), strict=True):
        wins = np.eye(rivals + 1)[estimator.tree_.value[:, 0].argmax(axis=1)]
        trees.append(tree_of(estimator, np.where(wins, 1, -1 / rivals) * weight / rivals))
    return replace(Forest.of(trees, boosted=True), importances=booster.feature_importances_)


def _undecided(feature_count: int, class_count: int) -> Forest:
    """Return one leaf with equal logits, for features on which no tree beats chance."""
    leaf = Tree(
        feature=np.array([-1]),
        threshold=np.zeros(1),
        children=np.full((1, 2), -1),
        value=np.zeros((1, class_count)),
        gains=np.zeros(feature_count),
    )
    return Forest.of([leaf], boosted=True)
