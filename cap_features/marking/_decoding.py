"""From per-second evidence to whole A-phases.

Every span of 2-60 s is a candidate. It scores its summed evidence plus the log of how often
experts mark a phase of that stage, subtype and duration. The best set of candidates that lie at
least 2 s apart is found exactly, by dynamic programming.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table
from cap_features._labels import SUBTYPES
from cap_features.marking._priors import DURATIONS, phase_rates
from cap_features.rules import SHORTEST_PHASE_S

# From onsets and ends of spans to their subtypes, as 0-2.
Subtyper = Callable[[np.ndarray, np.ndarray], np.ndarray]


def decode_phases(
    evidence: np.ndarray,
    stage: np.ndarray,
    subtyper: Subtyper,
    probability: np.ndarray,
    rates: np.ndarray | None = None,
) -> pd.DataFrame:
    """Choose the best A-phases for per-second ``evidence``, and return them as a table in seconds.

    ``evidence``, ``stage`` and ``probability`` have shape (seconds,). ``stage`` is 0-2 for N1-N3,
    and negative where no phase may lie. A phase's mean ``probability`` is its ``confidence``.
    ``rates`` are the priors, by default ``phase_rates()``.
    """
    log_rates = np.log(phase_rates() if rates is None else rates)
    onsets, ends, subtypes, scores = _candidates(evidence, stage, subtyper, log_rates)
    chosen = best_disjoint(onsets, ends, scores)
    onsets, ends = onsets[chosen], ends[chosen]
    table = interval_table(
        zip(onsets, ends - onsets, [SUBTYPES[index] for index in subtypes[chosen]], strict=True)
    )
    return table.assign(
        confidence=(span_sums(probability)(onsets, ends) / (ends - onsets)).round(3)
    )


def span_sums(values: np.ndarray) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """Return a function that sums ``values`` over each span of rows [onset, end)."""
    running = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
    return lambda onsets, ends: running[ends] - running[onsets]


def by_probability(subtype_probability: np.ndarray) -> Subtyper:
    """Return a subtyper that picks a span's likeliest subtype from probabilities (seconds, 3)."""
    totals = span_sums(subtype_probability)
    return lambda onsets, ends: totals(onsets, ends).argmax(axis=1)


def _candidates(
    evidence: np.ndarray, stage: np.ndarray, subtyper: Subtyper, log_rates: np.ndarray
) -> list[np.ndarray]:
    """Return the onsets, ends, subtypes and scores of all spans that score above zero."""
    summed, blocked = span_sums(evidence), span_sums(stage < 0)
    # A phase begins and ends on a second that speaks for it, which also keeps the search small.
    positive = np.append(evidence > 0, np.zeros(DURATIONS[-1], bool))
    starts = np.flatnonzero(positive)
    found = []
    for index, duration in enumerate(DURATIONS):
        onsets = starts[positive[starts + duration - 1]]
        onsets = onsets[blocked(onsets, onsets + duration) == 0]
        ends = onsets + duration
        subtypes = subtyper(onsets, ends)
        scores = summed(onsets, ends) + log_rates[stage[onsets], subtypes, index]
        found.append([values[scores > 0] for values in (onsets, ends, subtypes, scores)])
    return [np.concatenate(column) for column in zip(*found, strict=True)]


def best_disjoint(onsets: np.ndarray, ends: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the indices, in time order, of the best-scoring set of spans at least 2 s apart."""
    order = np.argsort(ends, kind="stable")
    distinct_ends, firsts = np.unique(ends[order], return_index=True)
    # State k is the best choice among spans that stop by the k-th distinct end.
    before = np.searchsorted(distinct_ends, onsets - SHORTEST_PHASE_S, side="right")
    totals = np.zeros(len(distinct_ends) + 1)
    picks = np.full(len(totals), -1)
    for state, group in enumerate(np.split(order, firsts)[1:], start=1):
        options = totals[before[group]] + scores[group]
        best = options.argmax()
        totals[state] = max(options[best], totals[state - 1])
        picks[state] = group[best] if options[best] > totals[state - 1] else -1
    chosen, state = [], len(distinct_ends)
    while state:
        if picks[state] < 0:
            state -= 1
        else:
            chosen.append(picks[state])
            state = before[picks[state]]
    return np.array(chosen[::-1], dtype=int)
