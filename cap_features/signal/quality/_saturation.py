"""Seconds in which samples are held at an end of the amplifier's range."""

import numpy as np

from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half

_SATURATED_SHARE = 0.1


def saturated_seconds(halves: HalfSeconds) -> np.ndarray:
    """Return a mask of shape (seconds,), true where samples stick at the night's extremes."""
    top = halves.highs[halves.are_whole].max(initial=-np.inf)
    bottom = halves.lows[halves.are_whole].min(initial=np.inf)
    saturated = np.zeros(len(halves.highs), bool)
    for half in np.flatnonzero(((halves.highs == top) | (halves.lows == bottom)) & (top > bottom)):
        samples = halves.signal[halves.edges[half] : halves.edges[half + 1]]
        held = (samples[1:] == samples[:-1]) & ((samples[1:] == top) | (samples[1:] == bottom))
        saturated[half] = held.mean() >= _SATURATED_SHARE
    return in_either_half(saturated)
