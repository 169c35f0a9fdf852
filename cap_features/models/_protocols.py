"""What a model must provide to be saved, and to be explained."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, runtime_checkable

import numpy as np

if TYPE_CHECKING:
    from cap_features.models._neighbours import Neighbours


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
class NeighbourVote:
    """A KNN's inner parts, with which SHAP can update distances instead of searching afresh."""

    neighbours: "Neighbours"
    standardise: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class FeatureView:
    """A fitted model as two steps: from its input to named features, and on to probabilities."""

    names: list[str]
    classes: np.ndarray
    background: np.ndarray
    extract: Callable[[Any], np.ndarray]
    predict_proba: Callable[[np.ndarray], np.ndarray]
    vote: NeighbourVote | None = None


@runtime_checkable
class Explainable(Protocol):
    def __cap_feature_view__(self) -> FeatureView:
        """Raises ``NotFittedError`` before ``fit``."""
