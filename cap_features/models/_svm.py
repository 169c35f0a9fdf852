"""scikit-learn's Gaussian SVM with calibrated probabilities, held as plain arrays."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import StratifiedKFold
from sklearn.svm import SVC

_CALIBRATION_FOLDS = 3
# Heavier rows weaken the penalty. Its own parameter has no name that all scikit-learns share.
_CALIBRATION_WEIGHT = 10


@dataclass
class KernelMachine:
    """A fitted Gaussian SVM whose weights include its calibration, and so give logits."""

    vectors: np.ndarray
    weights: np.ndarray
    intercepts: np.ndarray
    gamma: float

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        logits = [
            rbf_kernel(features[first : first + 1024], self.vectors, gamma=self.gamma)
            @ self.weights
            for first in range(0, len(features), 1024)
        ]
        return softmax(np.concatenate(logits) + self.intercepts, axis=1)

    def check(self, feature_count: int, class_count: int) -> None:
        if (self.vectors.shape, self.intercepts.shape) != (
            (len(self.weights), feature_count),
            (class_count,),
        ) or self.weights.shape[1:] != (class_count,):
            raise ValueError("the support vectors do not fit the model")


def gaussian_svm(
    features: np.ndarray,
    classes: np.ndarray,
    *,
    C: float,
    seed: int,
    weights: np.ndarray | None = None,
) -> KernelMachine:
    """Fit an SVM to features (n, features) and class numbers (n,), and calibrate its margins."""
    gamma = 1 / features.shape[1]

    def fit(rows: np.ndarray | slice) -> SVC:
        machine = SVC(C=C, gamma=gamma, decision_function_shape="ovo", cache_size=500)
        return machine.fit(
            features[rows], classes[rows], None if weights is None else weights[rows]
        )

    machine = fit(slice(None))
    rows: np.ndarray | slice = slice(None)
    judge = machine
    # Margins on training rows are too sure, so calibrate on held-out ones where there are enough.
    if np.bincount(classes).min() >= 10 * _CALIBRATION_FOLDS:
        folds = StratifiedKFold(_CALIBRATION_FOLDS, shuffle=True, random_state=seed)
        training, rows = next(folds.split(features, classes))
        judge = fit(training)
    margins = judge.decision_function(features[rows]).reshape(len(classes[rows]), -1)
    counts = np.ones(len(margins)) if weights is None else weights[rows]
    calibration = LogisticRegression(max_iter=1000).fit(
        margins, classes[rows], _CALIBRATION_WEIGHT * counts
    )
    slopes, offsets = calibration.coef_.T, calibration.intercept_
    if len(offsets) == 1:
        slopes, offsets = np.hstack([0 * slopes, slopes]), np.append(0, offsets)
    return KernelMachine(
        machine.support_vectors_,
        _pair_weights(machine) @ slopes,
        machine.intercept_ @ slopes + offsets,
        gamma,
    )


def _pair_weights(machine: SVC) -> np.ndarray:
    """Unpack libsvm's coefficients into one column for each pair of classes."""
    owners = np.repeat(np.arange(len(machine.classes_)), machine.n_support_)
    dual = machine.dual_coef_
    return np.column_stack(
        [
            dual[second - 1] * (owners == first) + dual[first] * (owners == second)
            for first, second in combinations(range(len(machine.classes_)), 2)
        ]
    )
