"""Measures of wavelet subbands. Each built-in one gives 0 where it is undefined."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cap_features.features._hjorth import PARAMETERS, subbands, wavelet_hjorth
from cap_features.signal import in_chunks, kernel

_CHUNK_ROWS = 256
# From coefficients of shape (epochs, coefficients) to one value an epoch.
_OfBand = Callable[[np.ndarray], np.ndarray]


class _Sums(NamedTuple):
    """What most built-in measures are made of, each of shape (epochs, subbands)."""

    energy: np.ndarray
    size: np.ndarray
    peak: np.ndarray
    variance: np.ndarray
    third: np.ndarray  # central moment
    fourth: np.ndarray
    teager_energy: np.ndarray
    line_length: np.ndarray


class _Chunk:
    """Some epochs, which are split into subbands only if a measure needs them."""

    def __init__(self, epochs: np.ndarray, filters: np.ndarray, levels: int, mode: str) -> None:
        self._inputs = epochs, filters, levels, mode
        self._bands: list[np.ndarray] = []
        self._sums: _Sums | None = None  # before Python 3.12, cached_property locks out threads

    def hjorth(self) -> np.ndarray:
        return wavelet_hjorth(*self._inputs)

    @property
    def sums(self) -> _Sums:
        self._sums = self._sums or _Sums(*np.moveaxis(self.each_band(_sums_of), 2, 0))
        return self._sums

    def each_band(self, measure: _OfBand) -> np.ndarray:
        self._bands = self._bands or subbands(*self._inputs)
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
    mode: str,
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
        chunk = _Chunk(epochs[rows], filters, levels, mode)
        for measure, first, last in zip(measures, edges, edges[1:], strict=False):
            with np.errstate(all="ignore"):  # the caller names what is not finite
                measured = measure.compute(chunk)
            values[rows, :, first:last] = measured.reshape(-1, levels + 1, last - first)

    if threaded:
        in_chunks(work, len(epochs), _CHUNK_ROWS)
    else:
        for first in range(0, len(epochs), _CHUNK_ROWS):
            work(slice(first, first + _CHUNK_ROWS))
    return values


def _over(amount: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Divide, giving 0 where ``whole`` is 0."""
    return amount / np.where(whole == 0, np.inf, whole)


def _summed(*columns: str, by: Callable[[_Sums], Sequence[np.ndarray]]) -> Measure:
    return Measure(columns, lambda chunk: np.stack(by(chunk.sums), axis=-1))


def _entropy(band: np.ndarray) -> np.ndarray:
    shares = band * band
    shares *= _over(np.ones(1), shares.sum(axis=1, keepdims=True))
    logarithms = np.maximum(shares, np.finfo(float).tiny)
    return 0.0 - np.vecdot(shares, np.log(logarithms, out=logarithms))


def _sums_of(band: np.ndarray) -> np.ndarray:
    sums = np.empty((len(band), len(_Sums._fields)))
    _add_up(band, sums)
    return sums


@kernel
def _add_up(band: np.ndarray, sums: np.ndarray) -> None:
    """Fill each row of ``sums`` with the fields of ``_Sums``."""
    count = band.shape[1]
    for row in range(len(band)):
        values, energy, size, peak, total = band[row], 0.0, 0.0, 0, 0.0
        for i in range(count):
            energy += values[i] ** 2
            size += abs(values[i])
            # Positive floats sort as their bits do, and only a maximum of integers vectorises.
            peak = max(peak, int(np.float64(abs(values[i])).view(np.int64)))
            total += values[i]
        length, teager = 0.0, 0.0
        for i in range(count - 1):
            length += abs(values[i + 1] - values[i])
        for i in range(count - 2):
            teager += values[i + 1] ** 2 - values[i] * values[i + 2]
        mean = total / count if length else values[0]  # so that a constant row gives exact zeros
        second, third, fourth = 0.0, 0.0, 0.0
        for i in range(count):
            deviation = values[i] - mean
            second += deviation**2
            third += deviation**3
            fourth += deviation**4
        sums[row, 0], sums[row, 1], sums[row, 2] = energy, size, np.int64(peak).view(np.float64)
        sums[row, 3], sums[row, 4], sums[row, 5] = second / count, third / count, fourth / count
        sums[row, 6], sums[row, 7] = teager / max(count - 2, 1), length


# The built-in measures, by the names that users give.
MEASURES = {
    "hjorth": Measure(PARAMETERS, _Chunk.hjorth),
    "entropy": Measure.of_band(_entropy, "entropy"),
    "energy": _summed("energy", by=lambda s: [s.energy]),
    "relative_energy": _summed(
        "relative_energy", by=lambda s: [_over(s.energy, s.energy.sum(axis=1, keepdims=True))]
    ),
    "norms": _summed(
        "l1_norm", "l2_norm", "max_norm", by=lambda s: [s.size, np.sqrt(s.energy), s.peak]
    ),
    "skewness": _summed("skewness", by=lambda s: [_over(s.third, s.variance**1.5)]),
    "kurtosis": _summed(
        "kurtosis", by=lambda s: [_over(s.fourth - 3 * s.variance**2, s.variance**2)]
    ),
    "teager_energy": _summed("teager_energy", by=lambda s: [s.teager_energy]),
    "line_length": _summed("line_length", by=lambda s: [s.line_length]),
}
