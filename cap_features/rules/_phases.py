"""A night's A-phases as a table, for analyses of one's own."""

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, bounds, index_at, labels_at, overlap
from cap_features._labels import UNSCORED
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.rules._sequences import cap_structure, usable_stages
from cap_features.rules._sleep_cycles import sleep_cycles
from cap_features.scoring import Scoring


def cap_phases(scoring: Hypnogram, rules: str = "terzano") -> pd.DataFrame:
    """The A-phases that the statistics count, each with its place in the night.

    Parameters
    ----------
    scoring : Scoring, or any hypnogram that ``score_night`` takes
        Stages and A-phases, from an expert or a model.
    rules : {"terzano", "physionet"}
        As in ``cap_statistics``.

    Returns
    -------
    DataFrame
        A row for each A-phase: ``onset`` and ``duration`` in seconds, its subtype as ``label``,
        the ``stage`` at its onset, and the numbers from 1 of the ``sequence`` that it lies in or
        closes and of its ``sleep_cycle``, missing where there is none. ``interval_s`` runs from
        its onset to the next one's, and is missing unless all between is usable NREM sleep.

    Examples
    --------
    >>> import cap_features as cf
    >>> scoring = cf.Scoring([(0, 900, "N2")], [(10, 5, "A1"), (40, 5, "A1"), (60, 8, "A3")])
    >>> cf.cap_phases(scoring)
       onset  duration label stage  sequence  sleep_cycle  interval_s
    0   10.0       5.0    A1    N2         1            1        30.0
    1   40.0       5.0    A1    N2         1            1        20.0
    2   60.0       8.0    A3    N2         1            1         NaN
    """
    scoring = scoring if isinstance(scoring, Scoring) else as_scoring(scoring)
    structure = cap_structure(scoring, rules)
    phases = structure.a_phases.reset_index(drop=True)
    onsets, _ = bounds(phases)
    lengths = np.diff(onsets)
    is_unbroken = overlap(structure.nrem, onsets[:-1], onsets[1:]) > lengths - TOLERANCE
    intervals = np.full(len(phases), np.nan)
    intervals[:-1] = np.where(is_unbroken, lengths, np.nan)
    cycles = index_at(sleep_cycles(scoring), onsets + TOLERANCE) + 1
    return phases.drop(columns="sequence").assign(
        stage=labels_at(usable_stages(scoring), onsets + TOLERANCE, UNSCORED),
        sequence=_missing_if_zero(phases["sequence"].to_numpy()),
        sleep_cycle=_missing_if_zero(cycles),
        interval_s=intervals,
    )


def _missing_if_zero(numbers: np.ndarray) -> pd.Series:
    return pd.Series(numbers, dtype="Int64").mask(numbers == 0)
