"""What the network classifiers have in common."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from torch import nn

from cap_features._training_record import forget_training
from cap_features.deep._training import Schedule, Split, validation_split
from cap_features.errors import InputError
from cap_features.features import EpochWindows, as_column, without_mne
from cap_features.io.scorings import on_clock_of
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import CleanSignal


class LazyRows:
    """Rows that are cut from whole nights on demand. Indexing selects rows and copies no signal."""

    row_shape: tuple[int, ...]
    index: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self), *self.row_shape)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: int | slice | np.ndarray | tuple) -> Self:
        subset = copy.copy(self)
        subset.index = np.atleast_2d(self.index[rows[0] if isinstance(rows, tuple) else rows])
        return subset


class NetworkClassifier(ClassifierMixin, BaseEstimator):
    """The base of the classifiers that train a torch network and save its weights as arrays."""

    _network: nn.Module
    classes_: np.ndarray
    batch_size: int
    max_epochs: int
    patience: int
    device: str
    verbose: bool
    random_state: int | None
    validation_fraction: float

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The most probable class of each row.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n,)
            Labels from ``classes_``.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _build(self) -> nn.Module:
        raise NotImplementedError

    def _begin_fit(
        self, count: int, y: ArrayLike, groups: ArrayLike | None
    ) -> tuple[np.ndarray, Split, int]:
        """Check the labels and set ``classes_``. Return class numbers, the split and the seed."""
        labels = as_column(y, "y")
        subjects = None if groups is None else as_column(groups, "groups")
        check_classification_targets(labels)
        if len(labels) != count:
            raise ValueError(f"X has {count} rows, but y has {len(labels)}.")
        self.classes_, classes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError(
                f"the data holds only one class ({labels[0]}); training needs two or more."
            )
        forget_training(self)
        return classes, *seeded_split(self, classes, subjects)

    def _schedule(self, optimiser: type[torch.optim.Optimizer], options: dict) -> Schedule:
        limits = (self.batch_size, self.max_epochs, self.patience)
        return Schedule(optimiser, options, *limits, self.device, self.verbose)

    @property
    def _weights(self) -> dict[str, np.ndarray]:
        return {name: value.numpy() for name, value in self._network.state_dict().items()}

    @_weights.setter
    def _weights(self, arrays: dict[str, np.ndarray]) -> None:
        # On the meta device, sizes from a damaged file allocate nothing before they are checked.
        with torch.device("meta"):
            self._network = self._build()
        self._network.load_state_dict(
            {k: torch.from_numpy(v) for k, v in arrays.items()}, assign=True
        )
        self._network.eval()

    def __cap_key__(self) -> dict[str, object]:
        """The device does not count, so that a stopped run can move to another."""
        release = str(torch.__version__).partition("+")[0]
        return self.get_params() | {"device": None, "verbose": None, "torch": release}

    def __cap_check_loaded__(self) -> None:
        if not self.device.startswith("cpu"):  # the machine that trained it may have had a GPU
            self.device = "auto"

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_network")


def without_channel_axis(X: Any) -> Any:
    """Turn (n, samples, 1), as Keras has it, and (n, 1, samples) into (n, samples).

    Tables and ``EpochWindows`` stay what they are, and anything else becomes an array.
    """
    if len(getattr(X, "shape", ())) == 2:
        return X
    rows = np.asarray(X)
    if rows.ndim > 2 and rows.shape[-1] == 1:
        return rows[..., 0]
    if rows.ndim > 2 and rows.shape[1] == 1:
        if without_mne(X)[1]:
            raise InputError(
                "the networks do not read the rate and unit of mne.Epochs. Give "
                "epochs.get_data(units='uV'), at the network's rate."
            )
        return rows[:, 0]
    return rows


def check_rate(X: object, rate: float) -> None:
    """Refuse windows that know their rate, if it is not the model's."""
    if isinstance(X, EpochWindows) and X.rate != rate:
        raise InputError(
            f"the windows are at {X.rate:g} Hz, but the model is for {rate:g} Hz. Load them with "
            f"rate={rate:g}."
        )


def check_length(window_s: float, learned_s: float | None, rate: float | None) -> None:
    """Refuse windows of another length than a network learned from, if it recorded that.

    ``rate`` is the one at which their samples were counted, if they are a plain array.
    """
    if learned_s is None or window_s == learned_s:
        return
    at_rate = f" at {rate:g} Hz" if rate else ""
    raise InputError(
        f"the windows are {window_s:g} s long{at_rate}, but the network learned from windows of "
        f"{learned_s:g} s. Cut them as for training, or fit it again on these."
    )


def seeded_split(
    model: NetworkClassifier, classes: np.ndarray, groups: np.ndarray | None
) -> tuple[Split, int]:
    """Return the row numbers that ``fit`` trains and validates on, as a pair, and its seed.

    ``classes`` (n,) holds each row's class number, and ``groups`` (n,) its subject.
    """
    seed = int(check_random_state(model.random_state).randint(2**31 - 1))
    return validation_split(classes, groups, model.validation_fraction, seed), seed


def parameter_count(model: NetworkClassifier) -> int:
    """Return the number of weights and biases in a fitted model's network."""
    return sum(parameter.numel() for parameter in model._network.parameters())


def unrepaired(clean: CleanSignal) -> CleanSignal:
    """Put back the heartbeat, pops and sweat that were subtracted. Unusable seconds stay so."""
    if clean.removed is None:
        return clean
    return replace(clean, signal=clean.signal + clean.removed, removed=None)


def paired(
    recordings: Recording | Iterable[Recording], scorings: Scoring | Iterable[Scoring]
) -> Iterable[tuple[Recording, Scoring]]:
    """Pair one or several recordings with their scorings, each put on its recording's clock."""
    pairs = zip(
        [recordings] if isinstance(recordings, Recording) else recordings,
        [scorings] if isinstance(scorings, Scoring) else scorings,
        strict=True,
    )
    return ((recording, on_clock_of(recording, scoring)) for recording, scoring in pairs)
