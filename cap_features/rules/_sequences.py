"""Which A-phases count, and how they chain into CAP sequences."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cap_features._intervals import (
    COLUMNS,
    TOLERANCE,
    bounds,
    index_at,
    interval_table,
    join_touching,
    relabel,
    rows_of,
    runs,
    total,
)
from cap_features._labels import NREM, UNSCORED
from cap_features._settings import RULES
from cap_features.errors import check_choice
from cap_features.scoring import Scoring

SHORTEST_PHASE_S = 2
LONGEST_PHASE_S = 60


@dataclass(frozen=True)
class CapStructure:
    """A night's NREM time and the parts of its CAP, each as an interval table in seconds."""

    nrem: pd.DataFrame
    a_phases: pd.DataFrame  # with the number of their sequence, from 1; 0 for none
    b_phases: pd.DataFrame
    cycles: pd.DataFrame
    sequences: pd.DataFrame

    @property
    def rate_percent(self) -> float | None:
        """CAP time over NREM time, or None if there is no NREM sleep."""
        nrem_time = total(self.nrem)
        return 100 * total(self.sequences) / nrem_time if nrem_time else None


def cap_structure(scoring: Scoring, rules: str) -> CapStructure:
    """Chain a scoring's A-phases into cycles and sequences, by "terzano" or "physionet" rules."""
    check_choice("rules", rules, RULES)
    nrem = _nrem_time(scoring, rules)
    if rules == "terzano":
        phases = _atlas_phases(scoring.a_phases, nrem)
    else:
        phases = scoring.a_phases[COLUMNS]
    onsets, ends = bounds(phases)
    gaps = onsets[1:] - ends[:-1]
    if rules == "terzano":
        unbroken = np.diff(index_at(nrem, (onsets + ends) / 2)) == 0
        linked = (gaps <= LONGEST_PHASE_S + TOLERANCE) & unbroken
    else:
        linked = gaps < LONGEST_PHASE_S - TOLERANCE

    chains = [(first, last) for first, last in zip(*runs(linked), strict=True) if last - first >= 2]
    numbers = np.zeros(len(phases), int)
    for number, (first, last) in enumerate(chains, start=1):
        numbers[first : last + 1] = number
    openers = [index for first, last in chains for index in range(first, last)]
    return CapStructure(
        nrem=nrem,
        a_phases=phases.assign(sequence=numbers),
        b_phases=interval_table((ends[i], max(gaps[i], 0), "B") for i in openers),
        cycles=interval_table((onsets[i], onsets[i + 1] - onsets[i], "cycle") for i in openers),
        sequences=interval_table((onsets[i], onsets[j] - onsets[i], "CAP") for i, j in chains),
    )


def usable_stages(scoring: Scoring) -> pd.DataFrame:
    """Return the table of stages with the excluded stretches cut out."""
    pieces = relabel(scoring.stages, scoring.excluded, "excluded")
    return pieces[pieces["label"] != "excluded"]


def _nrem_time(scoring: Scoring, rules: str) -> pd.DataFrame:
    stages = usable_stages(scoring)
    counted = NREM if rules == "terzano" else (*NREM, UNSCORED)
    return join_touching(stages[stages["label"].isin(counted)].assign(label="NREM"))


def _atlas_phases(marked: pd.DataFrame, nrem: pd.DataFrame) -> pd.DataFrame:
    """Cut A-phases to NREM sleep, merge those under 2 s apart, and keep those of 2 to 60 s.

    A merged phase takes the subtype that covers most of it.
    """
    starts, stops = bounds(nrem)
    pieces = sorted(
        (run, max(onset, starts[run]), min(onset + duration, stops[run]), label)
        for onset, duration, label in rows_of(marked)
        for run in range(
            np.searchsorted(stops, onset + TOLERANCE),
            np.searchsorted(starts, onset + duration - TOLERANCE),
        )
    )
    merged: list[_Phase] = []
    for run, onset, end, label in pieces:
        last = merged[-1] if merged else None
        if last is None or last.run != run or onset - last.end >= SHORTEST_PHASE_S - TOLERANCE:
            merged.append(last := _Phase(run, onset, end, defaultdict(float)))
        last.end = max(last.end, end)
        last.seconds[label] += end - onset
    return interval_table(
        (phase.onset, phase.end - phase.onset, max(phase.seconds, key=phase.seconds.__getitem__))
        for phase in merged
        if SHORTEST_PHASE_S - TOLERANCE <= phase.end - phase.onset <= LONGEST_PHASE_S + TOLERANCE
    )


@dataclass
class _Phase:
    """An A-phase that is being merged: its stretch of NREM sleep, and its seconds by subtype."""

    run: int
    onset: float
    end: float
    seconds: dict[str, float]
