"""The public databases: their facts, readers and download."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.datasets._cap_database import (
        CAP_URLS,
        COHORTS,
        DISORDERS,
        MISFILED_SCORINGS,
        RECORDS,
        STUDY_COHORTS,
        cap_files,
        cap_records,
        cohort_of,
        disorder_of,
    )
    from cap_features.datasets._download import Database
    from cap_features.datasets._dreams import read_excerpts, read_staged_excerpts
    from cap_features.datasets._sleep_edf import (
        PUBLISHED_REM_NIGHTS,
        SLEEP_EDF_URLS,
        sleep_edf_files,
        sleep_edf_subject,
    )
    from cap_features.datasets._wake_vs_deep import read_people
else:
    __getattr__ = lazy_door(__name__)
