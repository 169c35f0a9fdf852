"""Features of wavelet subbands, beside what a user would assemble from libraries."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import cap_features as cf
from cap_features.features import MEASURES
from experiments.benchmarks._measure import Row, Run, best_of, in_process

_SHAPE = (14_400, 1024)


def features(work: Path) -> Iterator[Row]:
    for title, model, assembled, dtype, peer_name in (
        ("WaveletHjorth", cf.WaveletHjorth(), _hjorth, "float64", "antropy"),
        ("WaveletHjorth", cf.WaveletHjorth(), _hjorth, "float32", "antropy"),
        ("WaveletFeatures, all", cf.WaveletFeatures(list(MEASURES)), _all, "float64", "SciPy"),
    ):
        ours, peer = in_process(_ours, model, dtype), in_process(_peer, assembled, dtype)
        error = (np.abs(ours.value - peer.value) / np.abs(ours.value).mean(axis=0)).max()
        yield Row(
            f"{title}, 14,400 x 1,024 {dtype}",
            ours,
            peer,
            f"PyWavelets + {peer_name}",
            f"relative error {error:.0e}",
            error < 1e4 * np.finfo(dtype).eps,  # the peer keeps the input's precision
        )


def _ours(model: cf.WaveletFeatures, dtype: str) -> Run:
    epochs = np.random.default_rng(0).standard_normal(_SHAPE, np.dtype(dtype))
    return best_of(9, lambda: model.fit_transform(epochs))


def _peer(assembled: Callable[[list[np.ndarray]], list[np.ndarray]], dtype: str) -> Run:
    import pywt

    from filterbank_design import design_filter_bank

    epochs = np.random.default_rng(0).standard_normal(_SHAPE, np.dtype(dtype))
    wavelet = design_filter_bank().to_pywt()
    return best_of(
        9, lambda: np.column_stack(assembled(pywt.wavedec(epochs, wavelet, "symmetric", 5)))
    )


def _hjorth(bands: list[np.ndarray]) -> list[np.ndarray]:
    import antropy

    return [column for b in bands for column in (b.var(axis=1), *antropy.hjorth_params(b))]


def _all(bands: list[np.ndarray]) -> list[np.ndarray]:
    from scipy import stats

    energies = [np.vecdot(band, band) for band in bands]
    total, columns = np.sum(energies, axis=0), []
    for band, energy in zip(bands, energies, strict=True):
        slope, squares, sizes = np.diff(band), band**2, np.abs(band)
        powers = [values.var(axis=1) for values in (band, slope, np.diff(slope))]
        mobility = np.sqrt(powers[1] / powers[0])
        columns += [powers[0], mobility, np.sqrt(powers[2] / powers[1]) / mobility]
        columns += [stats.entropy(squares, axis=1), energy, energy / total]
        columns += [sizes.sum(axis=1), np.sqrt(energy), sizes.max(axis=1)]
        columns += [stats.skew(band, axis=1), stats.kurtosis(band, axis=1)]
        columns += [(squares[:, 1:-1] - band[:, :-2] * band[:, 2:]).mean(axis=1)]
        columns += [np.abs(slope).sum(axis=1)]
    return columns
