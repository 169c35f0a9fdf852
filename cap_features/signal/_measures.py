"""Measures of wavelet subbands. Each built-in one gives 0 where it is undefined."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cap_features.signal._hjorth import PARAMETERS, subbands, wavelet_hjorth
from cap_features.signal._kernels import in_chunks

_CHUNK_ROWS = 512
# From coefficients of shape (epochs, coefficients) to one value an epoch.
_OfBand = Callable[[np.ndarray], np.ndarray]


class _Chunk:
    """Some epochs, which are split into subbands only if a measure needs them."""

    def __init__(self, epochs: np.ndarray, filters: np.ndarray, levels: int) -> None:
        self._given = epochs, filters, levels
        self._bands: list[np.ndarray] = []

    def hjorth(self) -> np.ndarray:
        return wavelet_hjorth(*self._given)

    def each_band(self, measure: _OfBand) -> np.ndarray:
        self._bands = self._bands or subbands(*self._given)
        return np.stack([measure(band) for band in self._bands], axis=1)


class Measure(NamedTuple):
    """A measure of subbands: its columns' names, and the function that computes them."""

    columns: tuple[str, ...]
    compute: Callable[[_Chunk], np.ndarray]

    @classmethod
    def of_band(cls, function: _OfBand, *columns: str) -> "Measure":
        """Make a measure from a function of one subband, of shape (epochs, coefficients)."""
        return cls(columns, partial(_Chunk.each_band, measure=function))


def measure_subbands(
    epochs: np.ndarray,
    filters: np.ndarray,
    levels: int,
    measures: Sequence[Measure],
    *,
    threaded: bool,
) -> np.ndarray:
    """Measure every subband of ``epochs`` (n, samples), giving shape (n, levels + 1, columns).

    The columns are those of all ``measures``, in order. ``filters`` has shape (2, taps).
    """
    edges = np.cumsum([0, *(len(measure.columns) for measure in measures)])
    values = np.empty((len(epochs), levels + 1, edges[-1]))

    def work(rows: slice) -> None:
        chunk = _Chunk(epochs[rows], filters, levels)
        for measure, first, last in zip(measures, edges, edges[1:], strict=False):
            with np.errstate(all="ignore"):  # the caller names what is not finite
                found = measure.compute(chunk)
            values[rows, :, first:last] = found.reshape(-1, levels + 1, last - first)

    if threaded:
        in_chunks(work, len(epochs), _CHUNK_ROWS)
    else:
        for first in range(0, len(epochs), _CHUNK_ROWS):
            work(slice(first, first + _CHUNK_ROWS))
    return values


def _over(amount: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Divide, giving 0 where ``whole`` is 0."""
    return amount / np.where(whole == 0, np.inf, whole)


def _energy(band: np.ndarray) -> np.ndarray:
    return np.vecdot(band, band)


def _relative_energy(chunk: _Chunk) -> np.ndarray:
    energies = chunk.each_band(_energy)
    return _over(energies, energies.sum(axis=1, keepdims=True))


def _entropy(band: np.ndarray) -> np.ndarray:
    shares = _over(band * band, _energy(band)[:, None])
    return 0.0 - np.vecdot(shares, np.log(np.maximum(shares, np.finfo(float).tiny)))


def _norms(band: np.ndarray) -> np.ndarray:
    sizes = np.abs(band)
    return np.column_stack([sizes.sum(axis=1), np.sqrt(_energy(band)), sizes.max(axis=1)])


def _centred(band: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's deviations from its mean, their squares and its variance.

    All three are exactly 0 for a constant row.
    """
    deviations = band - band[:, :1]
    deviations -= deviations.mean(axis=1, keepdims=True)
    squares = deviations * deviations
    return deviations, squares, squares.mean(axis=1)


def _skewness(band: np.ndarray) -> np.ndarray:
    deviations, squares, variance = _centred(band)
    return _over(np.vecdot(deviations, squares) / band.shape[1], variance**1.5)


def _kurtosis(band: np.ndarray) -> np.ndarray:
    _, squares, variance = _centred(band)
    return _over(_energy(squares) / band.shape[1] - 3 * variance**2, variance**2)


def _teager_energy(band: np.ndarray) -> np.ndarray:
    terms = band[:, 1:-1] ** 2 - band[:, :-2] * band[:, 2:]
    return terms.sum(axis=1) / max(terms.shape[1], 1)


def _line_length(band: np.ndarray) -> np.ndarray:
    return np.abs(np.diff(band)).sum(axis=1)


# The built-in measures, by the names that users give.
MEASURES = {
    "hjorth": Measure(PARAMETERS, _Chunk.hjorth),
    "entropy": Measure.of_band(_entropy, "entropy"),
    "energy": Measure.of_band(_energy, "energy"),
    "relative_energy": Measure(("relative_energy",), _relative_energy),
    "norms": Measure.of_band(_norms, "l1_norm", "l2_norm", "max_norm"),
    "skewness": Measure.of_band(_skewness, "skewness"),
    "kurtosis": Measure.of_band(_kurtosis, "kurtosis"),
    "teager_energy": Measure.of_band(_teager_energy, "teager_energy"),
    "line_length": Measure.of_band(_line_length, "line_length"),
}
