"""A further channel, packed for the editor without any filter: one byte a sample."""

import base64
import math
from typing import Any, NamedTuple

import numpy as np

from cap_features.io import Trace
from cap_features.marking import Night
from cap_features.report._samples import PAGE_S, codes_of, pages_kept

_HIGHEST_RATE = 100
_KNEES_IN_RANGE = 8


class PackedTrace(NamedTuple):
    facts: dict[str, Any]  # as editor.d.ts has them
    samples: str  # in base 64, for the night's pages


def pack_trace(trace: Trace, night: Night) -> PackedTrace:
    """Keep each page's samples as their distance from its middle, which drift does not move."""
    rate = min(_HIGHEST_RATE, math.ceil(trace.rate))
    pages = pages_kept(night)
    size = PAGE_S * rate
    samples = np.full(-(-night.seconds // PAGE_S) * size, np.nan, np.float64)
    thinned = _at_rate(trace.signal, trace.rate, rate)[: len(samples)]
    samples[: len(thinned)] = thinned
    screens = samples.reshape(-1, size)[pages]
    middles = np.array([_median(screen[:: max(1, rate // 10)]) for screen in screens])
    screens -= middles[:, None]
    in_nrem = np.isin(pages, np.flatnonzero(night.scorable) // PAGE_S)
    usual = np.abs(screens[in_nrem if in_nrem.any() else slice(None)].ravel()[::7])
    usual = usual[np.isfinite(usual)]
    reach = (1.3 * float(np.percentile(usual, 99.8)) if len(usual) else 0.0) or 1.0
    knee = reach / _KNEES_IN_RANGE
    facts = {"name": trace.name, "unit": trace.unit, "rate": rate, "knee": knee, "range": reach}
    codes = codes_of(np.nan_to_num(screens), knee) * np.isfinite(screens)
    return PackedTrace(
        facts | {"middles": [float(f"{middle:.7g}") for middle in middles]},
        base64.b64encode(codes.tobytes()).decode(),
    )


def _median(samples: np.ndarray) -> float:
    known = samples[np.isfinite(samples)]
    return float(np.median(known)) if len(known) else 0.0


def _at_rate(signal: np.ndarray, rate: float, new_rate: int) -> np.ndarray:
    """Take the nearest samples; or of a faster signal, the extremes in each two of the new ones.

    That is what a screen would draw, and keeps the size of muscle activity, which a filter removes.
    """
    count = int(len(signal) * new_rate / rate)
    if rate <= new_rate:
        places = np.rint(np.arange(count) * rate / new_rate).astype(int)
        return signal[np.minimum(places, len(signal) - 1)]
    firsts = (np.arange(count // 2) * 2 * rate / new_rate).astype(int)
    lowest = np.minimum.reduceat(signal, firsts)
    highest = np.maximum.reduceat(signal, firsts)
    lasts = np.append(firsts[1:], len(signal)) - 1
    rises = signal[firsts] <= signal[lasts]
    pairs = np.where(rises, [lowest, highest], [highest, lowest])
    return pairs.T.ravel()
