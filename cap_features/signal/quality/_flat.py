"""Seconds in which the signal does not move."""

import numpy as np

from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half

_FAINT_POWER_RATIO = 1e-3


def flat_seconds(halves: HalfSeconds) -> np.ndarray:
    return in_either_half(halves.highs == halves.lows)


def faint_seconds(eeg_power: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """A loose electrode may still carry hum or converter noise, so judge by the EEG band too."""
    if not sound.any():
        return np.zeros_like(sound)
    return eeg_power <= _FAINT_POWER_RATIO * np.percentile(eeg_power[sound], 75)
