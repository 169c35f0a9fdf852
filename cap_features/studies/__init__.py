"""The papers' studies, and our own, as objects that hold their settings and ``run``.

Only the names in ``__all__`` are public.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from cap_features import _doors

__all__ = [
    "AllCohortsStudy",
    "CrossCohortStudy",
    "ExpertStudy",
    "FaultStudy",
    "FilterSearchStudy",
    "KComplexStudy",
    "PhaseStudy",
    "REMStudy",
    "ScalogramStudy",
    "SecondOpinionStudy",
    "WakeStudy",
    "WholeNightStudy",
]

if _TYPE_CHECKING:
    from cap_features.studies._all_cohorts import AllCohortsStudy
    from cap_features.studies._cross_cohort import CrossCohortStudy
    from cap_features.studies._demo import demo
    from cap_features.studies._experts import ExpertStudy
    from cap_features.studies._faults import FaultStudy
    from cap_features.studies._filter_search import FilterSearchStudy
    from cap_features.studies._k_complex import KComplexStudy
    from cap_features.studies._phase import PhaseStudy
    from cap_features.studies._rem import REMStudy, wavelet_names
    from cap_features.studies._scalogram import ScalogramStudy
    from cap_features.studies._second_opinion import SecondOpinionStudy
    from cap_features.studies._wake import WakeStudy
    from cap_features.studies._whole_night import WholeNightStudy
    from cap_features.studies.frame import Study
else:
    __getattr__ = _doors.lazy_door(__name__)

    def __dir__() -> list[str]:
        return __all__
