"""Seconds in which the signal does not move."""

import numpy as np

from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half
from cap_features.signal.quality._saturation import Clipping

_FAINT_POWER_RATIO = 1e-3


def flat_seconds(halves: HalfSeconds, clipping: Clipping) -> np.ndarray:
    """Return a mask of shape (seconds,), true where a half second is constant, unless in a tip."""
    is_constant = halves.highs == halves.lows
    is_stuck = in_either_half(is_constant) & clipping.saturated
    return is_stuck | in_either_half(is_constant & (clipping.held == 0))


def faint_limit(eeg_power: np.ndarray, sound: np.ndarray) -> float:
    """Return the EEG power at or below which a second counts as flat; -1 if none is ``sound``.

    A loose electrode may still carry hum or converter noise, so the EEG band is judged too.
    """
    return _FAINT_POWER_RATIO * float(np.percentile(eeg_power[sound], 75)) if sound.any() else -1.0
