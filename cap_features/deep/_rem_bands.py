"""What each band network of Toban et al. (2023) is given."""

import numpy as np
import pywt

from cap_features._settings import CONTINUOUS_WAVELETS, STAGE_EPOCH_S
from cap_features.features import WaveletLike, as_wavelet
from cap_features.signal.quality import WORKING_RATE


def reconstruction(epochs: np.ndarray, wavelet: WaveletLike, level: int) -> np.ndarray:
    """Rebuild epochs (n, samples) from their wavelet approximation at this level, without the mean.

    A continuous wavelet has no approximations, and gives its transform at the scale 2 ** level.
    With no wavelet, only the mean is removed.
    """
    rebuilt = epochs - epochs.mean(axis=1, keepdims=True)
    if wavelet is None:
        return rebuilt
    if isinstance(wavelet, str) and wavelet in CONTINUOUS_WAVELETS:
        return pywt.cwt(rebuilt, [2**level], wavelet)[0][0] / 2 ** (level / 2)
    bank, lengths = as_wavelet(wavelet), []
    for _ in range(level):
        lengths.append(rebuilt.shape[1])
        rebuilt = pywt.dwt(rebuilt, bank)[0]
    for length in reversed(lengths):
        rebuilt = pywt.idwt(rebuilt, None, bank)[:, :length]
    return rebuilt


def passband_hz(wavelet: WaveletLike, level: int) -> tuple[float, float]:
    """Return the band, in hertz, in which ``reconstruction`` passes half its peak power or more."""
    count = STAGE_EPOCH_S * WORKING_RATE
    # Decimation makes the response depend on the place, so every place in its period is tried.
    impulses = np.eye(2**level, count, count // 2)
    responses = np.fft.rfft(reconstruction(impulses, wavelet, level))
    gain = np.abs((responses / np.fft.rfft(impulses)).mean(axis=0))[1:]
    passed = np.flatnonzero(gain**2 >= gain.max() ** 2 / 2)
    return passed[0] / STAGE_EPOCH_S, (passed[-1] + 1) / STAGE_EPOCH_S
