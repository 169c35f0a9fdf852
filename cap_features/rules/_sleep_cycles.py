"""NREM-REM sleep cycles, adapted from Feinberg and Floyd (1979)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, bounds, interval_table, overlap, rows_of
from cap_features._labels import NREM
from cap_features.scoring import Scoring, stages_under_signal

COMPLETE, INCOMPLETE = "complete", "incomplete"
_LEAST_NREM_S = 15 * 60 - TOLERANCE
_LEAST_REM_S = 5 * 60 - TOLERANCE


@dataclass
class _RemPeriod:
    onset: float
    end: float
    rem_time: float


def sleep_cycles(scoring: Scoring) -> pd.DataFrame:
    """Return the cycles as an interval table, labelled complete or, for the last, incomplete."""
    stages = stages_under_signal(scoring)
    nrem = stages[stages["label"].isin(NREM)]
    onsets, ends = bounds(stages[stages["label"].isin((*NREM, "R"))])
    if not len(onsets):
        return interval_table()
    cycles = []
    start = onsets[0]
    for number, period in enumerate(_rem_periods(stages, nrem)):
        is_long_enough = number == 0 or period.rem_time >= _LEAST_REM_S
        if is_long_enough and _time_between(nrem, start, period.onset) >= _LEAST_NREM_S:
            cycles.append((start, period.end - start, COMPLETE))
            start = period.end
    if _time_between(nrem, start, ends[-1]) >= _LEAST_NREM_S:
        cycles.append((start, ends[-1] - start, INCOMPLETE))
    return interval_table(cycles)


def _rem_periods(stages: pd.DataFrame, nrem: pd.DataFrame) -> list[_RemPeriod]:
    """Join the REM epochs that have under 15 minutes of NREM sleep between them."""
    rem = stages[stages["label"] == "R"]
    onsets, ends = bounds(rem)
    nrem_since_last = np.append(np.inf, overlap(nrem, ends[:-1], onsets[1:]))
    periods: list[_RemPeriod] = []
    for (onset, duration, _), between in zip(rows_of(rem), nrem_since_last, strict=False):
        if between >= _LEAST_NREM_S:
            periods.append(_RemPeriod(onset, onset, 0.0))
        periods[-1].end = onset + duration
        periods[-1].rem_time += duration
    return periods


def _time_between(table: pd.DataFrame, start: float, end: float) -> float:
    return float(overlap(table, np.array([start]), np.array([end]))[0])
