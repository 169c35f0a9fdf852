"""How the editor's signals are stored: in pages of 30 s, one byte a sample, finest near zero."""

import numpy as np

from cap_features.marking import Night
from cap_features.signal.quality import WORKING_RATE

PAGE_S = 30
LEVEL_STEP = 0.035
_MOST_SAMPLES = 6_000_000


def codes_of(values: np.ndarray, knee: float) -> np.ndarray:
    """Return a byte from 1 to 255 for each value, since 0 stands for no sample."""
    levels = np.clip(np.rint(np.arcsinh(values / knee) / LEVEL_STEP), -127, 127)
    return (levels + 128).astype(np.uint8)


def pages_kept(night: Night) -> np.ndarray:
    """Number the pages to embed: all if they fit, else NREM sleep and a minute around it."""
    pages = np.arange(-(-night.seconds // PAGE_S))
    if night.seconds * WORKING_RATE <= _MOST_SAMPLES:
        return pages
    in_nrem = np.unique(np.flatnonzero(night.scorable) // PAGE_S)
    return np.intersect1d(pages, in_nrem[:, None] + np.arange(-2, 3))
