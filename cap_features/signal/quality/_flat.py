"""Seconds in which the signal does not move."""

import numpy as np

from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half

_FAINT_POWER_RATIO = 1e-3


def flat_seconds(halves: HalfSeconds) -> np.ndarray:
    return in_either_half(halves.highs == halves.lows)


def faint_limit(eeg_power: np.ndarray, sound: np.ndarray) -> float:
    """A loose electrode may still carry hum or converter noise, so judge by the EEG band too."""
    return _FAINT_POWER_RATIO * float(np.percentile(eeg_power[sound], 75)) if sound.any() else -1.0
