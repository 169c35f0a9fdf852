"""What a model must provide to be saved, and to be explained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np


@runtime_checkable
class Savable(Protocol):
    # The fitted attributes to keep. Their names and meanings are the file format.
    __cap_saved__: ClassVar[tuple[str, ...]]

    def get_params(self, deep: bool = True) -> dict[str, Any]: ...

    def __cap_preprocessing__(self) -> dict[str, Any]:
        """How the input is prepared, for people who read the file."""

    def __cap_check_loaded__(self) -> None:
        """Raise ``ValueError`` unless the attributes just read fit each other."""


@dataclass(frozen=True)
class Head:
    """The classifier itself, laid open so that SHAP can use its trees or neighbours."""

    classifier: Any
    prepare: Callable[[np.ndarray], Any] = np.asarray  # from the named features to its input
    by_column: bool = True  # whether that treats each feature on its own

    def outputs(self, features: np.ndarray) -> np.ndarray:
        return class_scores(self.classifier, self.prepare(features))


@dataclass(frozen=True)
class FeatureView:
    """A fitted model as two steps: from its input to named features, and on to classes."""

    names: list[str]
    classes: np.ndarray
    background: np.ndarray
    extract: Callable[[Any], np.ndarray]
    head: Head


@runtime_checkable
class Explainable(Protocol):
    def __cap_feature_view__(self) -> FeatureView:
        """Raises ``NotFittedError`` before ``fit``."""


def class_scores(classifier: Any, X: Any) -> np.ndarray:
    """Shape (n, classes): probabilities; failing those, decision values; failing those, votes."""
    if hasattr(classifier, "predict_proba"):
        return classifier.predict_proba(X)
    if not hasattr(classifier, "decision_function"):
        return (classifier.predict(X)[:, None] == classifier.classes_).astype(float)
    values = classifier.decision_function(X)
    return np.column_stack([-values, values]) if values.ndim == 1 else values
