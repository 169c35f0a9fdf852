"""Folds, metrics and agreement."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.evaluation._agreement import agreement, cohort_agreement, judged_seconds
    from cap_features.evaluation._comparison import compare_models
    from cap_features.evaluation._cross_validation import FoldResult, cross_validation, evaluate
    from cap_features.evaluation._folds import SPLITS, Split, fewer_folds_notes, make_folds
    from cap_features.evaluation._groups import (
        GROUP_COLUMNS,
        GROUP_MEASURES,
        compare_groups,
        person_means,
    )
    from cap_features.evaluation._metrics import (
        auc,
        binary_metrics,
        class_metrics,
        confusion,
        detection_metrics,
        match_events,
        rank_filters,
    )
    from cap_features.evaluation._result import Evaluation
    from cap_features.evaluation._sensitivity import SENSITIVITIES, best_sensitivity, pooled_f1
    from cap_features.evaluation._tuning import fits_per_fold
    from cap_features.evaluation._uncertainty import interval_over_subjects, mean_interval
else:
    __getattr__ = lazy_door(__name__)
