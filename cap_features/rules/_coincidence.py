"""How often arousals, apnoeas and the like fall in CAP or at an A-phase, beside chance."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._events import EVENTS
from cap_features._intervals import bounds, index_at, labels_at, overlap, total, union, without
from cap_features._labels import NREM, UNSCORED
from cap_features.rules._sequences import cap_structure, usable_stages
from cap_features.rules._statistics import PHASE_GROUPS, ratio
from cap_features.scoring import Scoring

NEAR_S = 3  # an event this many seconds from an A-phase, or closer, is near it
PLACES = ("in_cap", *(f"near_{name}" for name in PHASE_GROUPS))  # where an event can fall
# The keys that ``event_statistics`` gives for each kind of event.
EVENT_KEYS = (
    "count",
    "nrem_count",
    *(f"{place}{of}_percent" for place in PLACES for of in ("", "_chance")),
)


def event_statistics(scoring: Scoring, rules: str) -> dict[str, dict[str, Any]]:
    """Return the values of ``EVENT_KEYS`` for each kind of event that the night has.

    Percentages are of the events that begin in usable NREM sleep. Chance is exact, for events of
    the same lengths that begin anywhere in their own stages.
    """
    if scoring.events.empty:
        return {}
    structure, stages = cap_structure(scoring, rules), usable_stages(scoring)
    by_stage = {stage: stages[stages["label"] == stage] for stage in NREM}
    events = scoring.events.assign(stage=labels_at(stages, bounds(scoring.events)[0], UNSCORED))
    results = {}
    for kind in filter(set(events["label"]).__contains__, EVENTS):
        in_nrem = events[(events["label"] == kind) & events["stage"].isin(NREM)]
        found = {"in_cap": _in_cap(in_nrem, structure.sequences, by_stage)}
        for name, subtypes in PHASE_GROUPS.items():
            phases = structure.a_phases[structure.a_phases["label"].isin(subtypes)]
            found[f"near_{name}"] = _near(in_nrem, phases, by_stage)
        shares = [ratio(100 * count, len(in_nrem)) for place in PLACES for count in found[place]]
        counts = [int((events["label"] == kind).sum()), len(in_nrem)]
        results[kind] = dict(zip(EVENT_KEYS, [*counts, *shares], strict=True))
    return results


def _in_cap(
    events: pd.DataFrame, sequences: pd.DataFrame, by_stage: dict[str, pd.DataFrame]
) -> tuple[float, float]:
    """Return how many events begin in a CAP sequence, and how many would by chance."""
    expected = sum(
        count * overlap(by_stage[stage], *bounds(sequences)).sum() / total(by_stage[stage])
        for stage, count in events["stage"].value_counts().items()
    )
    return (index_at(sequences, bounds(events)[0]) >= 0).sum(), expected


def _near(
    events: pd.DataFrame, phases: pd.DataFrame, by_stage: dict[str, pd.DataFrame]
) -> tuple[float, float]:
    """Return how many events come within ``NEAR_S`` of an A-phase, and how many would by chance."""
    if phases.empty:
        return 0, 0
    reach = phases.assign(onset=phases["onset"] - NEAR_S, duration=phases["duration"] + 2 * NEAR_S)
    reach = union(reach)
    firsts, lasts = bounds(reach)
    firsts = np.append(firsts, np.inf)
    onsets, ends = bounds(events)
    observed, expected = (firsts[np.searchsorted(lasts, onsets)] <= ends).sum(), 0.0
    for stage, own in events.groupby("stage"):
        # An event that begins out of reach is near if it lasts until the next phase's reach.
        starts, stops = bounds(without(by_stage[stage], reach))
        nexts = firsts[np.searchsorted(firsts, starts)]
        lengths = np.sort(own["duration"].to_numpy())
        outside = _capped_sum(lengths, nexts - starts) - _capped_sum(lengths, nexts - stops)
        inside = len(own) * overlap(by_stage[stage], *bounds(reach)).sum()
        expected += (inside + outside.sum()) / total(by_stage[stage])
    return observed, expected


def _capped_sum(lengths: np.ndarray, caps: np.ndarray) -> np.ndarray:
    """Return for each cap the sum of the sorted lengths, with none counted as more than the cap."""
    caps = np.minimum(caps, lengths[-1])
    shorter = np.searchsorted(lengths, caps)
    return np.append(0, np.cumsum(lengths))[shorter] + caps * (len(lengths) - shorter)
