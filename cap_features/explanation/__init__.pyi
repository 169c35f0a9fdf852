from ._explain import (
    PERMUTATIONS as PERMUTATIONS,
    explain as explain,
    explain_features as explain_features,
)
from ._knn_walks import MOST_POINTS as MOST_POINTS
