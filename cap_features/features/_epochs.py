"""Labelled epochs of EEG for the phase classifiers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from cap_features._intervals import overlap
from cap_features._settings import PAPER_RATE, PAPER_SCALING, PHASE_EPOCH_S, SCALINGS, TASKS
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.features._scaling import scaled
from cap_features.features._tasks import task_labels
from cap_features.io.scorings import on_clock_of
from cap_features.marking import for_training
from cap_features.recording import Recording
from cap_features.rules import phase_epochs
from cap_features.scoring import Scoring
from cap_features.signal import cut_windows, filter_and_resample

_LONGEST_WINDOW_S = 600


def make_epochs(
    recording: Recording,
    scoring: Scoring,
    task: str = "phase",
    *,
    rate: int = PAPER_RATE,
    scaling: str = PAPER_SCALING,
    repair: bool = True,
) -> tuple[np.ndarray, np.ndarray]:
    """Band-pass a recording (0.5-35 Hz), scale it, and cut its labelled 2 s epochs.

    There is a warning if the stages do not fit the signal.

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
    scaling : {"minmax", "robust", "none"}
        "minmax" is the paper's: 0 to 1 between the night's most extreme samples, so that one
        movement can set the gain of every epoch. "robust" divides by the median standard deviation
        of the night's usable 2 s epochs of NREM sleep. "none" keeps microvolts. What is marked as
        an artefact never sets the scale.
    repair : bool
        First take out sweat, heartbeat and electrode pops where ``score_night`` would. The paper
        does not.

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
    preparation = Preparation.checked(rate, scaling, repair)
    signal, table = labelled_signal(recording, scoring, preparation)
    is_used, labels = task_labels(table["label"].to_numpy(str), task)
    firsts = preparation.first_samples(table["onset"].to_numpy()[is_used])
    return cut_windows(signal, firsts, preparation.width), labels


@dataclass(frozen=True)
class Preparation:
    """How a night becomes rows of ``width`` samples, each centred on a labelled 2 s epoch."""

    rate: int
    scaling: str
    repair: bool
    width: int

    @classmethod
    def checked(
        cls, rate: float, scaling: str, repair: bool, window_s: float = PHASE_EPOCH_S
    ) -> Self:
        if rate < 1 or rate != int(rate):
            raise ValueError(f"rate is {rate!r}; give a whole number of hertz, such as 512 or 64.")
        check_choice("scaling", scaling, SCALINGS)
        check_choice("repair", repair, (True, False))
        if not PHASE_EPOCH_S <= window_s <= _LONGEST_WINDOW_S:
            raise ValueError(
                f"window_s is {window_s!r}; give {PHASE_EPOCH_S} to {_LONGEST_WINDOW_S} seconds."
            )
        return cls(int(rate), str(scaling), bool(repair), round(window_s * rate))

    @property
    def has_context(self) -> bool:
        """Whether a row holds more than its epoch."""
        return self.width > PHASE_EPOCH_S * self.rate

    def first_samples(self, onsets: np.ndarray) -> np.ndarray:
        """Return where the row of each epoch begins, which may be before the night does."""
        lead = (self.width - PHASE_EPOCH_S * self.rate) // 2
        return np.rint(onsets * self.rate).astype(int) - lead


def labelled_signal(
    recording: Recording, scoring: Scoring, preparation: Preparation
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the night's prepared signal, and a table of its labelled 2 s epochs that have EEG.

    The table has ``onset`` in seconds and ``label`` (A1, A2, A3 or B). Epochs in signal that
    scoring would leave out are left out too, with a warning.
    """
    scoring = on_clock_of(recording, scoring)
    table = phase_epochs(scoring)
    if table.empty:
        raise InputError(
            f"the scoring ({scoring.source}) marks no A-phases, so there are no epochs to cut. "
            "Give a CAP scoring, not a hypnogram alone."
        )
    onsets = table["onset"].to_numpy()
    recording, left_out, usable = for_training(recording, scoring, repair=preparation.repair)
    is_gap = left_out["label"] == "gap"
    is_recorded = _is_inside(recording, onsets) & ~_meets(left_out[is_gap], onsets)
    if not is_recorded.all():
        count = (~is_recorded).sum()
        warn_all([f"{count} epochs lie in a gap or outside the signal and were left out."])
    is_off = is_recorded & _meets(left_out[~is_gap], onsets)
    if count := is_off.sum():
        warn_all(
            [f"{count} epochs lie in saturated or flat signal, noise or hum and were left out."]
        )
    signal = filter_and_resample(recording, preparation.rate)
    signal = scaled(signal, preparation.rate, preparation.scaling, recording, scoring, usable)
    return signal, table[is_recorded & ~is_off].reset_index(drop=True)


def _is_inside(recording: Recording, onsets: np.ndarray) -> np.ndarray:
    firsts = np.rint(onsets * recording.rate)
    lasts = np.rint((onsets + PHASE_EPOCH_S) * recording.rate)
    return (firsts >= 0) & (lasts <= len(recording.signal))


def _meets(stretches: pd.DataFrame, onsets: np.ndarray) -> np.ndarray:
    return overlap(stretches, onsets, onsets + PHASE_EPOCH_S) > 0
