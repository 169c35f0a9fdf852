"""The papers' preprocessing of a whole recording."""

import numpy as np
from scipy import signal as sps

from cap_features.recording import Recording
from cap_features.signal._resampling import bridge, resample

PASSBAND_HZ = (0.5, 35.0)
_BLOCK_SAMPLES = 1 << 16


def without_gaps(recording: Recording) -> np.ndarray:
    """Return the signal in microvolts, with straight lines drawn across missing samples."""
    return bridge(recording.signal, ~np.isfinite(recording.signal))


def zero_phase(sections: np.ndarray, signal: np.ndarray, rate: float) -> np.ndarray:
    """Filter forwards and backwards with second-order ``sections``, padding by up to 3 s.

    A long signal gets what ``sosfiltfilt`` gives, but in blocks: that function's copies of a whole
    night take as long as the filter itself, and half a gigabyte.
    """
    padding = min(round(3 * rate), signal.shape[-1] - 1)
    if signal.ndim > 1 or len(signal) <= _BLOCK_SAMPLES:
        return sps.sosfiltfilt(sections, signal, padlen=padding)
    head = 2 * signal[0] - signal[padding:0:-1]
    tail = 2 * signal[-1] - signal[-2 : -padding - 2 : -1]
    padded = np.concatenate([head, signal, tail], dtype=np.float64)
    for direction in (padded, padded[::-1]):
        state = sps.sosfilt_zi(sections) * direction[0]
        for first in range(0, len(direction), _BLOCK_SAMPLES):
            block = direction[first : first + _BLOCK_SAMPLES]
            block[:], state = sps.sosfilt(sections, block, zi=state)
    return padded[padding : padding + len(signal)]


def band_pass(signal: np.ndarray, rate: float) -> np.ndarray:
    """Apply a zero-phase fourth-order Butterworth band-pass over ``PASSBAND_HZ``.

    Only its high-pass half is applied where the rate leaves nothing to cut above.
    """
    low, high = PASSBAND_HZ
    edges, kind = (PASSBAND_HZ, "bandpass") if high < rate / 2 else (low, "highpass")
    return zero_phase(sps.butter(4, edges, kind, fs=rate, output="sos"), signal, rate)


def filter_and_resample(recording: Recording, rate: float) -> np.ndarray:
    """Return the signal in microvolts, band-passed as by Sharma et al., at ``rate`` hertz."""
    return resample(band_pass(without_gaps(recording), recording.rate), recording.rate, rate)


def anti_aliased(signal: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    """Resample a 1-D signal from ``rate`` to ``new_rate`` Hz, as Gupta et al. do.

    Before downsampling, an eighth-order Chebyshev filter cuts at 80 % of the new Nyquist frequency.
    """
    if rate > new_rate:
        signal = zero_phase(
            sps.cheby1(8, 0.05, 0.4 * new_rate, fs=rate, output="sos"), signal, rate
        )
    return resample(signal, rate, new_rate)


def notch(signal: np.ndarray, rate: float, mains: float) -> np.ndarray:
    """Filter out hum at ``mains`` Hz along the last axis, if that is below half the rate."""
    if mains >= rate / 2:
        return signal
    return zero_phase(sps.tf2sos(*sps.iirnotch(mains, 15, fs=rate)), signal, rate)
