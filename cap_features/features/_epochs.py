"""Labelled epochs of EEG for the phase classifiers."""

import numpy as np
import pandas as pd

from cap_features._intervals import overlap
from cap_features._settings import PAPER_RATE, PHASE_EPOCH_S, TASKS
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.io.scorings import on_clock_of
from cap_features.marking import for_training
from cap_features.recording import Recording
from cap_features.rules import phase_epochs
from cap_features.scoring import Scoring
from cap_features.signal import cut_windows, filter_and_scale


def make_epochs(
    recording: Recording, scoring: Scoring, task: str = "phase", *, rate: int = PAPER_RATE
) -> tuple[np.ndarray, np.ndarray]:
    """Band-pass a recording (0.5-35 Hz), scale it to 0-1, and cut its labelled 2 s epochs.

    Sweat, heartbeat and electrode pops are first taken out where ``score_night`` would, and
    there is a warning if the stages do not fit the signal.

    Parameters
    ----------
    recording : Recording
        The night's EEG.
    scoring : Scoring
        Its A-phases give the labels, as in ``phase_epochs``.
    task : {"phase", "subtype"}
        A against B, or A1, A2 and A3.
    rate : int
        Hertz. At 512 the six subbands span 0-256 Hz; at 64 they span 0-32 Hz.

    Returns
    -------
    X : ndarray of shape (epochs, 2 * rate)
    y : ndarray of shape (epochs,)

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> import cap_features as cf
    >>> recording, scoring = cf.simulate_night(hours=0.5, rate=128)
    >>> X, y = cf.make_epochs(recording, scoring, rate=64)
    >>> X.shape[1], sorted(set(y.tolist()))
    (128, ['A', 'B'])
    """
    check_choice("task", task, TASKS)
    check_epoch_rate(rate)
    recording, table = usable_epochs(recording, scoring)
    rows, labels = task_labels(table["label"].to_numpy(str), task)
    return cut_epochs(recording, table[rows], rate), labels


def check_epoch_rate(rate: float) -> None:
    """Raise ``ValueError`` unless ``rate`` is a whole number of hertz, 1 or more."""
    if rate < 1 or rate != int(rate):
        raise ValueError(f"rate is {rate!r}; give a whole number of hertz, such as 512 or 64.")


def usable_epochs(recording: Recording, scoring: Scoring) -> tuple[Recording, pd.DataFrame]:
    """Return the repaired recording, and a table of its labelled 2 s epochs that have signal.

    The table has ``onset`` in seconds and ``label`` (A1, A2, A3 or B). Epochs in a gap, or in flat
    signal, noise or hum, are left out with a warning.
    """
    scoring = on_clock_of(recording, scoring)
    table = phase_epochs(scoring)
    if table.empty:
        raise InputError(
            f"the scoring ({scoring.source}) marks no A-phases, so there are no epochs to cut. "
            "Give a CAP scoring, not a hypnogram alone."
        )
    onsets = table["onset"].to_numpy()
    firsts, lasts = (np.rint((onsets + shift) * recording.rate) for shift in (0, PHASE_EPOCH_S))
    missing = np.flatnonzero(~np.isfinite(recording.signal))
    is_usable = np.searchsorted(missing, firsts) == np.searchsorted(missing, lasts)
    is_usable &= (firsts >= 0) & (lasts <= len(recording.signal))
    if not is_usable.all():
        warn_all(
            [f"{(~is_usable).sum()} epochs lie in a gap or outside the signal and were left out."]
        )
    recording, electrode_off = for_training(recording, scoring)
    is_off = is_usable & (overlap(electrode_off, onsets, onsets + PHASE_EPOCH_S) > 0)
    if is_off.any():
        warn_all([f"{is_off.sum()} epochs lie in flat signal, noise or hum and were left out."])
        is_usable &= ~is_off
    return recording, table[is_usable].reset_index(drop=True)


def cut_epochs(recording: Recording, table: pd.DataFrame, rate: int) -> np.ndarray:
    """Band-pass a recording, scale it to 0-1, and cut 2 s at each of the table's onsets.

    The result is at ``rate`` hertz, and has shape (epochs, 2 * rate).
    """
    firsts = np.rint(table["onset"].to_numpy() * rate).astype(int)
    return cut_windows(filter_and_scale(recording, rate), firsts, PHASE_EPOCH_S * int(rate))


def task_labels(labels: np.ndarray, task: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a boolean mask of the A1, A2, A3 and B labels that a task uses, and their new labels.

    "subtype" drops the B rows. "phase" keeps all rows, and labels them A or B.
    """
    if task == "subtype":
        return labels != "B", labels[labels != "B"]
    return np.ones(len(labels), bool), np.where(labels == "B", "B", "A")
