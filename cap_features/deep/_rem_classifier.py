"""The REM classifier of Toban et al. (2023)."""

from dataclasses import replace
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.model_selection import ParameterSampler
from sklearn.utils.validation import check_is_fitted

from cap_features._settings import STAGE_EPOCH_S
from cap_features._training_record import warn_of_training
from cap_features.deep._base import NetworkClassifier, check_length
from cap_features.deep._rem_bands import reconstruction
from cap_features.deep._rem_epochs import EpochsInContext, in_context, night_epochs
from cap_features.deep._rem_networks import BANDS, BandNetwork, RemNetwork
from cap_features.deep._training import Inputs, Schedule, Split, probabilities, seeded, train
from cap_features.errors import InputError, warn_all
from cap_features.features import WaveletLike, far_rows_notes
from cap_features.recording import Recording
from cap_features.signal.quality import WORKING_RATE

_SEARCH_SPACE = {
    "filters": [5, 10],
    "kernel": [3, 5, 10, 20, 66],
    "pool": [25, 50, 100],
    "units": [8, 16, 32],
}
_CHUNK = 256
_FAR_GAIN = 6


class REMClassifier(NetworkClassifier):
    """Five small CNNs on wavelet reconstructions, then a BiGRU over three epochs.

    ``X`` is what ``make_rem_epochs`` gives, or an array of shape (n, 3, 3000) at 100 Hz. Each row
    carries its own context, and an array (n, 3000) is taken as having none. So in pooled folds a
    test epoch also sits in training rows, as their neighbour, which flatters the result. Folds of
    whole nights or subjects share nothing.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet, FilterBank or None
        None gives every CNN the raw epoch. A real continuous wavelet ("gaus1" to "gaus8", "mexh" or
        "morl") gives each its transform at the scale 2 ** level.
    n_filters : int
        In each CNN; the paper has 5 or 10.
    search_iterations : int
        Random settings to try for each CNN beside the default. The validation loss chooses.
    learning_rate : float
        Of Adam.
    balanced : bool
        Weight the classes to count equally. The paper does not.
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
    band_settings_ : dict
        The settings of each CNN.
    filters_ : dict
        Each CNN's learned filters, of shape (filters, taps).
    history_ : list of dict
        The BiGRU's losses in each pass; with two classes, also the accuracy, precision, recall, F1
        and AUC for the first.

    References
    ----------
    Toban et al. (2023), "REM Sleep Stage Identification with Raw Single-Channel EEG",
    Bioengineering 10, 1074.

    Examples
    --------
    >>> import cap_features as cf
    >>> from cap_features.deep import REMClassifier, make_rem_epochs
    >>> recording, scoring = cf.simulate_night(hours=0.5, rate=100)
    >>> X, y, _ = make_rem_epochs(recording, scoring)
    >>> REMClassifier(max_epochs=1).fit(X, y).detect(recording).columns.tolist()
    ['onset', 'duration', 'label', 'probability']
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "classes_",
        "band_settings_",
        "history_",
        "_scale",
        "_window_s",
        "_weights",
    )
    _network: RemNetwork
    _window_s: float | None = None
    balanced = True  # for pickles from before it was a parameter

    def __init__(
        self,
        wavelet: WaveletLike = "coif4",
        *,
        n_filters: int = 10,
        search_iterations: int = 0,
        learning_rate: float = 0.005,
        balanced: bool = True,
        batch_size: int = 64,
        max_epochs: int = 30,
        patience: int = 6,
        validation_fraction: float = 0.2,
        device: str = "auto",
        verbose: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.wavelet = wavelet
        self.n_filters = n_filters
        self.search_iterations = search_iterations
        self.learning_rate = learning_rate
        self.balanced = balanced
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.device = device
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Train each CNN alone, then the BiGRU.

        Parameters
        ----------
        X : array-like of shape (n, 3, 3000)
            Epochs with their neighbours, as ``make_rem_epochs`` gives them.
        y : array-like of shape (n,)
            The labels.
        groups : array-like of shape (n,), optional
            Each row's subject. Whole subjects are then held out for early stopping.

        Returns
        -------
        self
        """
        X = in_context(X)
        classes, split, seed = self._begin_fit(len(X), y, groups)
        own = X.index[:, 1]
        sample = own[split[0]][:: len(own) // 2000 + 1]
        self._scale = float(np.sqrt(X.epochs[sample].var(axis=1).mean())) or 1.0
        schedule = self._schedule(torch.optim.Adam, {"lr": self.learning_rate})
        schedule = replace(schedule, balanced=self.balanced)
        with seeded(seed):
            best = {
                name: self._fit_band(name, X.epochs, own, classes, split, schedule, seed)
                for name in BANDS
            }
            self.band_settings_ = {name: settings for name, (settings, _) in best.items()}
            network = self._build()
            network.bands.update({name: band for name, (_, band) in best.items()})
            gentler = replace(schedule, optimiser_options={"lr": self.learning_rate / 10})
            self.history_ = train(
                network.context,
                self._inputs(network, X),
                classes,
                split,
                gentler,
                "BiGRU",
                is_scored=len(self.classes_) == 2,
            )
        self._network = network
        self._window_s = X.window_s
        return self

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
        X = in_context(X)
        check_length(X.window_s, self._window_s, WORKING_RATE)
        return self._probabilities(X)

    def _probabilities(self, X: EpochsInContext) -> np.ndarray:
        gains = X.epochs[X.index[:: len(X) // 500 + 1, 1]].std(axis=1) / self._scale
        is_far = (gains < 1 / _FAR_GAIN) | (gains > _FAR_GAIN)
        warn_all(far_rows_notes(is_far, "make_rem_epochs scales each night by its own deviation"))
        inputs = self._inputs(self._network, X)
        return probabilities(self._network.context, inputs, np.arange(len(X)), _CHUNK, self.device)

    def detect(self, recording: Recording) -> pd.DataFrame:
        """Label each usable 30 s epoch of a night.

        Parameters
        ----------
        recording : Recording
            At any rate.

        Returns
        -------
        DataFrame
            ``onset``, ``duration``, ``label`` and the ``probability`` of REM.
        """
        check_is_fitted(self)
        if "R" not in self.classes_.tolist():
            raise InputError(
                f"this model knows {self.classes_.tolist()}, not R. Train it on make_rem_epochs."
            )
        warn_of_training(self, recording)
        X, onsets = night_epochs(recording)
        if self._window_s not in (None, X.window_s):
            note = (
                f"The network learned from epochs of {self._window_s:g} s, but labels epochs of "
                f"{STAGE_EPOCH_S} s, so its labels may be wrong. Train it on make_rem_epochs."
            )
            warn_all([note])
        scores = self._probabilities(X)
        return pd.DataFrame(
            {
                "onset": onsets,
                "duration": float(STAGE_EPOCH_S),
                "label": self.classes_[scores.argmax(axis=1)],
                "probability": scores[:, self.classes_.tolist().index("R")],
            }
        )

    @property
    def filters_(self) -> dict[str, np.ndarray]:
        """Each CNN's learned filters, of shape (filters, taps)."""
        weights = self._weights
        return {name: weights[f"bands.{name}.convolution.weight"][:, 0].copy() for name in BANDS}

    def _fit_band(
        self,
        name: str,
        epochs: np.ndarray,
        own: np.ndarray,
        classes: np.ndarray,
        split: Split,
        schedule: Schedule,
        seed: int,
    ) -> tuple[dict[str, int], BandNetwork]:
        """Train one band's CNN with each setting to try, and return the best settings and CNN."""
        signals = torch.empty(len(own), epochs.shape[1])
        for first in range(0, len(own), _CHUNK):
            signals[first : first + _CHUNK] = self._band_signal(
                epochs[own[first : first + _CHUNK]], name
            )
        default = {"filters": self.n_filters, "kernel": BANDS[name].kernel, "pool": 50, "units": 16}
        trials = []
        for settings in [
            default,
            *ParameterSampler(_SEARCH_SPACE, self.search_iterations, random_state=seed),
        ]:
            network = BandNetwork(len(self.classes_), **settings)
            history = train(network, lambda rows: signals[rows], classes, split, schedule, name)
            loss = min(row.get("valid_loss", row["train_loss"]) for row in history)
            trials.append((loss, settings, network))
        return min(trials, key=lambda trial: trial[0])[1:]

    def _band_signal(self, epochs: np.ndarray, name: str) -> torch.Tensor:
        return torch.as_tensor(
            reconstruction(epochs, self.wavelet, BANDS[name].level) / self._scale
        )

    def _inputs(self, network: RemNetwork, X: EpochsInContext) -> Inputs:
        """Run the band CNNs once on each epoch, and return a look-up of the BiGRU's inputs."""
        needed, positions = np.unique(X.index, return_inverse=True)
        bands = cast(dict[str, BandNetwork], network.bands)

        def summarise(rows: np.ndarray) -> torch.Tensor:
            parts = [
                bands[name].summarise(self._band_signal(X.epochs[rows], name)) for name in BANDS
            ]
            return torch.cat(parts, dim=1)

        with torch.no_grad():
            outputs = torch.cat(
                [summarise(needed[i : i + _CHUNK]) for i in range(0, len(needed), _CHUNK)]
            )
        return lambda rows: outputs[positions.reshape(-1, 3)[rows]]

    def _build(self) -> RemNetwork:
        return RemNetwork(self.band_settings_, len(self.classes_))

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {
            "rate_hz": WORKING_RATE,
            "window_s": self._window_s or STAGE_EPOCH_S,
            "scaling": "per night, then z-score from training",
        }
