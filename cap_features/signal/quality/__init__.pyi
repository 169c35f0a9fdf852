from ._cleaning import (
    NOTABLE_SWEAT_SHARE as NOTABLE_SWEAT_SHARE,
    CleanSignal as CleanSignal,
    clean_signal as clean_signal,
    repaired as repaired,
)
from ._gaps import bridged as bridged
from ._noise import spectral_slope as spectral_slope
from ._spectra import (
    FREQUENCIES as FREQUENCIES,
    WORKING_RATE as WORKING_RATE,
    log_level as log_level,
)
