"""A scored night made ready to learn from: repaired as for scoring, and its stages checked."""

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


def for_training(recording: Recording, scoring: Scoring) -> tuple[Recording, pd.DataFrame]:
    """Return the repaired recording, and a table of the intervals in which the electrode was off.

    Those are labelled flat, noise or hum. A recording that is too short or too slowly sampled to be
    cleaned is returned as it is, with an empty table.
    """
    if recording.rate < LOWEST_RATE or recording.duration < 2:
        return recording, interval_table()
    clean = checked_lead(recording, scoring).clean
    is_off = clean.excluded["label"].isin(["flat", "noise", "hum"])
    return repaired(recording, clean), clean.excluded[is_off].reset_index(drop=True)
