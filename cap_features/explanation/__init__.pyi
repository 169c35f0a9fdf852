from ._explain import (
    PERMUTATIONS as PERMUTATIONS,
    explain as explain,
    explain_features as explain_features,
)
from ._held_out import explain_held_out as explain_held_out
