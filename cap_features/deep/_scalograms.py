"""The network input of Gupta et al. (2023): a Ricker scalogram of the 31 s around each second."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
import torch
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import validate_data
from torch.nn import functional

from cap_features._intervals import labels_per_second
from cap_features._review import is_truth
from cap_features._settings import TASKS
from cap_features.deep._base import LazyRows, paired
from cap_features.errors import check_choice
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
        Of the windows, in hertz.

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

    __cap_saved__: ClassVar[tuple[str, ...]] = ("n_features_in_", "frequencies_")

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
        validate_data(self, X)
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
        """
        return np.array(
            [ricker_magnitude(row, self.rate) for row in validate_data(self, X, reset=False)]
        )

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {"rate_hz": self.rate}

    def __cap_check_loaded__(self) -> None:
        if not self.rate > 0:
            raise ValueError("the rate is not positive")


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
        recording, electrode_off, _ = for_training(recording, scoring, repair=repair)
        count = int(recording.duration)
        recorded = np.isfinite(
            recording.signal[((np.arange(count) + 0.5) * recording.rate).astype(int)]
        )
        recorded &= labels_per_second(electrode_off, count, "") == ""
        recorded &= is_truth(scoring, np.arange(count))
        staged = labels_per_second(scoring.stages, count, "") != ""
        seconds = np.flatnonzero(recorded & (staged | scoring.stages.empty))
        nights.append(night_scalogram(recording))
        index.append(np.column_stack([np.full(len(seconds), number), seconds]))
        labels.append(labels_per_second(scoring.a_phases, count, NOT_A)[seconds])
    X, y = ScalogramWindows(nights, np.concatenate(index)), np.concatenate(labels)
    return X, y, X.index[:, 0].copy()


def as_phase(subtypes: np.ndarray) -> np.ndarray:
    """Relabel A1, A2 and A3 as A, and keep not-A."""
    return np.where(subtypes == NOT_A, NOT_A, "A")


def night_scalogram(recording: Recording) -> np.ndarray:
    """Return the scalogram of a whole z-scored recording, of shape (columns, frequencies).

    It is padded so that the window around second n begins at column 10 n.
    """
    signal = anti_aliased(without_gaps(recording), recording.rate, RATE)
    lead = WINDOW_S // 2 * RATE
    return _columns(padded_slice(_z_scores(signal), -lead, len(signal) + lead + RATE))


def transform_windows(windows: np.ndarray, rate: float) -> ScalogramWindows:
    """Turn raw windows (n, samples) at ``rate`` hertz into scalograms, each z-scored on its own."""
    nights = [_columns(_z_scores(anti_aliased(window, rate, RATE))) for window in windows]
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
