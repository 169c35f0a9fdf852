"""A scored night made ready to learn from: repaired as for scoring, and its stages checked."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table
from cap_features._settings import LOWEST_RATE
from cap_features.errors import warn_all
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.marking._stage_fit import stage_fit
from cap_features.marking._verdict import stage_doubts
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import clean_signal, repaired


def checked_lead(recording: Recording, scoring: Scoring) -> Lead:
    """Clean a recording and return it as a ``Lead``. Warn if the stages do not fit its signal."""
    lead = Lead(recording, clean_signal(recording), scoring)
    warn_all(stage_doubts(stage_fit(Night((lead,)))))
    return lead


class TrainingSignal(NamedTuple):
    recording: Recording
    electrode_off: pd.DataFrame  # intervals labelled flat, noise or hum
    usable: np.ndarray  # (seconds,)


def for_training(recording: Recording, scoring: Scoring, *, repair: bool = True) -> TrainingSignal:
    """Find where the recording holds no EEG, and with ``repair`` take its faults out.

    A recording that is too short or too slowly sampled to be cleaned is returned as it is.
    """
    if recording.rate < LOWEST_RATE or recording.duration < 2:
        return TrainingSignal(recording, interval_table(), np.ones(int(recording.duration), bool))
    clean = checked_lead(recording, scoring).clean
    is_off = clean.excluded["label"].isin(["flat", "noise", "hum"])
    if repair:
        recording = repaired(recording, clean)
    return TrainingSignal(recording, clean.excluded[is_off].reset_index(drop=True), clean.usable)
