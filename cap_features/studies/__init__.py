"""One module for each study, with its paper's figures; and the demo."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.studies._demo import demo
    from cap_features.studies._faults import fault_study
    from cap_features.studies._k_complex import k_complex_study
    from cap_features.studies._phase import phase_study
    from cap_features.studies._rem import rem_study
    from cap_features.studies._scalogram import scalogram_study
    from cap_features.studies._second_opinion import second_opinion_study
    from cap_features.studies._wake import wake_scalogram_study, wake_study
    from cap_features.studies._whole_night import night_study
else:
    __getattr__ = lazy_door(__name__)
