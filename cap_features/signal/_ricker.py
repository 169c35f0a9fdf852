"""The continuous wavelet transform with the Ricker wavelet."""

from functools import lru_cache

import numpy as np
from scipy import fft

from cap_features.signal._resampling import padded_slice

SCALOGRAM_HZ = np.geomspace(0.5, 30, 64)  # the frequency of each row of ``ricker_magnitude``
_REACH_IN_WIDTHS = 6
_BLOCK_BINS = 1500
_LOWEST_RATE_FOR_TAPS = 100


def ricker(hertz: float, rate: float) -> np.ndarray:
    """Return the taps of the wavelet that passes ``hertz`` best, and with a gain of one.

    Scaled to unit energy instead, it would leave EEG above 4 Hz all but invisible in an image.
    """
    width = rate * np.sqrt(2) / (2 * np.pi * hertz)
    reach = int(np.ceil(_REACH_IN_WIDTHS * width))
    squared = (np.arange(-reach, reach + 1) / width) ** 2
    return np.e / (2 * np.sqrt(2 * np.pi) * width) * (1 - squared) * np.exp(-squared / 2)


def ricker_magnitude(signal: np.ndarray, rate: float, pooling: int = 1) -> np.ndarray:
    """Return the magnitude of a 1-D signal's transform, averaged over ``pooling`` samples.

    The shape is (len(SCALOGRAM_HZ), samples // pooling), and the unit is the signal's. The signal
    is mirrored at its ends. Blocks keep a whole night's transform small.
    """
    reach = len(ricker(SCALOGRAM_HZ[0], rate)) // 2
    bins = len(signal) // pooling
    result = np.empty((len(SCALOGRAM_HZ), bins), np.float32)
    for first in range(0, bins, _BLOCK_BINS):
        target = result[:, first : first + _BLOCK_BINS]
        start, count = first * pooling, target.shape[1] * pooling
        piece = padded_slice(signal, start - reach, start + count + reach).astype(np.float32)
        size = fft.next_fast_len(len(piece), real=True)
        transform = fft.irfft(fft.rfft(piece, size) * _responses(rate, size), size)
        magnitude = np.abs(transform[:, reach : reach + count]).reshape(*target.shape, pooling)
        target[:] = magnitude @ np.full(pooling, 1 / pooling, np.float32)
    return result


@lru_cache(maxsize=4)
def _responses(rate: float, size: int) -> np.ndarray:
    """Return each wavelet's frequency response, for a real FFT of ``size`` samples."""
    if rate < _LOWEST_RATE_FOR_TAPS:
        # The narrowest wavelets' taps would alias: at 64 Hz they pass a quarter of any slow wave.
        squared = (fft.rfftfreq(size, 1 / rate) / SCALOGRAM_HZ[:, None]) ** 2
        return (squared * np.exp(1 - squared)).astype(np.float32)
    centred = np.zeros((len(SCALOGRAM_HZ), size))
    for row, hertz in zip(centred, SCALOGRAM_HZ, strict=True):
        wavelet = ricker(hertz, rate)
        row[np.arange(len(wavelet)) - len(wavelet) // 2] = wavelet
    return fft.rfft(centred).real.astype(np.float32)
