"""The three papers' neural networks as scikit-learn estimators.

All but ``time_frequency`` need the ``deep`` extra. Only the names in ``__all__`` are public.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cap_features import _doors
from cap_features import errors as _errors

__all__ = [
    "KComplexDetector",
    "REMClassifier",
    "RickerScalogram",
    "ScalogramClassifier",
    "make_rem_epochs",
    "make_scalogram_windows",
    "time_frequency",
]

if _TYPE_CHECKING:
    from cap_features.deep._base import parameter_count, seeded_split
    from cap_features.deep._decisions import correct_isolated
    from cap_features.deep._k_complex import (
        SIMULATED_TRAINING,
        KComplexDetector,
        accept_candidates,
        candidate_probability,
        detect_in_clean,
        fit_on_features,
    )
    from cap_features.deep._k_complex_features import SEGMENT_S, candidate_features, find_candidates
    from cap_features.deep._pretrained import weights_files
    from cap_features.deep._rem_bands import passband_hz, reconstruction
    from cap_features.deep._rem_classifier import REMClassifier
    from cap_features.deep._rem_epochs import (
        EpochsInContext,
        labelled_epochs,
        make_rem_epochs,
        rem_epochs_of,
    )
    from cap_features.deep._rem_networks import BANDS
    from cap_features.deep._scalogram_classifier import (
        ScalogramClassifier,
        fine_tuned,
        first_class_scores,
        require_a_phases,
    )
    from cap_features.deep._scalograms import (
        NOT_A,
        WINDOW_S,
        RickerScalogram,
        ScalogramWindows,
        as_phase,
        make_scalogram_windows,
        subtype_windows_of,
        transform_windows,
    )
    from cap_features.signal import time_frequency
else:
    _load = _doors.lazy_door(__name__)
    _NEED_TORCH = _doors.door_names(__name__).keys() - {"time_frequency"}

    def __getattr__(name: str) -> object:
        if name in _NEED_TORCH:
            try:
                _import_module("torch")
                _import_module("skorch")
            except ImportError as error:
                raise _errors.MissingExtraError(__name__, "deep") from error
        return _load(name)

    def __dir__() -> list[str]:
        return __all__
