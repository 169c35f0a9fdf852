"""The labelled 2 s epochs of Sharma et al. (2023)."""

from itertools import pairwise

import pandas as pd

from cap_features._intervals import TOLERANCE, rows_of
from cap_features._review import is_truth
from cap_features._settings import PHASE_EPOCH_S
from cap_features.rules._sequences import LONGEST_PHASE_S
from cap_features.scoring import Scoring


def phase_epochs(scoring: Scoring) -> pd.DataFrame:
    """Cut each A-phase, and each gap under 60 s between two, into whole 2 s epochs.

    Parameters
    ----------
    scoring : Scoring
        Its stages are not used. Of a review, only the reviewed spans are.

    Returns
    -------
    DataFrame
        ``onset`` in seconds and ``label``: A1, A2, A3 or B.

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> import cap_features as cf
    >>> scoring = cf.Scoring([(0, 30, "N2")], [(0, 4, "A1"), (8, 2, "A3")])
    >>> cf.phase_epochs(scoring)["label"].tolist()
    ['A1', 'A1', 'B', 'B', 'A3']
    """
    phases = rows_of(scoring.a_phases)
    gaps = [
        (onset + duration, following - onset - duration, "B")
        for (onset, duration, _), (following, _, _) in pairwise(phases)
        if following - onset - duration < LONGEST_PHASE_S - TOLERANCE
    ]
    epochs = sorted(
        (onset + PHASE_EPOCH_S * index, label)
        for onset, duration, label in phases + gaps
        for index in range(int((duration + TOLERANCE) // PHASE_EPOCH_S))
    )
    table = pd.DataFrame(epochs, columns=["onset", "label"]).astype(
        {"onset": float, "label": object}
    )
    return table[is_truth(scoring, table["onset"], PHASE_EPOCH_S)].reset_index(drop=True)
