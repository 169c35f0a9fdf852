"""Which A-phases count, and how they chain into CAP sequences."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cap_features._intervals import (
    COLUMNS,
    TOLERANCE,
    bounds,
    index_at,
    interval_table,
    relabel,
    rows_of,
    runs,
    time_before,
    total,
    union,
    within,
    without,
)
from cap_features._labels import NREM, UNSCORED
from cap_features._settings import RULES
from cap_features.errors import check_choice
from cap_features.scoring import Scoring, left_out_of, stages_under_signal

SHORTEST_PHASE_S = 2
LONGEST_PHASE_S = 60


@dataclass(frozen=True)
class CapStructure:
    """A night's NREM time and the parts of its CAP, each as an interval table in seconds."""

    nrem: pd.DataFrame  # with usable signal
    a_phases: pd.DataFrame  # with the number of their sequence, from 1; 0 for none
    b_phases: pd.DataFrame
    cycles: pd.DataFrame
    sequences: pd.DataFrame
    left_out: pd.DataFrame  # a phase or sequence may span these, but their seconds do not count

    def counted(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the parts of the rows that have usable signal."""
        return without(table, self.left_out) if len(self.left_out) else table

    @cached_property
    def cap(self) -> pd.DataFrame:
        """The intervals that count as CAP time."""
        return self.counted(self.sequences)

    @property
    def rate_percent(self) -> float | None:
        """CAP time over NREM time, or None if there is no NREM sleep."""
        nrem_time = total(self.nrem)
        return 100 * total(self.cap) / nrem_time if nrem_time else None


def cap_structure(scoring: Scoring, rules: str) -> CapStructure:
    """Chain a scoring's A-phases into cycles and sequences, by "terzano" or "physionet" rules.

    Signal that was left out is no change of stage, so in NREM sleep it ends no sequence.
    """
    check_choice("rules", rules, RULES)
    left_out = left_out_of(scoring)
    sleep = _nrem_stretches(_where_marked(stages_under_signal(scoring), scoring), rules)
    nrem = without(sleep, left_out) if len(left_out) else sleep
    if rules == "terzano":
        phases = _atlas_phases(scoring.a_phases, sleep, nrem)
    else:
        phases = scoring.a_phases[COLUMNS]
    onsets, ends = bounds(phases)
    gaps = onsets[1:] - ends[:-1]
    if rules == "terzano":
        unbroken = np.diff(index_at(sleep, (onsets + ends) / 2)) == 0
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
        left_out=left_out,
    )


def usable_stages(scoring: Scoring) -> pd.DataFrame:
    """Return the table of stages with the excluded stretches cut out."""
    pieces = relabel(scoring.stages, scoring.excluded, "excluded")
    return _where_marked(pieces[pieces["label"] != "excluded"], scoring)


def _where_marked(stages: pd.DataFrame, scoring: Scoring) -> pd.DataFrame:
    """Keep the stages in which A-phases were sought: time without marks is not time without CAP."""
    if not scoring.partial:
        return stages
    return within(stages, interval_table() if scoring.reviewed is None else scoring.reviewed)


def _nrem_stretches(stages: pd.DataFrame, rules: str) -> pd.DataFrame:
    counted = NREM if rules == "terzano" else (*NREM, UNSCORED)
    return union(stages[stages["label"].isin(counted)], label="NREM")


def _atlas_phases(marked: pd.DataFrame, sleep: pd.DataFrame, nrem: pd.DataFrame) -> pd.DataFrame:
    """Cut A-phases to ``nrem``, merge those under 2 s apart, and keep those of 2 to 60 s.

    ``sleep`` is ``nrem`` with the signal that was left out. A merged phase takes the subtype that
    covers most of it.
    """
    starts, stops = bounds(nrem)
    stretches = index_at(sleep, (starts + stops) / 2)
    left_out_before = starts - time_before(nrem, starts)
    pieces = sorted(
        (run, max(onset, starts[run]), min(onset + duration, stops[run]), label)
        for onset, duration, label in rows_of(marked)
        for run in range(
            np.searchsorted(stops, onset + TOLERANCE),
            np.searchsorted(starts, onset + duration - TOLERANCE),
        )
    )

    def goes_on(phase: _Phase, run: int, onset: float, end: float) -> bool:
        usable_gap = onset - phase.end - (left_out_before[run] - left_out_before[phase.run])
        if stretches[run] != stretches[phase.run] or usable_gap >= SHORTEST_PHASE_S - TOLERANCE:
            return False
        # Parts that are too far apart to be one A-phase stay two.
        return run == phase.run or end - phase.onset <= LONGEST_PHASE_S + TOLERANCE

    merged: list[_Phase] = []
    for run, onset, end, label in pieces:
        if not merged or not goes_on(merged[-1], run, onset, end):
            merged.append(_Phase(run, onset, end, defaultdict(float)))
        last = merged[-1]
        last.run = run
        last.end = max(last.end, end)
        last.seconds[label] += end - onset
    return interval_table(
        (phase.onset, phase.end - phase.onset, max(phase.seconds, key=phase.seconds.__getitem__))
        for phase in merged
        if SHORTEST_PHASE_S - TOLERANCE <= phase.end - phase.onset <= LONGEST_PHASE_S + TOLERANCE
    )


@dataclass
class _Phase:
    """An A-phase that is being merged: its last run of usable NREM, and its seconds by subtype."""

    run: int
    onset: float
    end: float
    seconds: dict[str, float]
