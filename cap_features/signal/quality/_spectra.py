"""The spectrum of each second, at the one rate at which all nights are judged."""

import numpy as np

from cap_features.signal._resampling import padded_slice
from cap_features.signal._threads import in_chunks

WORKING_RATE = 100  # hertz; every night is resampled to it before it is judged
FREQUENCIES = np.arange(61) / 2  # hertz, for the columns of each second's spectrum
_BLOCK_S = 1000
_SPIKY_KURTOSIS = 3.6


def power_each_second(signal: np.ndarray, seconds: int, bins: int = len(FREQUENCIES)) -> np.ndarray:
    """Return each second's spectrum in µV²/Hz, shape (seconds, bins), from 2 s Hann windows."""
    taper = np.hanning(2 * WORKING_RATE + 1)[:-1]
    taper *= np.sqrt(2 / (WORKING_RATE * np.sum(taper**2)))
    power = np.empty((seconds, bins))
    # Few frequencies are wanted, so one product is faster than the FFT. It takes out the mean too.
    waves = taper[:, None] * np.exp(
        -2j * np.pi * np.outer(np.arange(len(taper)), FREQUENCIES[:bins]) / WORKING_RATE
    )
    basis = (waves - waves.mean(axis=0)).view(float)
    for first in range(0, seconds, _BLOCK_S):
        target = power[first : first + _BLOCK_S]
        start = first * WORKING_RATE - WORKING_RATE // 2
        piece = padded_slice(signal, start, start + (len(target) + 1) * WORKING_RATE)
        rows = piece.reshape(-1, WORKING_RATE)
        parts = rows[:-1] @ basis[:WORKING_RATE] + rows[1:] @ basis[WORKING_RATE:]
        target[:] = parts[:, ::2] ** 2 + parts[:, 1::2] ** 2
    return power


def log_level(power: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return the mean log10 power from ``low`` to ``high`` Hz, with shape (seconds,).

    ``power`` has shape (seconds, FREQUENCIES). One interference line cannot move a mean of
    logarithms far.
    """
    band = slice(np.searchsorted(FREQUENCIES, low), np.searchsorted(FREQUENCIES, high, "right"))
    levels = np.empty(len(power))

    def work(rows: slice) -> None:
        levels[rows] = np.log10(np.add(power[rows, band], 1e-30, order="F")).mean(axis=1)

    in_chunks(work, len(power), 4096)
    return levels


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    """Return the centred running median along the first axis, over an odd ``width``."""
    padded = np.pad(values, [(width // 2, width // 2)] + [(0, 0)] * (values.ndim - 1), "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, width, axis=0)
    return np.partition(windows, width // 2, axis=-1)[..., width // 2]


def widened(mask: np.ndarray, reach: int) -> np.ndarray:
    """Extend each true stretch of a 1-D mask by ``reach`` elements on both sides."""
    return np.convolve(mask, np.ones(2 * reach + 1))[reach : len(mask) + reach] > 0


def is_spiky(samples: np.ndarray) -> bool:
    """Return whether most 2 s pieces are spiky, as an ECG is and neither EEG nor noise."""
    pieces = samples[: len(samples) // 200 * 200].reshape(-1, 200)[:: len(samples) // 20_000 + 1]
    squares = np.diff(pieces) ** 2
    return bool(
        np.median((squares**2).mean(axis=1) / (squares.mean(axis=1) ** 2 + 1e-60)) > _SPIKY_KURTOSIS
    )
