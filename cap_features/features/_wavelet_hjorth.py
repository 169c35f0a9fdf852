"""The wavelet-Hjorth transformer, and what it shares with other measures of subbands."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags, assert_all_finite

from cap_features._settings import PAPER_LEVELS, PAPER_MODE
from cap_features.errors import warn_all
from cap_features.features._arrays import names_by_channel, validated_epochs
from cap_features.features._hjorth import feature_names, wavelet_hjorth
from cap_features.features._label_column import feature_column_notes, label_column_notes
from cap_features.features._ranges import range_notes
from cap_features.features._wavelets import WaveletLike, check_filters, filters_of

_WAVELET_SETTINGS = ("wavelet", "filter_length", "vanishing_moments")
SAMPLED_ROWS = 50  # training rows that a model keeps, for range checks and as SHAP's background


class SubbandTransformer(TransformerMixin, BaseEstimator, ABC):
    """The base of the transformers from epochs to features of their wavelet subbands.

    It maps (n, samples) or (n, channels, samples) to (n, features). An epoch's features depend on
    that epoch alone.
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "n_features_in_",
        "_filters",
        "_channels",
        "_sample",
        "_rate",
    )
    levels: int
    # What models from before these attributes have.
    filter_length: int | None = None
    vanishing_moments: int | None = None
    mode: str = PAPER_MODE
    _channels: list[str] | None = None
    _sample: np.ndarray | None = None
    _rate: float | None = None

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Note the epochs' length, channels and range, which later epochs must match.

        Parameters
        ----------
        X : array-like of shape (n, samples) or (n, channels, samples), or mne.Epochs
            The epochs.
        y : array-like of shape (n,), optional
            Used only to warn if a column of ``X`` is the label.

        Returns
        -------
        self
        """
        epochs = validated_epochs(self, X, reset=True)
        warn_all(feature_column_notes(X) + label_column_notes(epochs, y))
        self._filters = filters_of(self)
        features = self._measure(_spread_sample(epochs), self._filters)
        self._sample = _in_precision_of(epochs, features)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The features of each epoch.

        Parameters
        ----------
        X : array-like of shape (n, samples) or (n, channels, samples), or mne.Epochs
            The epochs.

        Returns
        -------
        ndarray of shape (n, features)
        """
        epochs = validated_epochs(self, X, reset=False, finite=False)
        filters = getattr(self, "_filters", None)
        if filters is None:
            filters = filters_of(self)
        features = self._measure(epochs, filters)
        if self._sample is not None:
            warn_all(range_notes(features, self._sample))
        # The steps that follow were fitted in the precision of the sample.
        return _in_precision_of(epochs if self._sample is None else self._sample, features)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> np.ndarray:
        """The features of each epoch, in one pass over them.

        Parameters
        ----------
        X : array-like of shape (n, samples) or (n, channels, samples), or mne.Epochs
            The epochs.
        y : array-like of shape (n,), optional
            Used only to warn if a column of ``X`` is the label.

        Returns
        -------
        ndarray of shape (n, features)
        """
        epochs = validated_epochs(self, X, reset=True, finite=False)
        warn_all(feature_column_notes(X) + label_column_notes(epochs, y))
        self._filters = filters_of(self)
        features = _in_precision_of(epochs, self._measure(epochs, self._filters))
        self._sample = _spread_sample(features)
        return features

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Names such as ``D3_mobility``, or with channels ``C4-A1_D3_mobility``.

        Parameters
        ----------
        input_features : array-like of str, optional
            The names of an epoch's samples. They are only checked against those seen in ``fit``.

        Returns
        -------
        ndarray of str
        """
        if input_features is not None and self._channels is None:
            self._check_input_features(np.asarray(input_features, dtype=object))
        return np.array(names_by_channel(self._names(), self._channels), dtype=object)

    def _check_input_features(self, names: np.ndarray) -> None:
        """The messages begin as scikit-learn's own do, which its checks look for."""
        if not np.array_equal(names, getattr(self, "feature_names_in_", names)):
            raise ValueError("input_features is not equal to feature_names_in_. Leave it out.")
        count = getattr(self, "n_features_in_", len(names))
        if len(names) != count:
            raise ValueError(
                f"input_features should have length equal to the {count} samples of an epoch, and "
                f"has {len(names)}. Leave it out."
            )

    @abstractmethod
    def _measure(self, epochs: np.ndarray, filters: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _names(self) -> list[str]:
        """Return the names of one channel's features."""

    def __cap_key__(self) -> object:
        """A wavelet counts by its filters, however it was asked for."""
        settings = self.get_params(deep=False)
        return settings | dict.fromkeys(_WAVELET_SETTINGS), filters_of(self)

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {"extension": self.mode}

    def __cap_check_loaded__(self) -> None:
        check_filters(self._filters, self.levels)
        if (
            self._sample is not None
            and self._sample.shape[1:] != self.get_feature_names_out().shape
        ):
            raise ValueError("the sample does not fit the model")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = True
        return tags


class WaveletHjorth(SubbandTransformer):
    """Hjorth activity, mobility and complexity of each wavelet subband.

    Maps (epochs, samples) to (epochs, 3 * (levels + 1)). The columns run from the lowest band
    to the highest: A5, D5, ... D1. Each epoch is treated alone, and nothing learned changes them.

    (epochs, channels, samples) gives those columns for each channel in turn. So does
    ``mne.Epochs``, which is taken in microvolts and without its trigger channels. The features
    are float32 if the epochs given to ``fit`` were, and else float64.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet or FilterBank, optional
        By default the designed bank of length 12 with 4 vanishing moments.
    levels : int
        Times that the low band is split in two.
    filter_length, vanishing_moments : int, optional
        Design the bank with these instead of 12 and 4, as ``design_filter_bank`` does. They can be
        searched over like any parameter, and cannot be combined with ``wavelet``.
    mode : str
        How an epoch is padded at its ends, by PyWavelets' name. The paper's "symmetric" is also
        the fastest, but mixes padding into the low bands of a short epoch. "periodization" does
        not, and preserves energy.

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
    >>> X = np.random.default_rng(0).normal(size=(4, 2, 1024))
    >>> cf.WaveletHjorth().fit_transform(X[:, 0]).shape
    (4, 18)
    >>> cf.WaveletHjorth().fit(X).get_feature_names_out()[[0, -1]].tolist()
    ['ch0_A5_activity', 'ch1_D1_complexity']
    """

    def __init__(
        self,
        wavelet: WaveletLike = None,
        levels: int = PAPER_LEVELS,
        *,
        filter_length: int | None = None,
        vanishing_moments: int | None = None,
        mode: str = PAPER_MODE,
    ) -> None:
        self.wavelet = wavelet
        self.levels = levels
        self.filter_length = filter_length
        self.vanishing_moments = vanishing_moments
        self.mode = mode

    def _measure(self, epochs: np.ndarray, filters: np.ndarray) -> np.ndarray:
        return finite_features(epochs, filters, self.levels, self.mode)

    def _names(self) -> list[str]:
        return feature_names(self.levels)


def finite_features(
    epochs: np.ndarray, filters: np.ndarray, levels: int, mode: str = PAPER_MODE
) -> np.ndarray:
    """Return the epochs' wavelet-Hjorth features (n, features), or raise if any is not finite."""
    rows = epochs.reshape(-1, epochs.shape[-1])
    features = wavelet_hjorth(rows, filters, levels, mode).reshape(len(epochs), -1)
    # A bad sample spoils its epoch's activity, so the small output is checked before the input.
    if not np.isfinite(features).all():
        assert_all_finite(epochs, input_name="X")
        raise ValueError("X holds values too large to square; give microvolts or scaled epochs.")
    return features


def _in_precision_of(reference: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Return the features as float32 if the reference is, since a network may follow."""
    if reference.dtype != np.float32:
        return features
    if np.abs(features).max() > np.finfo(np.float32).max:
        raise ValueError("X has features too large for float32; give microvolts or scaled epochs.")
    return features.astype(np.float32)


def _spread_sample(rows: np.ndarray) -> np.ndarray:
    """Return a copy of at most ``SAMPLED_ROWS`` evenly spaced rows."""
    return rows[:: -(-len(rows) // SAMPLED_ROWS)].copy()
