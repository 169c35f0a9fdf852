"""What all studies share: their run, their provenance, and the tables that they leave."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.studies.frame._phase_method import PhaseMethod, cohort_members
    from cap_features.studies.frame._run import (
        Folder,
        Records,
        Run,
        Study,
        fold_count,
        subject_count,
    )
    from cap_features.studies.frame._tables import as_printed, prediction_tables, span
else:
    __getattr__ = lazy_door(__name__)
