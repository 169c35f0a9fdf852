"""Keeping the columns with the largest SHAP values."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from cap_features.errors import InputError, warn_all
from cap_features.evaluation import Folds, make_folds
from cap_features.explanation._held_out import explain_folds, folds_of_rows
from cap_features.features import as_column
from cap_features.models import PhaseClassifier, check_count

_FOLDS = 3


class ShapSelector(SelectorMixin, BaseEstimator):
    """Keep the ``k`` columns of a table that matter most to a classifier, by their SHAP values.

    The values come from three folds within the rows given to ``fit``, so that no model is
    explained on its own training rows. In a pipeline, it thus selects inside each training fold.

    Parameters
    ----------
    classifier : {"knn", "bagged_trees", "svm", "boosted_trees"} or a scikit-learn classifier
        It ranks the columns. A ``PhaseClassifier`` takes them as its features.
    k : int
        How many columns to keep.
    max_rows : int
        How many rows to explain.
    random_state : int, optional
        Chooses the folds, the rows and the orders.

    Attributes
    ----------
    scores_ : ndarray of shape (columns,)
        Each column's mean absolute SHAP value.
    ranking_ : ndarray of shape (columns,)
        Each column's rank, from 1.

    Examples
    --------
    >>> import cap_features as cf
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(200, 5))
    >>> cf.ShapSelector("bagged_trees", k=2).fit(X, X[:, 1] > X[:, 3]).get_feature_names_out()
    array(['x1', 'x3'], dtype=object)
    """

    def __init__(
        self,
        classifier: str | BaseEstimator = "knn",
        k: int = 6,
        *,
        max_rows: int = 300,
        random_state: int | None = 0,
    ) -> None:
        self.classifier = classifier
        self.k = k
        self.max_rows = max_rows
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Rank the columns.

        Parameters
        ----------
        X : array-like of shape (n, columns)
            The features.
        y : array-like of shape (n,)
            The labels.
        groups : array-like of shape (n,), optional
            Each row's subject. The folds then go by person. ``evaluate`` passes them on.

        Returns
        -------
        self
        """
        check_count("k", self.k)
        check_count("max_rows", self.max_rows)
        features, labels = validate_data(self, X, y, ensure_min_samples=2)
        check_classification_targets(labels)
        if self.k > self.n_features_in_:
            warn_all([f"k is {self.k}, but there are {self.n_features_in_} columns. All are kept."])
        people = None if groups is None else as_column(groups, "groups")
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        _, epochs = explain_folds(
            _of_features(self.classifier),
            X if hasattr(X, "iloc") else features,
            labels,
            people,
            _inner_folds(labels, people, seed),
            max_rows=int(self.max_rows),
            random_state=seed,
        )
        if len(epochs.feature_names) != self.n_features_in_:
            raise InputError(
                "the selector's classifier makes features of its own from these columns. Put that "
                "step before the selector, and give the selector only the classifier."
            )
        by_column = epochs.ranking.sort_index()
        self.scores_ = by_column["mean_abs_shap"].to_numpy()
        self.ranking_ = by_column["rank"].to_numpy()
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.ranking_ <= self.k

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _of_features(classifier: str | BaseEstimator) -> BaseEstimator:
    if isinstance(classifier, str):
        return PhaseClassifier(classifier, precomputed=True)
    if isinstance(classifier, PhaseClassifier):
        return clone(classifier).set_params(precomputed=True, features=None)
    return classifier


def _inner_folds(y: np.ndarray, people: np.ndarray | None, seed: int) -> Folds:
    """Hold out people if there are two, and else rows."""
    if people is not None and len(np.unique(people)) > 1:
        return make_folds(y, people, "subject", _FOLDS, seed)
    return folds_of_rows(y, _FOLDS, seed)
