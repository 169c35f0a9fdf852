from ._agreement import (
    Agreement as Agreement,
    CohortAgreement as CohortAgreement,
    NightAgreement as NightAgreement,
    agreement as agreement,
    cohort_agreement as cohort_agreement,
    judged_seconds as judged_seconds,
    night_agreement as night_agreement,
)
from ._comparison import compare_models as compare_models
from ._cross_validation import (
    evaluate as evaluate,
    evaluation_of as evaluation_of,
    plan_validation as plan_validation,
    run_folds as run_folds,
)
from ._figure import reliability_figure as reliability_figure
from ._fitting import CrossValidation as CrossValidation
from ._fold_cache import FoldCache as FoldCache, FoldResult as FoldResult
from ._folds import SPLITS as SPLITS, Folds as Folds, Split as Split, make_folds as make_folds
from ._group_design import (
    GroupDesign as GroupDesign,
    GroupQuestion as GroupQuestion,
    is_misfiled as is_misfiled,
    is_paired as is_paired,
)
from ._group_doubts import is_models as is_models
from ._group_measures import (
    CAP_MEASURES as CAP_MEASURES,
    CYCLE_MEASURES as CYCLE_MEASURES,
    GROUP_MEASURES as GROUP_MEASURES,
    LEAST_STAGE_TIME_S as LEAST_STAGE_TIME_S,
    SLEEP_MEASURES as SLEEP_MEASURES,
    STAGE_MEASURES as STAGE_MEASURES,
    is_too_brief as is_too_brief,
)
from ._groups import GroupComparison as GroupComparison, compare_groups as compare_groups
from ._inner_groups import with_given_folds as with_given_folds
from ._metrics import (
    Measures as Measures,
    are_probabilities as are_probabilities,
    auc as auc,
    binary_metrics as binary_metrics,
    class_metrics as class_metrics,
    confusion as confusion,
    detection_metrics as detection_metrics,
    match_events as match_events,
    rank_filters as rank_filters,
)
from ._night_summary import (
    ArousalCheck as ArousalCheck,
    NightSummary as NightSummary,
    ReviewCheck as ReviewCheck,
    ScoringSummary as ScoringSummary,
)
from ._result import Evaluation as Evaluation
from ._sensitivity import (
    SENSITIVITIES as SENSITIVITIES,
    best_sensitivity as best_sensitivity,
    pooled_f1 as pooled_f1,
)
from ._tuning import Tuning as Tuning, fits_per_fold as fits_per_fold
from ._uncertainty import (
    interval_over_subjects as interval_over_subjects,
    mean_interval as mean_interval,
)
