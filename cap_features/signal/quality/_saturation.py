"""Samples that are held at an end of the amplifier's range.

The cut tip of a slow wave is still EEG. Only where the signal stays there, or swings from end to
end, is it lost.
"""

from typing import NamedTuple

import numpy as np

from cap_features._intervals import runs
from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half
from cap_features.signal.quality._spectra import widened

_SATURATED_SHARE = 0.85  # a slow wave of four times the range is cut for 84 % of its time
_STUCK_HALVES = 7
_SWINGING_HALVES = 61  # a shorter burst may be the muscle of an A3
_TIP_S = (0.1, 2.0)  # a shorter one has lost next to nothing, and a longer one is no wave's
_SLOPE_S = 0.02  # over longer, real waves' tips come out too low


class Clipping(NamedTuple):
    top: float
    bottom: float
    held: np.ndarray  # (2 * seconds,), each half second's share of samples at an extreme
    swings: np.ndarray  # (2 * seconds,), true where it reaches both

    @property
    def clipped(self) -> np.ndarray:
        """A mask of shape (seconds,) that is true where any wave is cut."""
        return in_either_half(self.held > 0)

    @property
    def saturated(self) -> np.ndarray:
        """A mask of shape (seconds,) that is true where no EEG is left."""
        is_stuck = _mostly(self.held, _STUCK_HALVES)
        return in_either_half(is_stuck | _mostly(self.swings, _SWINGING_HALVES))


def _mostly(shares: np.ndarray, width: int) -> np.ndarray:
    """Return a mask of the half seconds that add to a stretch of this width with a high mean."""
    reach = width // 2
    nearby = np.convolve(shares, np.ones(width))[reach:-reach] / width
    return widened(nearby > _SATURATED_SHARE, reach) & (shares > 0)


def find_clipping(halves: HalfSeconds) -> Clipping:
    """Find the samples that stick at the night's extremes."""
    top = halves.highs.max()
    bottom = halves.lows.min()
    held = np.zeros(len(halves.highs))
    for half in np.flatnonzero(((halves.highs == top) | (halves.lows == bottom)) & (top > bottom)):
        samples = halves.signal[halves.edges[half] : halves.edges[half + 1]]
        is_held = (samples[1:] == samples[:-1]) & ((samples[1:] == top) | (samples[1:] == bottom))
        held[half] = np.count_nonzero(is_held) / len(is_held)
    return Clipping(top, bottom, held, (halves.highs == top) & (halves.lows == bottom))


def with_tips(signal: np.ndarray, rate: float, clipping: Clipping) -> np.ndarray:
    """Draw each cut tip as the arc that its wave's flanks point to.

    The largest slow waves are the A1 phases, and without their tips they no longer stand out.
    """
    if not clipping.held.any():
        return signal
    restored = signal.copy()
    reach = int(_SLOPE_S * rate) or 1
    highest = (clipping.top - clipping.bottom) / 2  # a jolt's flanks would point far beyond
    for limit in (clipping.top, clipping.bottom):
        starts, stops = runs(signal == limit)
        is_tip = (stops - starts >= _TIP_S[0] * rate) & (stops - starts <= _TIP_S[1] * rate)
        is_tip &= (starts >= reach) & (stops + reach <= len(signal))
        for start, stop in zip(starts[is_tip], stops[is_tip], strict=True):
            rise = limit - signal[start - reach]
            fall = limit - signal[stop - 1 + reach]
            place = np.linspace(0, 1, stop - start)
            steepness = (rise * (1 - place) + fall * place) * (stop - start) / reach
            restored[start:stop] += np.clip(steepness * place * (1 - place), -highest, highest)
    return restored
