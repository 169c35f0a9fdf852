"""What a model must provide to be saved, and to be explained.

To score a night, it is a ``marking.NightModel``; ``models.composite`` makes one of any classifier
of epochs. To be saved, its class must also be listed in ``_saving.py``. These protocols are
internal. Users' pickles name modules, so a class that moves leaves a re-export at its old address,
and a new attribute needs a default.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np


@runtime_checkable
class Savable(Protocol):
    """An estimator that ``save_model`` can write and ``load_model`` can read."""

    # The fitted attributes to keep. Their names and meanings are the file format.
    __cap_saved__: ClassVar[tuple[str, ...]]

    def get_params(self, deep: bool = True) -> dict[str, Any]: ...

    def __cap_preprocessing__(self) -> dict[str, Any]:
        """Describe how the input is prepared, for people who read the file."""

    def __cap_check_loaded__(self) -> None:
        """Raise ``ValueError`` unless the attributes just read fit each other."""


@dataclass(frozen=True)
class Head:
    """The classifier that follows a model's features, exposed so that SHAP can use its insides.

    Trees and neighbours can be explained far faster than a bare prediction function.
    """

    classifier: Any
    prepare: Callable[[np.ndarray], Any] = np.asarray  # from the named features to its input
    by_column: bool = True  # whether that treats each feature on its own

    def outputs(self, features: np.ndarray) -> np.ndarray:
        """Return the class scores (n, classes) for named features of shape (n, features)."""
        return class_scores(self.classifier, self.prepare(features))


@dataclass(frozen=True)
class FeatureView:
    """A fitted model as two steps: from its input to named features, and on to classes.

    ``extract`` is the first step and ``head`` the second. ``background`` (rows, features) is a
    sample of the training features, and may have no rows.
    """

    names: list[str]
    classes: np.ndarray
    background: np.ndarray
    extract: Callable[[Any], np.ndarray]
    head: Head


@runtime_checkable
class Explainable(Protocol):
    """A model that can show itself to ``explain`` as a ``FeatureView``."""

    def __cap_feature_view__(self) -> FeatureView:
        """Return the fitted model's view, or raise ``NotFittedError`` before ``fit``."""


def class_scores(classifier: Any, X: Any) -> np.ndarray:
    """Return a score for each row of ``X`` and each class, of shape (n, classes).

    These are probabilities if the classifier has them, else its decision values, and else 1 for the
    predicted class and 0 for the others.
    """
    if hasattr(classifier, "predict_proba"):
        return classifier.predict_proba(X)
    if not hasattr(classifier, "decision_function"):
        return (classifier.predict(X)[:, None] == classifier.classes_).astype(float)
    values = classifier.decision_function(X)
    return np.column_stack([-values, values]) if values.ndim == 1 else values
