from ._phase_method import PhaseMethod as PhaseMethod, cohort_members as cohort_members
from ._run import (
    Folder as Folder,
    Records as Records,
    Run as Run,
    Study as Study,
    fold_count as fold_count,
    subject_count as subject_count,
)
from ._tables import as_printed as as_printed, prediction_tables as prediction_tables, span as span
