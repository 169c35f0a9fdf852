from ._cohort_differences import (
    clear_differences as clear_differences,
    compare_cohorts as compare_cohorts,
)
from ._explain import (
    explain as explain,
    explain_epochs as explain_epochs,
    explain_features as explain_features,
)
from ._explained import ExplainedEpochs as ExplainedEpochs
from ._held_out import explain_folds as explain_folds
from ._rank_features import rank_features as rank_features
from ._ranking import FEWEST_PEOPLE as FEWEST_PEOPLE
from ._selection_curve import selection_curve as selection_curve
from ._selector import ShapSelector as ShapSelector
