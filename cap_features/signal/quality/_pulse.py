"""How much heartbeat is in the EEG, judged from the EEG alone.

It raises the background, so that A-phases no longer stand out. Without an ECG channel it is only
measured: each beat that a template missed would be left standing as a false A-phase.
"""

import numpy as np

from cap_features.signal._threads import in_threads
from cap_features.signal.quality._spectra import WORKING_RATE, running_median

_PIECE = 20 * WORKING_RATE
_PIECES_A_BLOCK = 6
_MANY_BLOCKS = 120
# A broad QRS shows in the first, and a narrow one in the second.
_BANDS_HZ = ((1, 8), (2, 26))
_BEATS = np.arange(36, 156)  # samples from one to the next: 38 to 167 a minute
_VARIATION = 0.16
_LONGEST_LAG = 220
_HERTZ = np.fft.rfftfreq(_PIECE, 1 / WORKING_RATE)
_EDGES = np.minimum(50 * np.hanning(_PIECE), 1)


def pulse_share(signal: np.ndarray, usable: np.ndarray, highest_frequency: float) -> np.ndarray:
    """Return the heartbeat's share of the power, from 0 to 1, with shape (seconds,).

    Each hertz of the EEG counts alike. The power of a beat recurs one heartbeat later. The size of
    that echo gives the share without finding any beat, which at this size is lost in the EEG.
    """
    seconds, piece_s = len(usable), _PIECE // WORKING_RATE
    count = seconds // piece_s
    whole = np.flatnonzero(usable[: count * piece_s].reshape(count, piece_s).all(axis=1))
    if len(whole) < _PIECES_A_BLOCK:
        return np.zeros(seconds)
    pieces = signal[: count * _PIECE].reshape(count, _PIECE)
    blocks = np.array_split(whole, len(whole) // _PIECES_A_BLOCK)
    blocks = blocks[:: 1 if len(blocks) < _MANY_BLOCKS else 2]  # it changes slowly, with posture
    # Frequencies that were not recorded hold none of it.
    recorded = [(min(high, highest_frequency) - low) / (high - low) for low, high in _BANDS_HZ]
    shares = np.array(in_threads(lambda rows: _shares_in(pieces[rows]), blocks)) * recorded
    shares = running_median(shares, 5).max(axis=1)
    return np.interp(np.arange(seconds), [piece_s * rows.mean() for rows in blocks], shares)


def _shares_in(pieces: np.ndarray) -> list[float]:
    """Return the heartbeat's share in each of ``_BANDS_HZ``, for pieces of shape (n, samples)."""
    flat = _flattened(pieces)
    bands = ((low <= _HERTZ) & (high > _HERTZ) for low, high in _BANDS_HZ)
    return [_echo(np.fft.irfft(flat * band) ** 2) for band in bands]


def _echo(power: np.ndarray) -> float:
    """Return the share of instantaneous ``power`` (n, samples) that recurs one heartbeat later."""
    # Each two seconds count alike, whether they hold an arousal or not.
    parts = power.reshape(len(power), -1, 2 * WORKING_RATE)
    power = (parts / (parts.mean(axis=2, keepdims=True) + 1e-30)).reshape(power.shape) - 1
    spectrum = (np.abs(np.fft.rfft(power, _PIECE + 400)) ** 2).mean(axis=0)
    echo = np.fft.irfft(spectrum)[:_LONGEST_LAG] / _PIECE
    summed = np.append(0, np.cumsum(echo))
    reach = np.maximum(np.rint(_VARIATION * _BEATS), 10).astype(int)
    within = summed[_BEATS + reach] - summed[_BEATS - reach]
    around = summed[_BEATS + 2 * reach] - summed[_BEATS - 2 * reach] - within
    return float(min(np.sqrt(max(((within - around) / _BEATS).max(), 0)), 1))


def _flattened(pieces: np.ndarray) -> np.ndarray:
    """Return the pieces' spectra, scaled so that each hertz has about the same power."""
    spectra = np.fft.rfft(
        ((pieces - pieces.mean(axis=1, keepdims=True)) * _EDGES).astype(np.float32)
    )
    bands = spectra[:, :-1].reshape(len(pieces), WORKING_RATE // 2, -1)
    levels = np.sqrt((np.abs(bands) ** 2).mean(axis=2))
    levels += 1e-3 * levels[:, 2:].max() + 1e-30
    return np.pad((bands / levels[..., None]).reshape(len(pieces), -1), ((0, 0), (0, 1)))
