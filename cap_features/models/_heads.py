"""What a ``PhaseClassifier`` trains on its standardised features, and how rows are weighted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_array, has_fit_parameter

from cap_features.models._bagging import bagged_trees
from cap_features.models._boosting import boosted_trees
from cap_features.models._forest import Forest
from cap_features.models._neighbours import Neighbours
from cap_features.models._svm import KernelMachine, gaussian_svm

OwnHead = Neighbours | Forest | KernelMachine


@dataclass(frozen=True)
class Rows:
    """Training rows: standardised features (n, features), class numbers (n,) and weights (n,)."""

    features: np.ndarray
    classes: np.ndarray  # from 0
    weights: np.ndarray | None

    def weighted_by_class(self, factors: np.ndarray | None) -> "Rows":
        if factors is None:
            return self
        own = 1 if self.weights is None else self.weights
        return Rows(self.features, self.classes, factors[self.classes] * own)

    def merged(self) -> "Rows":
        """Merge identical rows into one heavier row, so copies and weights give the same model."""
        first = self.features[:, 0]
        if self.weights is None and len(np.unique(first)) == len(first):
            return self
        table, places = np.unique(
            np.column_stack([self.features, self.classes]), axis=0, return_inverse=True
        )
        if self.weights is None and len(table) == len(first):
            return self
        return Rows(table[:, :-1], table[:, -1].astype(int), np.bincount(places, self.weights))


def own_head(
    kind: str, rows: Rows, factors: np.ndarray | None, settings: dict[str, Any], seed: int
) -> OwnHead:
    """Fit the built-in classifier named ``kind``. ``factors`` holds a weight for each class."""
    if kind == "knn":  # as copies, heavy classes would fill the neighbours' places, and lower k
        count = int(settings["n_neighbors"])
        return Neighbours(rows.features, rows.classes, count, rows.weights, factors)
    rows = rows.weighted_by_class(factors)
    if (merged := rows.merged()) is not rows:  # the given seed depends on the number of copies
        rows, seed = merged, int(check_random_state(settings["random_state"]).randint(2**31 - 1))
    given = (rows.features, rows.classes)
    if kind == "svm":
        return gaussian_svm(*given, C=settings["C"], seed=seed, weights=rows.weights)
    trees: dict[str, Any] = {
        "tree_count": int(settings["n_estimators"]),
        "smallest_leaf": int(settings["min_samples_leaf"]),
        "seed": seed,
        "weights": rows.weights,
    }
    if kind == "boosted_trees":
        return boosted_trees(*given, learning_rate=settings["learning_rate"], **trees)
    return bagged_trees(*given, class_count=int(rows.classes.max()) + 1, **trees)


def seeded_copy(estimator: BaseEstimator, seed: int) -> BaseEstimator:
    """Return an unfitted copy, in which every part that has no seed of its own takes this one."""
    copy = clone(estimator)
    unseeded = [
        key
        for key, value in copy.get_params().items()
        if key.rpartition("__")[2] == "random_state" and value is None
    ]
    return copy.set_params(**dict.fromkeys(unseeded, seed))


def foreign_head(
    classifier: BaseEstimator,
    features: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray | None,
    seed: int,
) -> tuple[BaseEstimator, np.dtype]:
    """Fit a copy of the user's scikit-learn classifier. Return it, and the precision that it took.

    It is given the labels and not class numbers, since its own settings may name them.
    """
    keywords = {} if weights is None else {_weight_keyword(classifier): weights}
    # Metadata routing would want each part to have asked for the weights.
    by_name = bool(keywords) and not _uses_weights_itself(classifier)
    with config_context(enable_metadata_routing=False if by_name else None):
        try:
            return seeded_copy(classifier, seed).fit(features, labels, **keywords), features.dtype
        except Exception:  # no tag says that a classifier needs float32, as torch's networks do
            single = features.astype(np.float32)
            return seeded_copy(classifier, seed).fit(single, labels, **keywords), single.dtype


def _uses_weights_itself(classifier: BaseEstimator) -> bool:
    # In scikit-learn 1.6 these two name the argument, though they only pass it on.
    passes_on = isinstance(classifier, VotingClassifier | StackingClassifier)
    return not passes_on and has_fit_parameter(classifier, "sample_weight")


def _weight_keyword(classifier: Any) -> str:
    """Return the keyword by which ``fit`` hands weights to every classifier inside, or raise."""
    if _uses_weights_itself(classifier):
        return "sample_weight"
    if isinstance(classifier, Pipeline):
        name, last = classifier.steps[-1]
        return f"{name}__{_weight_keyword(last)}"
    if hasattr(classifier, "param_grid") or hasattr(classifier, "param_distributions"):
        return _weight_keyword(classifier.estimator)
    if isinstance(classifier, VotingClassifier | StackingClassifier):
        members = [member for _, member in classifier.estimators if member != "drop"]
        if getattr(classifier, "final_estimator", None) is not None:
            members.append(classifier.final_estimator)
        if all(_weight_keyword(member) == "sample_weight" for member in members):
            return "sample_weight"
        raise ValueError(
            f"a {type(classifier).__name__} cannot pass weights into a pipeline. The features are "
            "standardised already, so give it the bare classifiers, or set their own class_weight."
        )
    raise ValueError(
        f"{type(classifier).__name__}.fit takes no sample_weight, so class_weight and "
        "sample_weight cannot be used with it. Leave them out, or choose another classifier."
    )


def checked_weights(sample_weight: ArrayLike | None, count: int) -> np.ndarray | None:
    """Return valid weights of shape (count,), or None if there are none or all are 1."""
    if sample_weight is None:
        return None
    given = np.full(count, sample_weight) if np.isscalar(sample_weight) else sample_weight
    weights = check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (count,):
        raise ValueError(f"sample_weight has shape {weights.shape}; give one for each of {count}.")
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight is negative, or all zero; give weights of 0 or more.")
    return None if (weights == 1).all() else weights


def class_factors(
    class_weight: dict | str | None, labels: np.ndarray, weights: np.ndarray | None
) -> np.ndarray | None:
    """Return a weight for each of the sorted labels, or None if they are all the same."""
    if class_weight is None:
        return None
    names, classes = np.unique(labels, return_inverse=True)
    if class_weight == "balanced":
        totals = np.bincount(classes, weights)
        factors = totals.mean() / totals
    elif not isinstance(class_weight, dict):
        raise ValueError(f'class_weight is {class_weight!r}; give "balanced", a dict or None.')
    elif set(class_weight) - set(names.tolist()) and set(names.tolist()) - set(class_weight):
        raise ValueError(f"class_weight names {list(class_weight)}, but y has {names.tolist()}.")
    else:
        factors = np.array([class_weight.get(name, 1) for name in names.tolist()], float)
    if not (np.isfinite(factors) & (factors > 0)).all():
        raise ValueError(f"class_weight is {class_weight!r}; each weight must be above 0.")
    return factors if np.ptp(factors) else None


def scale_of(centred: np.ndarray, means: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Return each column's standard deviation, or 1 where rounding alone makes it vary.

    It equals ``StandardScaler``'s, which takes five times as long over its copies and checks.
    """
    weighted = centred if weights is None else centred * (weights / weights.mean())[:, None]
    deviations = np.sqrt(np.einsum("rc,rc->c", weighted, centred) / len(centred))
    rounding = len(centred) * np.abs(means) * np.finfo(float).eps
    return np.where(deviations > rounding, deviations, 1.0)


def weighted_median(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Return the median of each column. A whole weight counts as that many copies of its row."""
    if weights is None:
        half = len(values) // 2  # np.median partitions at several places, which is far slower
        parted = np.partition(values.T, half, axis=1)
        return (parted[:, : (len(values) + 1) // 2].max(axis=1) + parted[:, half]) / 2
    low, negated_high = (
        np.quantile(sign * values, 0.5, axis=0, weights=weights, method="inverted_cdf")
        for sign in (1, -1)
    )
    return (low - negated_high) / 2
