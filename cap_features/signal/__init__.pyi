from ._cohen import (
    DISTRIBUTIONS as DISTRIBUTIONS,
    reassigned as reassigned,
    time_frequency as time_frequency,
)
from ._filters import (
    PASSBAND_HZ as PASSBAND_HZ,
    anti_aliased as anti_aliased,
    band_pass as band_pass,
    filter_and_resample as filter_and_resample,
    notch as notch,
    without_gaps as without_gaps,
)
from ._kernels import kernel as kernel
from ._recursive_smoothing import (
    WINDOWS as WINDOWS,
    smooth as smooth,
    smooth_directly as smooth_directly,
    window_taps as window_taps,
)
from ._resampling import (
    bridge as bridge,
    cut_windows as cut_windows,
    padded_slice as padded_slice,
    resample as resample,
    windows_each_second as windows_each_second,
)
from ._ricker import SCALOGRAM_HZ as SCALOGRAM_HZ, ricker_magnitude as ricker_magnitude
from ._threads import in_chunks as in_chunks, in_threads as in_threads
