"""Resampling, bridging gaps and cutting windows."""

from fractions import Fraction

import numpy as np

from cap_features._intervals import runs
from cap_features.signal._threads import in_chunks

_BLOCK_S = 120
_MARGIN_S = 4
_BLOCKS_AT_ONCE = 8  # NumPy then plans one transform for all, and does several in a vector


def resample(
    signal: np.ndarray, rate: float, new_rate: float, *, band: tuple[float, float] | None = None
) -> np.ndarray:
    """Band-limited resampling of a finite signal, flat up to 80 % of the lower Nyquist frequency.

    Works on overlapping blocks in the frequency domain, so that memory stays near the size of
    the result and every source rate gets the same response. ``band`` adds a zero-phase
    band-pass in the same pass.
    """
    if rate == new_rate and band is None:
        return signal
    ratio = Fraction(new_rate / rate).limit_denominator(50_000)
    up, down = ratio.numerator, ratio.denominator
    block_s = min(_BLOCK_S, np.ceil(len(signal) / rate))
    margin, step = (down * max(1, round(s * rate / down)) for s in (_MARGIN_S, block_s))
    size = step + 2 * margin
    new_margin, new_step, new_size = (count // down * up for count in (margin, step, size))
    bins = min(size, new_size) // 2 + 1
    taper = np.sin(np.pi / 2 * np.clip((1 - np.linspace(0, 1, bins)) / 0.2, 0, 1)) ** 2 * up / down
    if band is not None:
        hertz = np.maximum(np.arange(bins) * rate / size, 1e-9)
        taper /= (1 + (band[0] / hertz) ** 4) * (1 + (hertz / band[1]) ** 16)
    result = np.empty(-(-len(signal) * up // down))

    def work(blocks: slice) -> None:
        numbers = range(-(-len(signal) // step))[blocks]
        pieces = cut_windows(signal, np.array(numbers) * step - margin, size)
        resampled = np.fft.irfft(np.fft.rfft(pieces)[:, :bins] * taper, new_size)
        for block, piece in zip(numbers, resampled, strict=True):
            target = result[block * new_step : (block + 1) * new_step]
            target[:] = piece[new_margin : new_margin + len(target)]

    in_chunks(work, -(-len(signal) // step), _BLOCKS_AT_ONCE)
    return result


def padded_slice(signal: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return ``signal[start:stop]`` of a 1-D signal, mirrored where it runs past either end."""
    piece = signal[max(start, 0) : stop]
    before = max(-start, 0)
    after = stop - start - before - len(piece)
    return np.pad(piece, (before, after), mode="symmetric") if before or after else piece


def bridge(signal: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Draw straight lines across missing samples, so that filters do not ring at their edges."""
    if not missing.any():
        return signal
    if missing.all():
        return np.zeros_like(signal)
    bridged = signal.copy()
    for start, stop in zip(*runs(missing), strict=True):
        left = signal[start - 1] if start else signal[stop]
        right = signal[stop] if stop < len(signal) else left
        bridged[start:stop] = np.linspace(left, right, stop - start + 2)[1:-1]
    return bridged


def cut_windows(signal: np.ndarray, firsts: np.ndarray, width: int) -> np.ndarray:
    """Return the windows that begin at the samples ``firsts``, with shape (len(firsts), width).

    The signal is mirrored where a window passes one of its ends.
    """
    windows = np.empty((len(firsts), width), signal.dtype)
    for window, first in zip(windows, firsts, strict=True):
        window[:] = padded_slice(signal, first, first + width)
    return windows


def windows_each_second(signal: np.ndarray, rate: int, seconds: int, length: float) -> np.ndarray:
    """Return a view of shape (seconds, length * rate), with a window centred on each second.

    ``length`` is in seconds and ``rate`` in hertz. The signal is mirrored at its ends.
    """
    width = round(length * rate)
    lead = (width - rate) // 2
    padded = padded_slice(signal, -lead, (seconds - 1) * rate + width - lead)
    return np.lib.stride_tricks.sliding_window_view(padded, width)[::rate]
