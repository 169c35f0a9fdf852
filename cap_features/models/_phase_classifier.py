"""The classifiers of Sharma et al. (2023)."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import assert_all_finite, check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from cap_features._settings import PAPER_LEVELS, PAPER_SCALING, SCALING_WORDS
from cap_features._training_record import forget_training
from cap_features.errors import warn_all
from cap_features.features import (
    SAMPLED_ROWS,
    WaveletLike,
    check_filters,
    feature_column_notes,
    feature_names,
    feature_table,
    filters_of,
    finite_features,
    known_rate,
    label_column_notes,
    names_by_channel,
    numbered_names,
    output_names,
    range_notes,
    validated_epochs,
)
from cap_features.models._forest import Forest
from cap_features.models._heads import (
    OwnHead,
    Rows,
    checked_weights,
    class_factors,
    foreign_head,
    own_head,
    scale_of,
    seeded_copy,
    weighted_median,
)
from cap_features.models._phase_settings import check_settings, slowness_notes
from cap_features.models._protocols import FeatureView, Head
from cap_features.signal import PASSBAND_HZ

_LOG_FLOOR = 1e-3
# Sums of their squares stay finite: of a feature in float64, and of its z-score in float32.
_LARGEST_FEATURE = 1e100
_LARGEST_Z_SCORE = 1e15


def _gives_probabilities(model: "PhaseClassifier") -> bool:
    return isinstance(model.classifier, str) or hasattr(model.classifier, "predict_proba")


class PhaseClassifier(ClassifierMixin, BaseEstimator):
    """Classify epochs by their standardised features: the paper's 18, or your own.

    Parameters
    ----------
    classifier : {"knn", "bagged_trees", "svm", "boosted_trees"} or a scikit-learn classifier
        The paper found the first two best. A search reaches an estimator's parameters as
        ``classifier__NAME``; those below for KNN, trees and SVM apply only to the four names.
    wavelet, levels, filter_length, vanishing_moments
        As in ``WaveletHjorth``.
    precomputed : bool
        If true, ``X`` holds features instead of raw epochs. A DataFrame's columns name them.
    log_scale : bool
        Take logarithms before standardising. Activities span decades, and without this a few
        artefacts set their scale, which blinds KNN and SVM to them. A feature that is ever
        negative in training, or mostly zero, stays linear.
    n_neighbors : int
        For KNN, which weights neighbours by 1 / distance².
    n_estimators, min_samples_leaf : int
        For both kinds of trees.
    learning_rate : float
        For boosted trees (AdaBoost, 20 splits a tree).
    C : float
        For the Gaussian SVM.
    random_state : int, optional
        The same seed gives the same model. It also seeds an estimator that has no seed of its own.
    class_weight : "balanced" or dict, optional
        A weight for each label, which multiplies ``sample_weight``, or for KNN that label's votes.
        Equal weights are the same as none.
    features : transformer, optional
        ``WaveletFeatures``, or any scikit-learn transformer from epochs to (epochs, features), in
        place of the wavelet-Hjorth features. A copy is fitted with the classifier, and a search
        reaches its parameters as ``features__NAME``.
    rate : float, optional
        Of the epochs, in hertz; ``mne.Epochs`` bring their own. ``score_night`` needs it to cut a
        night alike, and without it warns that it takes the epochs to be 2 s long.
    scaling : {"minmax", "robust", "none"}
        How the epochs were scaled, as in ``make_epochs``. It does not change the fit; it is saved
        with the model, so that ``score_night`` scales a night alike.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    n_features_in_ : int
        Samples in an epoch, or features if precomputed.
    feature_importances_ : ndarray of shape (features,)
        For trees: each feature's share of the fall in Gini impurity, in the features' order.
    classifier_ : estimator
        The fitted copy of a scikit-learn classifier. It takes standardised features.
    training_ : dict
        ``cap-features train`` sets it. After ``fit``, set it to ``{"data": "real"}`` or
        ``{"data": "simulated"}``; until then, results say that the training data is unknown.

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> model = cf.PhaseClassifier("knn").fit(X[10:], y[10:])
    >>> model.classes_.tolist(), model.predict_proba(X[:10]).shape
    (['A', 'B'], (10, 2))
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "classes_",
        "n_features_in_",
        "_filters",
        "_floor",
        "_mean",
        "_scale",
        "_background",
        "_head",
        "_channels",
        "_transformer",
        "_names",
        "_rate",
    )
    # What models from before these attributes have.
    class_weight: dict | str | None = None
    filter_length: int | None = None
    vanishing_moments: int | None = None
    features: BaseEstimator | None = None
    rate: float | None = None
    scaling: str = PAPER_SCALING
    _channels: list[str] | None = None
    _rate: float | None = None
    _transformer: Any = None
    _names: list[str] | None = None

    def __init__(
        self,
        classifier: str | BaseEstimator = "knn",
        *,
        wavelet: WaveletLike = None,
        levels: int = PAPER_LEVELS,
        precomputed: bool = False,
        log_scale: bool = True,
        n_neighbors: int = 10,
        n_estimators: int = 30,
        min_samples_leaf: int = 1,
        learning_rate: float = 0.1,
        C: float = 1.0,
        random_state: int | None = 0,
        class_weight: dict | str | None = None,
        filter_length: int | None = None,
        vanishing_moments: int | None = None,
        features: BaseEstimator | None = None,
        rate: float | None = None,
        scaling: str = PAPER_SCALING,
    ) -> None:
        self.classifier = classifier
        self.wavelet = wavelet
        self.levels = levels
        self.precomputed = precomputed
        self.log_scale = log_scale
        self.n_neighbors = n_neighbors
        self.n_estimators = n_estimators
        self.min_samples_leaf = min_samples_leaf
        self.learning_rate = learning_rate
        self.C = C
        self.random_state = random_state
        self.class_weight = class_weight
        self.filter_length = filter_length
        self.vanishing_moments = vanishing_moments
        self.features = features
        self.rate = rate
        self.scaling = scaling

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Train on labelled epochs.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            Epochs, in any form that ``WaveletHjorth`` takes; or features if ``precomputed``.
        y : array-like of shape (n,)
            The labels.
        sample_weight : array-like of shape (n,), optional
            A weight of 2 counts as two copies of the epoch, and 0 leaves it out.

        Returns
        -------
        self
        """
        check_settings(self)
        if y is None:
            raise ValueError("PhaseClassifier requires y to be passed, but the target y is None.")
        epochs = validated_epochs(self, X, reset=True)
        labels = column_or_1d(np.asarray(y), warn=True)
        check_consistent_length(epochs, labels)
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        if not self.precomputed and self.features is None:
            warn_all(feature_column_notes(X))
        warn_all(label_column_notes(X if hasattr(X, "columns") else epochs, labels))
        weights = checked_weights(sample_weight, len(labels))
        if weights is not None:
            epochs, labels, weights = (part[weights > 0] for part in (epochs, labels, weights))
        self.classes_, classes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"y holds only one class ({labels[0]}); training needs two or more.")
        forget_training(self)
        self._filters = filters_of(self)
        features = self._fit_features(epochs, labels)
        standardised = self._fit_scaling(features, weights)
        rng = check_random_state(self.random_state)
        self._background = features[rng.permutation(len(features))[:SAMPLED_ROWS]]
        seed = int(rng.randint(2**31 - 1))
        rows = Rows(standardised, classes, weights)
        factors = class_factors(self.class_weight, labels, weights)
        if isinstance(self.classifier, str):
            warn_all(slowness_notes(self.classifier, len(labels)))
            self._head = own_head(self.classifier, rows, factors, self.get_params(), seed)
        else:
            weights = rows.weighted_by_class(factors).weights
            self._head, dtype = foreign_head(self.classifier, standardised, labels, weights, seed)
            self._background = self._background.astype(dtype)
        return self

    @available_if(_gives_probabilities)
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probability of each class.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n, classes)
            In the order of ``classes_``.
        """
        standardised = self._standardise(self._features(X))
        return self._head.predict_proba(standardised)

    @available_if(lambda model: hasattr(model.classifier, "decision_function"))
    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """The decision values of a scikit-learn classifier that has them.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n,) or (n, classes)
        """
        standardised = self._standardise(self._features(X))
        return self.classifier_.decision_function(standardised)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The most probable class of each epoch.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n,)
            Labels from ``classes_``.
        """
        standardised = self._standardise(self._features(X))
        if isinstance(self._head, OwnHead):
            return self.classes_[self._head.predict_proba(standardised).argmax(axis=1)]
        return self._head.predict(standardised)

    @property
    def classifier_(self) -> BaseEstimator:
        """The fitted copy of a scikit-learn classifier."""
        check_is_fitted(self)
        if isinstance(self._head, OwnHead):
            raise AttributeError(f"{self.classifier!r} is not a scikit-learn estimator.")
        return self._head

    @property
    def feature_importances_(self) -> np.ndarray:
        """For trees: each feature's share of the fall in Gini impurity."""
        check_is_fitted(self)
        if not isinstance(self._head, OwnHead):
            return self._head.feature_importances_
        if not isinstance(self._head, Forest):
            raise AttributeError(f"{self.classifier!r} has no feature_importances_; use explain.")
        if self._head.importances is None:
            raise AttributeError("this model predates feature_importances_; fit it again.")
        return self._head.importances

    def _fit_features(self, epochs: np.ndarray, labels: np.ndarray) -> np.ndarray:
        self._transformer = self._names = None
        if self.features is None:
            return self._extract(epochs)
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        self._transformer = seeded_copy(self.features, seed)
        if hasattr(self._transformer, "fit_transform"):
            output = self._transformer.fit_transform(epochs, labels)
        else:
            output = self._transformer.fit(epochs, labels).transform(epochs)
        features = feature_table(self._transformer, output)
        self._names = output_names(self._transformer, output, self._channels)
        return features

    def _fit_scaling(self, features: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        features = np.asfortranarray(features)  # all that follows goes by column
        # Zero marks a column that stays linear. The floor keeps flat epochs finite.
        is_magnitude = (features.min(axis=0) >= 0) & bool(self.log_scale)
        self._floor = _LOG_FLOOR * weighted_median(features, weights) * is_magnitude
        compressed = self._compress(features)
        warn_all(self._huge_feature_notes(compressed))
        self._mean = np.average(compressed, axis=0, weights=weights)
        compressed -= self._mean
        self._scale = scale_of(compressed, self._mean, weights)
        return np.divide(compressed, self._scale, order="C")

    def _huge_feature_notes(self, compressed: np.ndarray) -> list[str]:
        linear = np.flatnonzero(self._floor == 0)
        huge = linear[np.abs(compressed[:, linear]).max(axis=0) == _LARGEST_FEATURE]
        if not len(huge):
            return []
        return [
            f"The feature {self._feature_names()[huge[0]]} has values of {_LARGEST_FEATURE:g} or "
            "more in size. They were clipped, and still drown its other values. Leave out those "
            "epochs, or rescale the feature."
        ]

    def _extract(self, X: np.ndarray) -> np.ndarray:
        if self.precomputed and X.ndim > 2:
            raise ValueError(f"X has shape {X.shape}; precomputed features are (n, features).")
        if self.precomputed:
            return np.asarray(X, dtype=np.float64)
        if self._transformer is None:
            return finite_features(X, self._filters, self.levels)
        # One channel may come with or without its axis, and the transformer knows only one way.
        shape = (len(X), -1, X.shape[-1]) if self._channels else (len(X), -1)
        return feature_table(self._transformer, self._transformer.transform(X.reshape(shape)))

    def _feature_names(self) -> list[str]:
        if self.precomputed:
            return list(getattr(self, "feature_names_in_", numbered_names(self.n_features_in_)))
        return self._names or names_by_channel(feature_names(self.levels), self._channels)

    def _features(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        features = self._extract(validated_epochs(self, X, reset=False))
        warn_all(range_notes(features, self._background))
        return features

    def _compress(self, features: np.ndarray) -> np.ndarray:
        """Take the logarithm of the columns that have a floor, and leave the others linear."""
        shifted = np.maximum(features, 0)
        shifted += self._floor
        if (self._floor > 0).all():
            return np.log(shifted, out=shifted)
        clipped = np.clip(features, -_LARGEST_FEATURE, _LARGEST_FEATURE, order="C")
        return np.log(shifted, out=clipped, where=self._floor > 0)

    def _standardise(self, features: np.ndarray) -> np.ndarray:
        scores = (self._compress(features) - self._mean) / self._scale
        np.clip(scores, -_LARGEST_Z_SCORE, _LARGEST_Z_SCORE, out=scores)
        return scores.astype(self._background.dtype, copy=False)  # the head's precision

    def __cap_feature_view__(self) -> FeatureView:
        check_is_fitted(self)
        head = Head(self._head, self._standardise)
        return FeatureView(
            self._feature_names(), self.classes_, self._background, self._features, head
        )

    def __cap_preprocessing__(self) -> dict[str, Any]:
        rate = None if self.precomputed else known_rate(self)
        return {
            "rate_hz": rate,
            "band_pass_hz": PASSBAND_HZ,
            "scaling": SCALING_WORDS[self.scaling],
            "window_s": rate and self.n_features_in_ / rate,
        }

    def __cap_check_loaded__(self) -> None:
        check_filters(self._filters, self.levels)
        transformer = self._transformer
        count = self.n_features_in_ if self.precomputed else len(self._feature_names())
        if (transformer is None) != (self._names is None) or (
            transformer is not None and len(transformer.get_feature_names_out()) != count
        ):
            raise ValueError("the features do not fit the model")
        columns = (self._floor, self._mean, self._scale, self._background[0])
        if any(values.shape != (count,) for values in columns):
            raise ValueError("the scaling does not fit the model")
        self._head.check(count, len(self.classes_))
