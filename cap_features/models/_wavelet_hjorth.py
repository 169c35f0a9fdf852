"""The wavelet-Hjorth transformer."""

from numbers import Integral
from typing import Any, ClassVar, Protocol, Self, TypeAlias, runtime_checkable

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags, assert_all_finite
from sklearn.utils.validation import validate_data

from cap_features._settings import PAPER_LEVELS
from cap_features.signal import feature_names, wavelet_hjorth
from filterbank_design import design_filter_bank


@runtime_checkable
class GivesWavelet(Protocol):
    """Such as a ``FilterBank``."""

    def to_pywt(self) -> pywt.Wavelet: ...


WaveletLike: TypeAlias = str | pywt.Wavelet | GivesWavelet | None


class WaveletHjorth(TransformerMixin, BaseEstimator):
    """Hjorth activity, mobility and complexity of each wavelet subband.

    Maps (epochs, samples) to (epochs, 3 * (levels + 1)). The columns run from the lowest band
    to the highest: A5, D5, ... D1. Each epoch is treated alone, and nothing is learned.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet or FilterBank, optional
        By default the designed bank of length 12 with 4 vanishing moments.
    levels : int
        Times that the low band is split in two.

    Attributes
    ----------
    n_features_in_ : int
        Samples in an epoch.

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Hjorth (1970), "EEG analysis based on time domain properties", Electroencephalography and
    Clinical Neurophysiology 29, 306-310.

    Examples
    --------
    >>> import numpy as np
    >>> import cap_features as cf
    >>> X = np.random.default_rng(0).normal(size=(4, 1024))
    >>> cf.WaveletHjorth().fit_transform(X).shape
    (4, 18)
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = ("n_features_in_", "_filters")

    def __init__(self, wavelet: WaveletLike = None, levels: int = PAPER_LEVELS) -> None:
        self.wavelet = wavelet
        self.levels = levels

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Note the epoch length.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            One epoch a row.
        y : ignored

        Returns
        -------
        self
        """
        validate_data(self, X)
        self._filters = decomposition_filters(self.wavelet, self.levels)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The features of each epoch.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            One epoch a row.

        Returns
        -------
        ndarray of shape (n, 3 * (levels + 1))
        """
        epochs = validate_data(self, X, reset=False, ensure_all_finite=False)
        filters = getattr(self, "_filters", None)
        if filters is None:
            filters = decomposition_filters(self.wavelet, self.levels)
        return finite_features(epochs, filters, self.levels)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> np.ndarray:
        """The features of each epoch, in one pass over them.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            One epoch a row.
        y : ignored

        Returns
        -------
        ndarray of shape (n, 3 * (levels + 1))
        """
        epochs = validate_data(self, X, ensure_all_finite=False)
        self._filters = decomposition_filters(self.wavelet, self.levels)
        return finite_features(epochs, self._filters, self.levels)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Names such as ``D3_mobility``.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str
        """
        return np.array(feature_names(self.levels), dtype=object)

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {"extension": "symmetric"}

    def __cap_check_loaded__(self) -> None:
        check_filters(self._filters, self.levels)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


def as_wavelet(wavelet: WaveletLike) -> pywt.Wavelet:
    if wavelet is None:
        wavelet = design_filter_bank()
    if isinstance(wavelet, GivesWavelet):
        return wavelet.to_pywt()
    return wavelet if isinstance(wavelet, pywt.Wavelet) else pywt.Wavelet(wavelet)


def decomposition_filters(wavelet: WaveletLike, levels: int) -> np.ndarray:
    filters = np.array(as_wavelet(wavelet).filter_bank[:2])
    check_filters(filters, levels)
    return filters


def check_filters(filters: np.ndarray, levels: int) -> None:
    if not isinstance(levels, Integral) or not 1 <= levels <= 20:
        raise ValueError(f"levels is {levels!r}; give a whole number from 1 to 20.")
    if filters.ndim != 2 or len(filters) != 2 or filters.shape[1] not in range(2, 257, 2):
        raise ValueError("the wavelet's filters must have an even length, up to 256.")


def finite_features(epochs: np.ndarray, filters: np.ndarray, levels: int) -> np.ndarray:
    features = wavelet_hjorth(epochs, filters, levels)
    # A bad sample spoils its epoch's activity, so the small output is checked before the input.
    if not np.isfinite(features).all():
        assert_all_finite(epochs, input_name="X")
        raise ValueError("X holds values too large to square; give microvolts or scaled epochs.")
    return features
