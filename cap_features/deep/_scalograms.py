"""The network input of Gupta et al. (2023): a Ricker scalogram of the 31 s around each second."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self, cast

import numpy as np
import torch
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_array, validate_data
from torch.nn import functional

from cap_features._intervals import labels_per_second
from cap_features._review import is_truth
from cap_features._settings import TASKS
from cap_features.deep._base import LazyRows, check_rate, paired, without_channel_axis
from cap_features.errors import InputError, check_choice
from cap_features.features import EpochWindows
from cap_features.marking import for_training
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal import (
    SCALOGRAM_HZ,
    anti_aliased,
    padded_slice,
    ricker_magnitude,
    without_gaps,
)

RATE = 100
WINDOW_S = 31  # the length of the scalogram around each second
COLUMNS_PER_S = 10
NOT_A = "not-A"  # the label of a second outside any A-phase


class RickerScalogram(TransformerMixin, BaseEstimator):
    """Magnitude of the Ricker wavelet transform, at 64 frequencies from 0.5 to 30 Hz.

    Maps (windows, samples) to (windows, 64, samples), lowest frequency first.

    Parameters
    ----------
    rate : float
        Of the windows, in hertz. Those of ``load_epochs(window_s=...)`` know their own, which
        takes the place of the default.

    Attributes
    ----------
    frequencies_ : ndarray of shape (64,)
        Hertz of each row.

    References
    ----------
    Gupta et al. (2023), "Visual Explanations of Deep Learning Architectures in Predicting Cyclic
    Alternating Patterns Using Wavelet Transforms", Electronics 12, 2954.

    Examples
    --------
    >>> import numpy as np
    >>> from cap_features.deep import RickerScalogram
    >>> RickerScalogram(rate=100).fit_transform(np.ones((2, 300))).shape
    (2, 64, 300)
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = ("n_features_in_", "frequencies_", "_rate")
    _rate: float | None = None  # of the EpochWindows that it was fitted on

    def __init__(self, rate: float = RATE) -> None:
        self.rate = rate

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Note the window length.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            One window a row.
        y : ignored

        Returns
        -------
        self
        """
        self._rate = rate_to_learn(X, self.rate)
        if isinstance(X, EpochWindows):
            X = np.asarray(X[:1])
        validate_data(self, without_channel_axis(X))
        self.frequencies_ = SCALOGRAM_HZ.copy()
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The scalogram of each window.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            One window a row.

        Returns
        -------
        ndarray of shape (n, 64, samples)
            For the windows of ``load_epochs(window_s=...)``, an array-like that computes its rows
            when they are used.
        """
        rate = rate_to_read(X, self.rate, self._rate)
        if isinstance(X, EpochWindows):
            validate_data(self, np.asarray(X[:1]), reset=False)
            return cast(np.ndarray, LazyMagnitudes(X))
        return _magnitudes(validate_data(self, without_channel_axis(X), reset=False), rate)

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {"rate_hz": self._rate or self.rate}

    def __cap_check_loaded__(self) -> None:
        if not (self._rate or self.rate) > 0:
            raise ValueError("the rate is not positive")


def rate_to_learn(X: object, stated: float) -> float | None:
    """Return the rate of windows that know it. Refuse them if the user stated another."""
    if not isinstance(X, EpochWindows):
        return None
    if stated not in (RATE, X.rate):
        raise InputError(
            f"the windows are at {X.rate:g} Hz, but the model was given rate={stated:g}. Leave "
            "that out, or load them at that rate."
        )
    return X.rate


def rate_to_read(X: object, stated: float, learned: float | None) -> float:
    """Return the rate of ``X``: the one learned in ``fit``, or else its own, or the stated one."""
    if learned is None:
        return rate_to_learn(X, stated) or stated
    check_rate(X, learned)
    return learned


class LazyMagnitudes:
    """What ``RickerScalogram`` makes of ``EpochWindows``, where an array would take gigabytes."""

    ndim = 3
    dtype = np.dtype(np.float32)

    def __init__(self, windows: EpochWindows) -> None:
        self.windows = windows

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self), len(SCALOGRAM_HZ), self.windows.width

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, key: Any) -> Any:
        rows, *others = key if isinstance(key, tuple) else (key,)
        if rows is Ellipsis or rows is None:
            return np.asarray(self)[key]
        selected = self.windows[rows]
        if not isinstance(selected, EpochWindows):
            return _magnitudes(selected[None], self.windows.rate)[(0, *others)]
        if all(other is Ellipsis for other in others):  # as scikit-learn selects rows
            return LazyMagnitudes(selected)
        return np.asarray(LazyMagnitudes(selected))[(slice(None), *others)]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return _magnitudes(np.asarray(self.windows), self.windows.rate)


def _magnitudes(windows: np.ndarray, rate: float) -> np.ndarray:
    magnitudes = np.empty((len(windows), len(SCALOGRAM_HZ), windows.shape[1]), np.float32)
    for magnitude, window in zip(magnitudes, windows, strict=True):
        magnitude[:] = ricker_magnitude(window, rate)
    return magnitudes


class ScalogramWindows(LazyRows):
    """An array-like of shape (n, 64, columns), whose windows are cut from nights when used.

    ``nights`` holds scalograms as ``night_scalogram`` gives them, with 10 columns a second.
    ``index`` (n, 2) holds each row's night and second.
    """

    def __init__(
        self, nights: list[np.ndarray], index: np.ndarray, columns: int = WINDOW_S * COLUMNS_PER_S
    ) -> None:
        self.nights, self.index, self.row_shape = nights, index, (len(SCALOGRAM_HZ), columns)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        width = self.row_shape[1]
        windows = [
            self.nights[night][second * COLUMNS_PER_S :][:width] for night, second in self.index
        ]
        return torch.from_numpy(np.array(windows)).float().numpy().transpose(0, 2, 1)


class EpochScalograms(LazyRows):
    """An array-like of shape (n, 64, columns), whose ``windows`` are transformed when used."""

    def __init__(self, windows: EpochWindows) -> None:
        self.windows = windows
        self.index = np.arange(len(windows))[:, None]
        self.row_shape = transform_windows(check_array(windows[:1]), windows.rate).row_shape

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        windows = np.asarray(self.windows[self.index[:, 0]])
        return np.asarray(transform_windows(windows, self.windows.rate))


Scalograms = ScalogramWindows | EpochScalograms


def as_scalograms(X: Any, stated: float, learned: float | None = None) -> Scalograms:
    """Convert windows, or what ``RickerScalogram`` made of them, to 10 columns a second.

    ``stated`` and ``learned`` are a model's rates, as in ``rate_to_read``.
    """
    if isinstance(X, Scalograms):
        return X
    if isinstance(X, LazyMagnitudes):
        X = X.windows
    rate = rate_to_read(X, stated, learned)
    if isinstance(X, EpochWindows):
        return EpochScalograms(X)
    rows = check_array(without_channel_axis(X), dtype=[np.float64, np.float32], allow_nd=True)
    if rows.ndim == 2 and rows.shape[1] >= int(rate):
        return transform_windows(rows, rate)
    # A magnitude is never negative, which tells it from 64 channels of EEG.
    if rows.shape[1:-1] == SCALOGRAM_HZ.shape and rows.min() >= 0:
        return _pooled(rows, rate)
    raise InputError(
        f"X has shape {rows.shape}; give (n, samples), with 1 s or more of one channel at "
        f"{rate:g} Hz, or what RickerScalogram makes of that."
    )


def _pooled(magnitudes: np.ndarray, rate: float) -> ScalogramWindows:
    """Average scalograms (n, 64, samples) at ``rate`` hertz down to 10 columns a second."""
    count = magnitudes.shape[2]
    if count != WINDOW_S * COLUMNS_PER_S:  # an array of make_scalogram_windows is pooled already
        count = max(1, int(count * COLUMNS_PER_S / rate))
    nights = [
        functional.adaptive_avg_pool1d(torch.tensor(magnitude), count).float().numpy().T
        for magnitude in map(np.ascontiguousarray, magnitudes)
    ]
    return _one_window_each(nights)


def make_scalogram_windows(
    recordings: Recording | Iterable[Recording],
    scorings: Scoring | Iterable[Scoring],
    task: str = "phase",
    *,
    repair: bool = True,
) -> tuple[ScalogramWindows, np.ndarray, np.ndarray]:
    """A labelled 31 s scalogram for every staged second, wake and REM included.

    Each night is transformed once, and windows are cut when they are used: eight hours take 37 MB.

    Parameters
    ----------
    recordings, scorings
        One night, or several.
    task : {"phase", "subtype"}
        Labels A and not-A; or A1, A2, A3 and not-A.
    repair : bool
        First take out sweat, heartbeat and electrode pops where ``score_night`` would. The paper
        does not.

    Returns
    -------
    X : array-like of shape (seconds, 64, 310)
        Can be indexed by rows and cross-validated like an array.
    y : ndarray of shape (seconds,)
    groups : ndarray of shape (seconds,)
        The number of each row's night.

    References
    ----------
    Gupta et al. (2023), "Visual Explanations of Deep Learning Architectures in Predicting Cyclic
    Alternating Patterns Using Wavelet Transforms", Electronics 12, 2954.

    Examples
    --------
    >>> import cap_features as cf
    >>> from cap_features.deep import make_scalogram_windows
    >>> X, y, groups = make_scalogram_windows(*cf.simulate_night(hours=0.1, rate=100))
    >>> X.shape
    (360, 64, 310)
    """
    check_choice("task", task, TASKS)
    check_choice("repair", repair, (True, False))
    X, subtypes, groups = subtype_windows_of(paired(recordings, scorings), repair=repair)
    return X, subtypes if task == "subtype" else as_phase(subtypes), groups


def subtype_windows_of(
    scored: Iterable[tuple[Recording, Scoring]], *, repair: bool = True
) -> tuple[ScalogramWindows, np.ndarray, np.ndarray]:
    """Return what ``make_scalogram_windows`` gives for the subtype task.

    It takes (recording, scoring) pairs that are already on one clock.
    """
    nights, index, labels = [], [], []
    for number, (recording, scoring) in enumerate(scored):
        recording, seconds, subtypes = labelled_seconds(recording, scoring, repair=repair)
        nights.append(night_scalogram(recording))
        index.append(np.column_stack([np.full(len(seconds), number), seconds]))
        labels.append(subtypes)
    X, y = ScalogramWindows(nights, np.concatenate(index)), np.concatenate(labels)
    return X, y, X.index[:, 0].copy()


def labelled_seconds(
    recording: Recording, scoring: Scoring, *, repair: bool = True
) -> tuple[Recording, np.ndarray, np.ndarray]:
    """Return the recording to learn from, its staged seconds that have EEG, and their subtypes."""
    recording, left_out, _ = for_training(recording, scoring, repair=repair)
    count = int(recording.duration)
    recorded = labels_per_second(left_out, count, "") == ""
    recorded &= is_truth(scoring, np.arange(count))
    staged = labels_per_second(scoring.stages, count, "") != ""
    seconds = np.flatnonzero(recorded & (staged | scoring.stages.empty))
    return recording, seconds, labels_per_second(scoring.a_phases, count, NOT_A)[seconds]


def as_phase(subtypes: np.ndarray) -> np.ndarray:
    """Relabel A1, A2 and A3 as A, and keep not-A."""
    return np.where(subtypes == NOT_A, NOT_A, "A")


def night_scalogram(recording: Recording, window_s: float = WINDOW_S) -> np.ndarray:
    """Return the scalogram of a whole z-scored recording, of shape (columns, frequencies).

    It is padded so that the window around second n begins at column 10 n.
    """
    signal = anti_aliased(without_gaps(recording), recording.rate, RATE)
    lead = round((window_s - 1) / 2 * RATE)
    return _columns(padded_slice(_z_scores(signal), -lead, len(signal) + lead + RATE))


def transform_windows(windows: np.ndarray, rate: float) -> ScalogramWindows:
    """Turn raw windows (n, samples) at ``rate`` hertz into scalograms, each z-scored on its own."""
    nights = [_columns(_z_scores(anti_aliased(window, rate, RATE))) for window in windows]
    return _one_window_each(nights)


def _one_window_each(nights: list[np.ndarray]) -> ScalogramWindows:
    index = np.column_stack([np.arange(len(nights)), np.zeros(len(nights), int)])
    return ScalogramWindows(nights, index, len(nights[0]))


def _columns(signal: np.ndarray) -> np.ndarray:
    """Return the float16 scalogram (columns, frequencies) of 100 Hz signal, 10 columns a second."""
    magnitude = ricker_magnitude(signal, RATE, RATE // COLUMNS_PER_S)
    return torch.from_numpy(magnitude).clamp_(max=6e4).half().T.contiguous().numpy()


def as_images(scalograms: np.ndarray, size: int) -> torch.Tensor:
    """Resize scalograms to images (n, 3, size, size), each of zero mean and unit variance."""
    images = torch.from_numpy(scalograms)[:, None]
    images = functional.interpolate(images, (size, size), mode="bilinear", antialias=True)
    spread, mean = torch.std_mean(images, dim=(2, 3), keepdim=True)
    images = ((images - mean) / (spread + 1e-12)).expand(-1, 3, -1, -1)
    return images.contiguous(memory_format=torch.channels_last)


def _z_scores(signal: np.ndarray) -> np.ndarray:
    return (signal - signal.mean()) / (signal.std() or 1.0)
