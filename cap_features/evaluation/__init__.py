"""Folds, metrics and agreement."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.evaluation._agreement import agreement, cohort_agreement
    from cap_features.evaluation._cross_validation import SPLITS, evaluate, make_folds
    from cap_features.evaluation._metrics import (
        auc,
        binary_metrics,
        detection_metrics,
        match_events,
        rank_filters,
    )
    from cap_features.evaluation._result import Evaluation
else:
    __getattr__ = lazy_door(__name__)
