"""The classifiers of Sharma et al. (2023)."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from cap_features._settings import PAPER_LEVELS, PHASE_EPOCH_S
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.marking import Night, SecondScores
from cap_features.models._bagging import bagged_trees
from cap_features.models._boosting import boosted_trees
from cap_features.models._forest import Forest
from cap_features.models._neighbours import Neighbours
from cap_features.models._protocols import FeatureView, NeighbourVote
from cap_features.models._svm import KernelMachine, gaussian_svm
from cap_features.models._wavelet_hjorth import (
    WaveletLike,
    check_filters,
    decomposition_filters,
    finite_features,
)
from cap_features.signal import PASSBAND_HZ, feature_names, filter_and_scale, windows_each_second
from cap_features.signal.quality import repaired

TUNING_GRIDS: dict[str, dict[str, list]] = {
    "knn": {"n_neighbors": [1, 3, 10, 30]},
    "bagged_trees": {"min_samples_leaf": [1, 5, 20]},
    "svm": {"C": [0.3, 1.0, 10.0]},
    "boosted_trees": {"learning_rate": [0.1, 0.5, 1.0]},
}
BACKGROUND_ROWS = 50
_LOG_FLOOR = 1e-3
_SLOW_FROM_ROWS = {"svm": 30_000, "boosted_trees": 200_000}


class PhaseClassifier(ClassifierMixin, BaseEstimator):
    """Classify epochs by their standardised wavelet-Hjorth features.

    Parameters
    ----------
    classifier : {"knn", "bagged_trees", "svm", "boosted_trees"}
        The paper found the first two best.
    wavelet, levels
        As in ``WaveletHjorth``.
    precomputed : bool
        If true, ``X`` holds the output of ``WaveletHjorth`` instead of raw epochs.
    log_scale : bool
        Take logarithms before standardising. Activities span decades, and without this a few
        artefacts set their scale, which blinds KNN and SVM to them.
    n_neighbors : int
        For KNN, which weights neighbours by 1 / distance².
    n_estimators, min_samples_leaf : int
        For both kinds of trees.
    learning_rate : float
        For boosted trees (AdaBoost, 20 splits a tree).
    C : float
        For the Gaussian SVM.
    random_state : int, optional
        The same seed gives the same model.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    n_features_in_ : int
        Samples in an epoch, or features if precomputed.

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
    )

    def __init__(
        self,
        classifier: str = "knn",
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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on labelled epochs.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            Epochs as ``make_epochs`` gives them, or features if ``precomputed``.
        y : array-like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        check_choice("classifier", self.classifier, TUNING_GRIDS)
        for name in ("n_neighbors", "n_estimators", "min_samples_leaf"):
            if getattr(self, name) < 1:
                raise ValueError(f"{name} is {getattr(self, name)!r}; it must be 1 or more.")
        epochs, labels = validate_data(self, X, y)
        check_classification_targets(labels)
        self.classes_, classes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"y holds only one class ({labels[0]}); training needs two or more.")
        warn_all(slowness_notes(self.classifier, len(labels)))
        self._filters = decomposition_filters(self.wavelet, self.levels)
        features = self._extract(epochs)
        # Zero marks a column that stays linear. The floor keeps flat epochs finite.
        is_magnitude = (features.min(axis=0) >= 0) & bool(self.log_scale)
        self._floor = _LOG_FLOOR * np.median(features, axis=0) * is_magnitude
        scaler = StandardScaler().fit(self._compress(features))
        self._mean, self._scale = scaler.mean_, scaler.scale_
        rng = check_random_state(self.random_state)
        self._background = features[rng.permutation(len(features))[:BACKGROUND_ROWS]]
        standardised = self._standardise(features)
        self._head = self._train(standardised, classes, int(rng.randint(2**31 - 1)))
        return self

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
        return self._feature_proba(self._features(X))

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
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _train(
        self, features: np.ndarray, classes: np.ndarray, seed: int
    ) -> Neighbours | Forest | KernelMachine:
        if self.classifier == "knn":
            return Neighbours(features, classes, int(self.n_neighbors))
        if self.classifier == "svm":
            return gaussian_svm(features, classes, C=self.C, seed=seed)
        trees = {
            "tree_count": self.n_estimators,
            "smallest_leaf": self.min_samples_leaf,
            "seed": seed,
        }
        if self.classifier == "boosted_trees":
            return boosted_trees(features, classes, learning_rate=self.learning_rate, **trees)
        return bagged_trees(features, classes, class_count=len(self.classes_), **trees)

    def _extract(self, X: np.ndarray) -> np.ndarray:
        if self.precomputed:
            return np.asarray(X, dtype=np.float64)
        return finite_features(X, self._filters, self.levels)

    def _features(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self._extract(validate_data(self, X, reset=False))

    def _feature_proba(self, features: np.ndarray) -> np.ndarray:
        return self._head.predict_proba(self._standardise(features))

    def _compress(self, features: np.ndarray) -> np.ndarray:
        shifted = np.maximum(features, 0) + self._floor
        return np.log(shifted, out=features.copy(), where=self._floor > 0)

    def _standardise(self, features: np.ndarray) -> np.ndarray:
        return (self._compress(features) - self._mean) / self._scale

    def __cap_feature_view__(self) -> FeatureView:
        check_is_fitted(self)
        names = feature_names(self.levels)
        if len(names) != len(self._mean):
            names = [f"x{index}" for index in range(len(self._mean))]
        head = self._head
        vote = NeighbourVote(head, self._standardise) if isinstance(head, Neighbours) else None
        return FeatureView(
            names, self.classes_, self._background, self._features, self._feature_proba, vote
        )

    def __cap_score_seconds__(self, night: Night) -> SecondScores:
        check_is_fitted(self)
        if self.precomputed or list(self.classes_) != ["A", "B"]:
            raise InputError(
                "this PhaseClassifier was not trained on raw epochs labelled A and B, so it cannot "
                "find A-phases. Train it on the 'phase' task, or train a NightScorer."
            )
        rate = self.n_features_in_ // PHASE_EPOCH_S
        signal = filter_and_scale(repaired(night.recording, night.clean), rate)
        epochs = windows_each_second(signal, rate, night.seconds, PHASE_EPOCH_S)
        return SecondScores.from_probability(self._feature_proba(self._extract(epochs))[:, 0], 0.5)

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {
            "rate_hz": None if self.precomputed else self.n_features_in_ / PHASE_EPOCH_S,
            "band_pass_hz": PASSBAND_HZ,
            "scaling": "0-1 per recording",
            "window_s": PHASE_EPOCH_S,
        }

    def __cap_check_loaded__(self) -> None:
        check_filters(self._filters, self.levels)
        count = self.n_features_in_ if self.precomputed else 3 * (self.levels + 1)
        columns = (self._floor, self._mean, self._scale, self._background[0])
        if any(values.shape != (count,) for values in columns):
            raise ValueError("the scaling does not fit the model")
        self._head.check(count, len(self.classes_))


def taking_epochs(model: PhaseClassifier, rate: int) -> PhaseClassifier:
    """Let a model that was trained on cached features take raw epochs."""
    model.precomputed, model.n_features_in_ = False, PHASE_EPOCH_S * rate
    return model


def slowness_notes(classifier: str, rows: int) -> list[str]:
    if rows < _SLOW_FROM_ROWS.get(classifier, np.inf):
        return []
    cost = "its time grows with their square, to hours" if classifier == "svm" else "expect minutes"
    return [
        f"{classifier} does not scale to {rows:,} epochs: {cost} for each fit. "
        "knn and bagged_trees do."
    ]
