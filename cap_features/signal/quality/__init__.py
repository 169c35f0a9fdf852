"""Finding and leaving out unusable signal, with one module for each fault."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.signal.quality._cleaning import (
        NOTABLE_SWEAT_SHARE,
        CleanSignal,
        clean_signal,
        repaired,
    )
    from cap_features.signal.quality._noise import spectral_slope
    from cap_features.signal.quality._spectra import FREQUENCIES, WORKING_RATE, log_level
else:
    __getattr__ = lazy_door(__name__)
