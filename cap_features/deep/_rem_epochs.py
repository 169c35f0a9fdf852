"""The 30 s epochs of Toban et al. (2023), each with its two neighbours."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.utils.validation import check_array

from cap_features._intervals import labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import STAGE_EPOCH_S
from cap_features.deep._base import LazyRows, check_rate, paired, unrepaired, without_channel_axis
from cap_features.errors import InputError, check_choice
from cap_features.marking import checked_lead
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal import cut_windows
from cap_features.signal.quality import WORKING_RATE, clean_signal

SAMPLES = STAGE_EPOCH_S * WORKING_RATE
NOT_REM = "not-R"


class EpochsInContext(LazyRows):
    """An array-like of shape (n, 3, samples), in which each row is an epoch between its neighbours.

    ``epochs`` (epochs, samples) holds the signal once. ``index`` (n, 3) holds each row's previous,
    own and next epoch, so a row keeps its neighbours however the rows are ordered.
    """

    def __init__(self, epochs: np.ndarray, index: np.ndarray) -> None:
        self.epochs, self.index, self.row_shape = epochs, index, (3, epochs.shape[1])

    @property
    def window_s(self) -> float:
        return self.epochs.shape[1] / WORKING_RATE

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return self.epochs[self.index]


def make_rem_epochs(
    recordings: Recording | Iterable[Recording],
    scorings: Scoring | Iterable[Scoring],
    *,
    repair: bool = True,
) -> tuple[EpochsInContext, np.ndarray, np.ndarray]:
    """Labelled 30 s epochs at 100 Hz, each with the epoch before and after it in its own night.

    Unscored and unusable epochs are dropped, and so is all wake before sleep but its last epoch.
    At a night's end, or beside unusable signal, an epoch stands in for its missing neighbour.

    Parameters
    ----------
    recordings : Recording, or an iterable of them
        One night, or several.
    scorings : Scoring, or an iterable of them
        Each night's stages.
    repair : bool
        First take out sweat, heartbeat and electrode pops where ``score_night`` would. The paper
        does not.

    Returns
    -------
    X : array-like of shape (epochs, 3, 3000)
        Scaled by each night's median epoch deviation. Can be indexed and cross-validated.
    y : ndarray of shape (epochs,)
        R or not-R.
    groups : ndarray of shape (epochs,)
        The number of each row's night.

    References
    ----------
    Toban et al. (2023), "REM Sleep Stage Identification with Raw Single-Channel EEG",
    Bioengineering 10, 1074.

    Examples
    --------
    >>> import cap_features as cf
    >>> from cap_features.deep import make_rem_epochs
    >>> X, y, groups = make_rem_epochs(*cf.simulate_night(hours=0.5, rate=100))
    >>> X.shape[1:]
    (3, 3000)
    """
    check_choice("repair", repair, (True, False))
    return rem_epochs_of(paired(recordings, scorings), repair=repair)[:3]


def rem_epochs_of(
    nights: Iterable[tuple[Recording, Scoring]], *, repair: bool = True
) -> tuple[EpochsInContext, np.ndarray, np.ndarray, np.ndarray]:
    """Return what ``make_rem_epochs`` gives, followed by each row's onset in seconds.

    It takes (recording, scoring) pairs that are already on one clock.
    """
    signals: list[np.ndarray] = []
    index, labels, groups, times = [], [], [], []
    for number, (recording, scoring) in enumerate(nights):
        night, onsets, stages = labelled_epochs(recording, scoring, repair=repair)
        needed, rows = np.unique(night.index, return_inverse=True)
        index.append(rows.reshape(-1, 3) + sum(map(len, signals)))
        signals.append(night.epochs[needed])
        labels.append(np.where(stages == "R", "R", NOT_REM))
        groups.append(np.full(len(stages), number))
        times.append(onsets)
    X = EpochsInContext(np.concatenate(signals), np.concatenate(index))
    return X, np.concatenate(labels), np.concatenate(groups), np.concatenate(times)


def labelled_epochs(
    recording: Recording, scoring: Scoring, *, repair: bool = True
) -> tuple[EpochsInContext, np.ndarray, np.ndarray]:
    """Return a night's usable, staged 30 s epochs, their onsets in seconds, and their stages.

    As in the paper, wake before sleep is dropped but for its last epoch.
    """
    night, onsets = night_epochs(recording, scoring, repair=repair)
    stages = labels_at(scoring.stages, onsets + STAGE_EPOCH_S / 2, UNSCORED)
    asleep = np.flatnonzero(~np.isin(stages, ["W", UNSCORED]))
    if not len(asleep):
        raise InputError(f"{scoring.stage_source} has no sleep within usable signal. Leave it out.")
    kept = (stages != UNSCORED) & (np.arange(len(stages)) >= asleep[0] - 1)
    return night[kept], onsets[kept], stages[kept]


def night_epochs(
    recording: Recording, scoring: Scoring | None = None, *, repair: bool = True
) -> tuple[EpochsInContext, np.ndarray]:
    """Return a night's usable 30 s epochs at 100 Hz, and their onsets in seconds.

    They lie on the scoring's grid if there is one, and are scaled by their median deviation.
    """
    clean = clean_signal(recording) if scoring is None else checked_lead(recording, scoring).clean
    if not repair:
        clean = unrepaired(clean)
    has_stages = scoring is not None and not scoring.stages.empty
    offset = scoring.stages["onset"].iloc[-1] % STAGE_EPOCH_S if scoring and has_stages else 0.0
    onsets = offset + STAGE_EPOCH_S * np.arange((recording.duration - offset) // STAGE_EPOCH_S)
    usable = cut_windows(clean.usable, onsets.astype(int), STAGE_EPOCH_S).mean(axis=1) > 0.5
    if not usable.any():
        raise InputError(
            f"channel {recording.channel!r} has no usable 30 s epoch. Check --channel."
        )
    onsets = onsets[usable]
    epochs = cut_windows(
        clean.model_signal.astype(np.float32), np.rint(onsets * WORKING_RATE).astype(int), SAMPLES
    )
    # People differ in amplitude far more than REM does from N1. No labels are needed for this.
    epochs /= np.median(epochs.std(axis=1))
    own, touching = np.arange(len(onsets)), np.diff(onsets) < 1.5 * STAGE_EPOCH_S
    index = np.column_stack(
        [own - np.append(False, touching), own, own + np.append(touching, False)]
    )
    return EpochsInContext(epochs, index), onsets


def in_context(X: ArrayLike) -> EpochsInContext:
    """Convert an array of shape (n, 3, samples) or (n, samples) to ``EpochsInContext``.

    A plain table of epochs says nothing of their order, so each is then its own context.
    """
    if isinstance(X, EpochsInContext):
        return X
    check_rate(X, WORKING_RATE)
    rows = check_array(without_channel_axis(X), dtype=np.float32, allow_nd=True)
    if rows.shape[1:-1] not in ((), (3,)) or rows.shape[-1] < 2 * WORKING_RATE:
        raise ValueError(f"X has shape {rows.shape}; give (n, 3, 3000) or (n, 3000), at 100 Hz.")
    epochs = rows.reshape(-1, rows.shape[-1])
    index = np.arange(len(epochs)).reshape(len(rows), -1)
    return EpochsInContext(epochs, np.broadcast_to(index, (len(rows), 3)))
