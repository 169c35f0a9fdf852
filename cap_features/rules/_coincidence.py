"""How often arousals, apnoeas and the like fall in CAP or at an A-phase, beside chance."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._events import EVENTS
from cap_features._intervals import bounds, index_at, labels_at, overlap, total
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
    (onsets, ends), observed, expected = bounds(phases), 0, 0.0
    lasts = np.maximum.accumulate(ends) + NEAR_S
    for stage, own in events.groupby("stage"):
        # For each event, the disjoint stretches in which its onset is near some phase.
        firsts = onsets - NEAR_S - own["duration"].to_numpy()[:, None]
        firsts[:, 1:] = np.maximum(firsts[:, 1:], lasts[:-1])
        times = own["onset"].to_numpy()[:, None]
        observed += ((firsts <= times) & (times <= lasts)).any(axis=1).sum()
        expected += overlap(by_stage[stage], firsts, lasts).sum() / total(by_stage[stage])
    return observed, expected
