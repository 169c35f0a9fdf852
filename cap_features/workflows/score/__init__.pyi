from ._behaviour import (
    BEHAVIOUR_NOTE as BEHAVIOUR_NOTE,
    GroupBehaviour as GroupBehaviour,
    behaviour_table as behaviour_table,
    measure_behaviour as measure_behaviour,
)
from ._check import CheckedNight as CheckedNight, check_nights as check_nights
from ._cohort import score_cohort as score_cohort
from ._cohort_table import Cohort as Cohort, CohortRow as CohortRow
from ._comparison import compare_files as compare_files, write_comparison as write_comparison
from ._derivative import is_bids as is_bids
from ._existing import existing_statistics as existing_statistics, write_cohort as write_cohort
from ._export import write_report as write_report, write_scoring as write_scoring
from ._files import ScoreSettings as ScoreSettings
from ._night import score_night as score_night
