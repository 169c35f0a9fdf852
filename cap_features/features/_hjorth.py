"""Hjorth's three parameters, of each wavelet subband of an epoch."""

from itertools import pairwise

import numpy as np
import pywt

from cap_features._settings import PAPER_MODE
from cap_features.features._hjorth_kernel import decompose, split_rows
from cap_features.signal import in_chunks

PARAMETERS = ("activity", "mobility", "complexity")


def hjorth_parameters(band: np.ndarray) -> np.ndarray:
    """Return the activity, mobility and complexity of each row, with shape (n, 3).

    This is the definition. ``wavelet_hjorth`` gives the same for every subband in one fast pass
    where the padding is the paper's, and the tests hold it to this.
    """
    activity = band.var(axis=1)
    mobility = _mobility(band)
    complexity = _ratio(_mobility(np.diff(band)), mobility)
    return np.column_stack([activity, mobility, complexity])


def _mobility(band: np.ndarray) -> np.ndarray:
    if band.shape[1] < 2:
        return np.zeros(len(band))
    return _ratio(np.diff(band).std(axis=1), band.std(axis=1))


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Divide, giving 0 for a flat epoch."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def subband_names(levels: int) -> list[str]:
    """Return the subbands' names from the lowest up: A2, D2 and D1 for two levels."""
    return [f"A{levels}", *(f"D{level}" for level in range(levels, 0, -1))]


def feature_names(levels: int) -> list[str]:
    """Return the names of the columns of ``wavelet_hjorth``, such as ``D1_mobility``."""
    return [f"{band}_{parameter}" for band in subband_names(levels) for parameter in PARAMETERS]


def subband_edges(levels: int, rate: float) -> dict[str, tuple[float, float]]:
    """Return each subband's nominal lower and upper edge in hertz, by its name."""
    edges = [0.0, *(rate / 2 ** (level + 1) for level in range(levels, -1, -1))]
    return dict(zip(subband_names(levels), pairwise(edges), strict=True))


def wavelet_hjorth(
    epochs: np.ndarray, filters: np.ndarray, levels: int, mode: str = PAPER_MODE
) -> np.ndarray:
    """Return the Hjorth parameters of every subband, with shape (n, 3 * (levels + 1)).

    ``epochs`` has shape (n, samples). ``filters`` has shape (2, taps), and holds the low-pass and
    the high-pass decomposition filter. ``mode`` is how an epoch is padded, by PyWavelets' name.
    """
    if mode != PAPER_MODE:
        bands = subbands(epochs, filters, levels, mode)
        return np.hstack([hjorth_parameters(band) for band in bands])
    low, high = _as_taps(filters)
    features = np.empty((len(epochs), levels + 1, 3))

    def work(rows: slice) -> None:
        scratch = np.empty((4, epochs.shape[1] + 2 * len(low)))
        decompose(_as_block(epochs[rows]), low, high, *scratch, features[rows])

    in_chunks(work, len(epochs), 1024)
    return features.reshape(len(epochs), 3 * (levels + 1))


def subbands(epochs: np.ndarray, filters: np.ndarray, levels: int, mode: str) -> list[np.ndarray]:
    """Return what ``pywt.wavedec`` gives for ``epochs`` (n, samples), from the lowest band up."""
    if mode != PAPER_MODE:
        return _subbands_by_pywavelets(epochs, filters, levels, mode)
    low, high = _as_taps(filters)
    # Without its offset a flat epoch gives exact zeros. The offset's own part is added again.
    offset = epochs[:, :1].astype(np.float64)
    smooth = epochs - offset
    low_gain, high_gain = filters.sum(axis=1)
    bands = []
    for _ in range(levels):
        source = _as_block(smooth)
        smooth, sharp = np.empty((2, len(source), (source.shape[1] + len(low) - 1) // 2))
        split_rows(source, low, high, *np.empty((2, source.shape[1] + 2 * len(low))), smooth, sharp)
        bands.append(sharp + high_gain * offset if abs(high_gain) > 1e-9 else sharp)
        offset = offset * low_gain
    return [smooth + offset, *bands[::-1]]


def _subbands_by_pywavelets(
    epochs: np.ndarray, filters: np.ndarray, levels: int, mode: str
) -> list[np.ndarray]:
    wavelet = pywt.Wavelet(filter_bank=[*filters, *filters[:, ::-1]])

    def decompose_rows(rows: np.ndarray) -> list[np.ndarray]:
        bands = [rows]
        for _ in range(levels):
            bands[:1] = pywt.dwt(bands[0], wavelet, mode)
        return bands

    # The offset goes apart, so that a flat epoch gives flat subbands and not rounding errors.
    offset = epochs[:, :1].astype(np.float64)
    gains = decompose_rows(np.ones((1, epochs.shape[1])))
    gains = [gain[:, :1].round(9) if np.ptp(gain) < 1e-9 else gain for gain in gains]
    bands = decompose_rows(epochs - offset)
    return [band + offset * gain for band, gain in zip(bands, gains, strict=True)]


def _as_taps(filters: np.ndarray) -> tuple[tuple[float, ...], ...]:
    """Return the filters reversed, as tuples.

    A tuple's length is known at compile time, which lets the convolution be unrolled.
    """
    return tuple(tuple(taps[::-1].tolist()) for taps in filters)


def _as_block(rows: np.ndarray) -> np.ndarray:
    """Return the rows as a contiguous, read-only array of float64, unless they are float32."""
    block = np.ascontiguousarray(rows, np.float32 if rows.dtype == np.float32 else float).view()
    block.flags.writeable = False  # one compiled version serves read-only input too
    return block
