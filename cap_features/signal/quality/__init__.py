"""Finding and leaving out unusable signal, with one module for each fault."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.signal.quality._cleaning import (
        FREQUENCIES,
        WORKING_RATE,
        CleanSignal,
        clean_signal,
    )
else:
    __getattr__ = lazy_door(__name__)
