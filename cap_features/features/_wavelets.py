"""Wavelets as users give them, and the two filters that the kernels take."""

from numbers import Integral
from typing import Any, Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
import pywt

from cap_features._settings import PAPER_MODE
from cap_features.errors import check_choice
from filterbank_design import design_filter_bank


@runtime_checkable
class GivesWavelet(Protocol):
    """An object that converts itself to a PyWavelets wavelet, as a ``FilterBank`` does."""

    def to_pywt(self) -> pywt.Wavelet: ...


WaveletLike: TypeAlias = str | pywt.Wavelet | GivesWavelet | None


def as_wavelet(wavelet: WaveletLike) -> pywt.Wavelet:
    """Convert a name or filter bank to a ``pywt.Wavelet``. None gives the default designed bank."""
    if wavelet is None:
        wavelet = design_filter_bank()
    if isinstance(wavelet, GivesWavelet):
        return wavelet.to_pywt()
    return wavelet if isinstance(wavelet, pywt.Wavelet) else pywt.Wavelet(wavelet)


def chosen_wavelet(
    wavelet: WaveletLike, filter_length: int | None, vanishing_moments: int | None
) -> WaveletLike:
    """Design a filter bank if its length or moments are given, and else return ``wavelet``."""
    design = {"length": filter_length, "vanishing_moments": vanishing_moments}
    design = {key: value for key, value in design.items() if value is not None}
    if design and wavelet is not None:
        raise ValueError("give either a wavelet, or a filter_length and vanishing_moments.")
    return design_filter_bank(**cast(dict[str, int], design)) if design else wavelet


def wavelet_of(model: Any) -> pywt.Wavelet:
    """Return the wavelet that a ``SubbandTransformer`` or ``PhaseClassifier`` is set to use."""
    return as_wavelet(chosen_wavelet(model.wavelet, model.filter_length, model.vanishing_moments))


def filters_of(model: Any) -> np.ndarray:
    """Return the low-pass and high-pass filters of a model's wavelet, of shape (2, taps)."""
    check_choice("mode", getattr(model, "mode", PAPER_MODE), pywt.Modes.modes)
    return decomposition_filters(wavelet_of(model), model.levels)


def decomposition_filters(wavelet: WaveletLike, levels: int) -> np.ndarray:
    """Return a wavelet's low-pass and high-pass decomposition filters, of shape (2, taps).

    ``levels`` is only checked: it must be a whole number from 1 to 20.
    """
    filters = np.array(as_wavelet(wavelet).filter_bank[:2])
    check_filters(filters, levels)
    return filters


def check_filters(filters: np.ndarray, levels: int) -> None:
    if not isinstance(levels, Integral) or not 1 <= levels <= 20:
        raise ValueError(f"levels is {levels!r}; give a whole number from 1 to 20.")
    if filters.ndim != 2 or len(filters) != 2 or filters.shape[1] not in range(2, 257, 2):
        raise ValueError("the wavelet's filters must have an even length, up to 256.")
