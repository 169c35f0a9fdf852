"""A scored night made ready to learn from: repaired as for scoring, and its stages checked."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, runs
from cap_features._settings import LOWEST_RATE
from cap_features.errors import warn_all
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.marking._stage_fit import stage_fit
from cap_features.marking._verdict import stage_doubts
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import bridged, clean_signal, repaired


def checked_lead(recording: Recording, scoring: Scoring) -> Lead:
    """Clean a recording and return it as a ``Lead``. Warn if the stages do not fit its signal."""
    lead = Lead(recording, clean_signal(recording), scoring)
    warn_all(stage_doubts(stage_fit(Night((lead,)))))
    return lead


class TrainingSignal(NamedTuple):
    recording: Recording
    left_out: pd.DataFrame  # the intervals that scoring would leave out
    usable: np.ndarray  # (seconds,)


def for_training(recording: Recording, scoring: Scoring, *, repair: bool = True) -> TrainingSignal:
    """Bridge lost samples, find where there is no EEG, and with ``repair`` take faults out.

    A recording that is too short or too slowly sampled to be cleaned is returned as it is, and
    only its missing samples are left out.
    """
    if recording.rate < LOWEST_RATE or recording.duration < 2:
        starts, stops = (edges / recording.rate for edges in runs(~np.isfinite(recording.signal)))
        gaps = interval_table((a, b - a, "gap") for a, b in zip(starts, stops, strict=True))
        return TrainingSignal(recording, gaps, np.ones(int(recording.duration), bool))
    clean = checked_lead(recording, scoring).clean
    recording = repaired(recording, clean) if repair else bridged(recording, clean.dropouts)
    return TrainingSignal(recording, clean.excluded, clean.usable)
