"""The K-complex detector of Dumitrescu et al. (2021)."""

from dataclasses import replace
from importlib.resources import as_file, files
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import nn

from cap_features._intervals import interval_table, labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import K_COMPLEX_THRESHOLD
from cap_features._training_record import warn_of_training
from cap_features.deep import _k_complex_features as recipe
from cap_features.deep._base import (
    NetworkClassifier,
    check_length,
    check_rate,
    without_channel_axis,
)
from cap_features.deep._training import Inputs, probabilities, seeded, train
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.features import far_rows_notes
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.models import load_model
from cap_features.recording import Recording
from cap_features.signal.quality import CleanSignal, clean_signal

# The warning for a detector that has seen no real K-complexes.
SIMULATED_TRAINING = (
    "This K-complex detector was trained on simulated K-complexes only. To train on real ones: "
    "cap-features train DREAMS_FOLDER --kind k-complex"
)
_FRONT_FILTERS = 4
_FAR_POWER = 300.0


class _Arctan(nn.Module):
    def forward(self, values: torch.Tensor) -> torch.Tensor:
        return values.atan()


ACTIVATIONS = {"arctan": _Arctan, "tanh": nn.Tanh, "sigmoid": nn.Sigmoid}


class KComplexDetector(NetworkClassifier):
    """A small network on the reassigned smoothed pseudo Wigner-Ville distribution.

    ``X`` holds segments in microvolts, of shape (n, samples), each centred on its wave; 8 s suits.
    ``y`` is 1 or True for a K-complex. The distribution is blind to polarity, but not to gain.

    Parameters
    ----------
    rate : float
        Of the segments, in hertz. ``detect`` takes recordings at any rate.
    mains : {50, 60}
        Hertz of the hum to notch out of segments whose ``rate`` is over twice that. ``detect``
        works at 100 Hz, where no notch applies. Either way, the network sees nothing above 20 Hz.
    window : {"hann", "hamming", "half_sine", "rectangular"}
        For the recursive time smoothing.
    depth, width : int
        Hidden layers, and units in each.
    activation : {"arctan", "tanh", "sigmoid"}
        Of the hidden layers.
    convolutional : bool
        Put a convolution in front.
    learning_rate : float
        Of stochastic gradient descent.
    batch_size, max_epochs : int
        The rows in one step, and the most passes over the data.
    patience, validation_fraction
        For stopping early, as in ``ScalogramClassifier``.
    device, verbose, random_state
        As in ``ScalogramClassifier``.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    history_ : list of dict
        The losses of each pass.

    References
    ----------
    Dumitrescu et al. (2021), "Automatic Detection of K-Complexes Using the Cohen Class
    Recursiveness and Reallocation Method and Deep Neural Networks with EEG Signals", Sensors 21,
    7230.

    Examples
    --------
    >>> import cap_features as cf
    >>> from cap_features.deep import KComplexDetector
    >>> recording, scoring = cf.simulate_night(hours=0.2, rate=200)
    >>> KComplexDetector.pretrained().detect(recording, scoring).columns.tolist()
    ['onset', 'duration', 'amplitude', 'trough', 'probability', 'stage']
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "classes_",
        "n_features_in_",
        "history_",
        "_mean",
        "_scale",
        "_weights",
    )

    def __init__(
        self,
        *,
        rate: float = 200,
        mains: float = 50,
        window: str = "hann",
        depth: int = 6,
        width: int = 8,
        activation: str = "arctan",
        convolutional: bool = False,
        learning_rate: float = 0.02,
        batch_size: int = 64,
        max_epochs: int = 60,
        patience: int = 10,
        validation_fraction: float = 0.2,
        device: str = "auto",
        verbose: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.rate = rate
        self.mains = mains
        self.window = window
        self.depth = depth
        self.width = width
        self.activation = activation
        self.convolutional = convolutional
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.device = device
        self.verbose = verbose
        self.random_state = random_state

    @classmethod
    def pretrained(cls) -> "KComplexDetector":
        """The default detector, which was trained on simulated K-complexes only.

        Returns
        -------
        KComplexDetector
            Fitted.
        """
        with as_file(files("cap_features.deep") / "k_complex.capmodel") as path:
            return load_model(path)

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Train on segments.

        Parameters
        ----------
        X : array-like of shape (n, samples)
            Microvolts at ``rate``, each centred on its wave.
        y : array-like of shape (n,)
            1 or True for a K-complex.
        groups : array-like of shape (n,), optional
            Each row's subject. Whole subjects are then held out for early stopping.

        Returns
        -------
        self
        """
        segments = validate_data(self, self._segments(X), ensure_min_features=int(self.rate))
        return self._fit_features(
            self._features(segments), y, groups, segments.shape[1] / self.rate
        )

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probability of each class.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n, classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self)
        segments = self._segments(X)
        check_length(segments.shape[1] / self.rate, self.n_features_in_ / self.rate, self.rate)
        features = self._features(validate_data(self, segments, reset=False))
        # The features are logarithms of power, so their sinh gives the ratio of the gains squared.
        ratios = np.sinh(features, dtype=float).mean(axis=(1, 2)) / np.sinh(self._mean).mean()
        is_far = (ratios < _FAR_POWER**-1) | (ratios > _FAR_POWER)
        warn_all(far_rows_notes(is_far, "segments are in microvolts"))
        return self._grid_proba(features)

    def detect(
        self,
        recording: Recording,
        hypnogram: Hypnogram | None = None,
        *,
        threshold: float = K_COMPLEX_THRESHOLD,
    ) -> pd.DataFrame:
        """Find the K-complexes of a recording, in every stage.

        Parameters
        ----------
        recording : Recording
            At any rate.
        hypnogram : optional
            As in ``score_night``. It only fills the ``stage`` column.
        threshold : float
            The least probability that is reported.

        Returns
        -------
        DataFrame
            ``onset``, ``duration``, ``amplitude`` (peak to peak, µV), ``trough`` (its time),
            ``probability`` and ``stage``.
        """
        warn_of_training(self, recording, SIMULATED_TRAINING)
        events = detect_in_clean(self, clean_signal(recording), threshold)
        stages = interval_table() if hypnogram is None else as_scoring(hypnogram, recording).stages
        return events.assign(stage=labels_at(stages, events["trough"].to_numpy(), UNSCORED))

    def _segments(self, X: ArrayLike) -> Any:
        check_rate(X, self.rate)
        segments = without_channel_axis(X)
        if len(segments.shape) != 2:
            raise InputError(f"X has shape {segments.shape}; give (n, samples), of one channel.")
        return segments

    def _features(self, segments: np.ndarray) -> np.ndarray:
        check_choice("mains", self.mains, (50, 60))
        return recipe.segment_features(segments, self.rate, self.mains, self.window)

    def _fit_features(
        self, features: np.ndarray, y: ArrayLike, groups: ArrayLike | None, seconds: float
    ) -> Self:
        classes, split, seed = self._begin_fit(len(features), y, groups)
        self.n_features_in_ = round(seconds * self.rate)
        self._mean, self._scale = (
            features[split[0]].mean(axis=0),
            features[split[0]].std(axis=0) + 1e-3,
        )
        options = {"lr": self.learning_rate, "momentum": 0.9, "weight_decay": 1e-4}
        schedule = replace(self._schedule(torch.optim.SGD, options), balanced=False)
        with seeded(seed):
            network = self._build()
            self.history_ = train(
                network, self._inputs(features), classes, split, schedule, "K-complexes"
            )
        self._network = network
        return self

    def _inputs(self, features: np.ndarray) -> Inputs:
        scaled = torch.as_tensor((features - self._mean) / self._scale, dtype=torch.float32)[
            :, None
        ]
        return lambda rows: scaled[rows]

    def _grid_proba(self, features: np.ndarray) -> np.ndarray:
        return probabilities(
            self._network, self._inputs(features), np.arange(len(features)), 4096, self.device
        )

    def _build(self) -> nn.Module:
        check_choice("activation", self.activation, ACTIVATIONS)
        if not 1 <= self.depth <= 100 or self.width < 1:
            raise ValueError(
                f"depth is {self.depth} and width {self.width}; give 1-100 layers of 1 or more."
            )
        activation, size = ACTIVATIONS[self.activation], recipe.GRID[0] * recipe.GRID[1]
        layers: list[nn.Module] = [nn.Flatten()]
        if self.convolutional:
            layers[:0], size = (
                [nn.Conv2d(1, _FRONT_FILTERS, 3, padding=1), activation()],
                size * _FRONT_FILTERS,
            )
        for _ in range(self.depth):
            linear = nn.Linear(size, self.width)
            # A deep, narrow stack only learns if each layer starts near unit gain.
            nn.init.orthogonal_(linear.weight, gain=4 if self.activation == "sigmoid" else 1.2)
            layers, size = [*layers, linear, activation()], self.width
        return nn.Sequential(*layers, nn.Linear(size, len(self.classes_)))

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {
            "rate_hz": recipe.ANALYSIS_RATE,
            "window_s": self.n_features_in_ / self.rate,
            "notch_hz": self.mains,
        }


def fit_on_features(
    model: KComplexDetector, features: np.ndarray, y: np.ndarray, groups: np.ndarray
) -> KComplexDetector:
    """Train on the output of ``candidate_features``, for segments of ``SEGMENT_S`` seconds.

    ``y`` (n,) is true for a K-complex, and ``groups`` (n,) holds each row's subject.
    """
    return model._fit_features(features, y, groups, recipe.SEGMENT_S)


def detect_in_clean(model: KComplexDetector, clean: CleanSignal, threshold: float) -> pd.DataFrame:
    """Return the table of ``KComplexDetector.detect``, without ``stage``, for a cleaned signal."""
    check_is_fitted(model)
    if len(model.classes_) != 2:
        raise InputError(f"detecting needs two classes, but it has {model.classes_.tolist()}.")
    candidates = recipe.find_candidates(clean)
    seconds = model.n_features_in_ / model.rate
    features = recipe.candidate_features(clean, candidates, seconds, model.mains, model.window)
    return accept_candidates(model, candidates, features, threshold)


def candidate_probability(model: KComplexDetector, features: np.ndarray) -> np.ndarray:
    """Return the probability (n,) of a K-complex, for the output of ``candidate_features``."""
    return model._grid_proba(features)[:, 1] if len(features) else np.empty(0)


def accept_candidates(
    model: KComplexDetector, candidates: pd.DataFrame, features: np.ndarray, threshold: float
) -> pd.DataFrame:
    """Return the candidates whose probability is at least ``threshold``, with it as a column.

    ``candidates`` comes from ``find_candidates``, and ``features`` from ``candidate_features``.
    """
    probability = candidate_probability(model, features)
    events = candidates.drop(columns="centre").assign(probability=probability)
    return events[probability >= threshold].reset_index(drop=True)
