from ._all_cohorts import AllCohortsStudy as AllCohortsStudy
from ._cross_cohort import CrossCohortStudy as CrossCohortStudy
from ._demo import demo as demo
from ._experts import ExpertStudy as ExpertStudy
from ._faults import FaultStudy as FaultStudy
from ._filter_search import FilterSearchStudy as FilterSearchStudy
from ._k_complex import KComplexStudy as KComplexStudy
from ._phase import PhaseStudy as PhaseStudy
from ._rem import REMStudy as REMStudy, wavelet_names as wavelet_names
from ._run import Study as Study
from ._scalogram import ScalogramStudy as ScalogramStudy
from ._second_opinion import SecondOpinionStudy as SecondOpinionStudy
from ._wake import WakeStudy as WakeStudy
from ._whole_night import WholeNightStudy as WholeNightStudy
