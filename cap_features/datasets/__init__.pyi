from ._cap_database import (
    CAP_URLS as CAP_URLS,
    COHORTS as COHORTS,
    DISORDERS as DISORDERS,
    RECORDS as RECORDS,
    STUDY_COHORTS as STUDY_COHORTS,
    cap_files as cap_files,
    cap_records as cap_records,
    cohort_of as cohort_of,
    disorder_of as disorder_of,
)
from ._download import Database as Database
from ._dreams import read_excerpts as read_excerpts, read_staged_excerpts as read_staged_excerpts
from ._known_records import (
    MISFILED_NOTE as MISFILED_NOTE,
    MISFILED_RECORD as MISFILED_RECORD,
    TWIN_NOTE as TWIN_NOTE,
    TWIN_RECORDS as TWIN_RECORDS,
    is_database_record as is_database_record,
)
from ._sleep_edf import (
    PUBLISHED_REM_NIGHTS as PUBLISHED_REM_NIGHTS,
    SLEEP_EDF_URLS as SLEEP_EDF_URLS,
    sleep_edf_files as sleep_edf_files,
    sleep_edf_subject as sleep_edf_subject,
)
from ._wake_vs_deep import read_people as read_people
