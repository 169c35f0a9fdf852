"""Filters and transforms."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.signal._cohen import DISTRIBUTIONS, reassigned, time_frequency
    from cap_features.signal._filters import (
        PASSBAND_HZ,
        anti_aliased,
        filter_and_scale,
        notch,
        without_gaps,
    )
    from cap_features.signal._hjorth import (
        feature_names,
        subband_edges,
        subband_names,
        wavelet_hjorth,
    )
    from cap_features.signal._kernels import in_chunks, in_threads, kernel
    from cap_features.signal._measures import MEASURES, Measure, measure_subbands
    from cap_features.signal._recursive_smoothing import (
        WINDOWS,
        smooth,
        smooth_directly,
        window_taps,
    )
    from cap_features.signal._resampling import (
        bridge,
        cut_windows,
        padded_slice,
        resample,
        windows_each_second,
    )
    from cap_features.signal._ricker import SCALOGRAM_HZ, ricker_magnitude
else:
    __getattr__ = lazy_door(__name__)
