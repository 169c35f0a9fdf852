from ._detect import detect_in_each as detect_in_each, load_detector as load_detector
from ._detect_k_complexes import (
    K_COMPLEX_OUTPUTS as K_COMPLEX_OUTPUTS,
    write_k_complexes as write_k_complexes,
)
from ._detect_rem import REM_OUTPUTS as REM_OUTPUTS, write_rem as write_rem
from ._fetch import fetch as fetch, fetched_cohort as fetched_cohort
from ._results import Outcome as Outcome, write_result as write_result
