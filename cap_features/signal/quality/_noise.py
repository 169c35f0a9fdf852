"""An electrode that is off: steady noise or mains hum in place of EEG, whose spectrum falls."""

import numpy as np

from cap_features._intervals import runs
from cap_features.signal._resampling import padded_slice
from cap_features.signal.quality._half_seconds import HalfSeconds
from cap_features.signal.quality._spectra import (
    WORKING_RATE,
    is_spiky,
    log_level,
    running_median,
    widened,
)

_LEVEL_SLOPE = 0.3  # decades from the slow band to the fast one; NREM sleep has about 1.5
_SHORTEST_S = 180
_SHORTEST_WHITE_S = 30
_WHITE_SPREAD = 0.15
_STEADY_CHANGE = 0.14  # in log10 power over four seconds
_EEG_UNDERNEATH = 0.15


def spectral_slope(power: np.ndarray, highest_frequency: float) -> np.ndarray:
    """Return each second's fall in log10 power from 1-6 Hz to the fast band, shape (seconds,).

    The fast band ends at ``highest_frequency`` Hz, or at 30 Hz if that is lower.
    """
    top = min(highest_frequency, 30)
    return log_level(power, 1, 6) - log_level(power, 0.57 * top, top)


def noise_seconds(signal: np.ndarray, power: np.ndarray, highest_frequency: float) -> np.ndarray:
    """Return a mask of shape (seconds,) that is true in long, steady stretches of level spectrum.

    Waking muscle has such a spectrum too, but it comes and goes, with EEG underneath.
    """
    slope = spectral_slope(power, highest_frequency)
    is_level = running_median(slope, 9) < _LEVEL_SLOPE
    is_level = ~widened(~widened(is_level, 3), 3)
    level = log_level(power, 8, highest_frequency)
    bands = np.column_stack([log_level(power, low, 1.6 * low) for low in (2, 4, 8, 12)])
    noise = np.zeros(len(power), bool)
    for start, stop in zip(*runs(is_level), strict=True):
        if stop - start >= _SHORTEST_WHITE_S:
            shape = np.median(bands[start:stop], axis=0)
            is_white = (
                np.ptp(shape) < _WHITE_SPREAD and abs(np.median(slope[start:stop])) < _WHITE_SPREAD
            )
            lacks_eeg = stop - start >= _SHORTEST_S and shape[0] - shape[2] < _EEG_UNDERNEATH
            changes = np.abs(level[start + 4 : stop] - level[start : stop - 4])
            samples = signal[start * WORKING_RATE : stop * WORKING_RATE]
            # A large heartbeat levels the spectrum too.
            is_steady = np.median(changes) < _STEADY_CHANGE and not is_spiky(samples)
            noise[start:stop] = is_steady and (is_white or lacks_eeg)
    return noise


def mains_ratio(halves: HalfSeconds, signal: np.ndarray) -> np.ndarray:
    """Return each second's amplitude as recorded over that left below the mains frequency."""
    raw = np.maximum(*(halves.highs - halves.lows).reshape(-1, 2).T)
    kept = np.ptp(
        padded_slice(signal, 0, len(raw) * WORKING_RATE).reshape(-1, WORKING_RATE), axis=1
    )
    return raw / (kept + 1e-30)
