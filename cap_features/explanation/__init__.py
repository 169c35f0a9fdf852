"""SHAP values."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.explanation._explain import PERMUTATIONS, explain, explain_features
    from cap_features.explanation._knn_walks import MOST_POINTS
else:
    __getattr__ = lazy_door(__name__)
