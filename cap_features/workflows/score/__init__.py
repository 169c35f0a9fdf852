"""Scoring nights and cohorts, and comparing scorings."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.score._behaviour import (
        BEHAVIOUR_NOTE,
        GroupBehaviour,
        behaviour_table,
        measure_behaviour,
    )
    from cap_features.workflows.score._check import check_nights
    from cap_features.workflows.score._cohort import score_cohort
    from cap_features.workflows.score._comparison import (
        compare_files,
        write_comparison,
    )
    from cap_features.workflows.score._derivative import is_bids
    from cap_features.workflows.score._existing import existing_statistics, write_cohort
    from cap_features.workflows.score._export import write_report, write_scoring
    from cap_features.workflows.score._files import ScoreSettings
    from cap_features.workflows.score._night import (
        prepare_night,
        quality_of,
        score_night,
        score_prepared,
        yasa_stages,
    )
else:
    __getattr__ = lazy_door(__name__)
