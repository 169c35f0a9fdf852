"""A made-up night of stages and A-phases, with the experts' rates and durations."""

import numpy as np

from cap_features._intervals import interval_table
from cap_features._labels import NREM, SUBTYPES
from cap_features._settings import STAGE_EPOCH_S
from cap_features.marking import DURATIONS, expert_priors, phase_rates
from cap_features.scoring import Scoring

_CYCLE_EPOCHS = 180


def simulate_timeline(hours: float, rng: np.random.Generator) -> Scoring:
    labels = _stage_labels(max(1, round(hours * 3600 / STAGE_EPOCH_S)), rng)
    stages = interval_table(
        (STAGE_EPOCH_S * i, STAGE_EPOCH_S, label) for i, label in enumerate(labels)
    )
    return Scoring(stages, interval_table(_a_phases(np.repeat(labels, STAGE_EPOCH_S), rng)))


def _stage_labels(count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw ``count`` stages, in cycles in which N3 wanes and REM grows.

    A short night is one compressed cycle.
    """
    cycles = max(1, round(count / _CYCLE_EPOCHS))
    labels: list[str] = []
    for cycle, epochs in enumerate(np.array_split(np.arange(count), cycles)):
        lateness = (cycle + 0.5) / cycles
        shares = np.array([0.06, 0.06, 0.25, 0.42 * (1 - lateness), 0.22, 0.08 + 0.22 * lateness])
        edges = np.cumsum(shares * rng.lognormal(0, 0.25, len(shares)))
        part = np.searchsorted(edges / edges[-1], (np.arange(len(epochs)) + 0.5) / len(epochs))
        labels += np.array(["W", "N1", "N2", "N3", "N2", "R"])[part].tolist()
    for epoch in np.flatnonzero(rng.random(count) < 0.012):
        awakening = ["W"] * rng.integers(1, 3) + ["N1"]
        labels[epoch : epoch + len(awakening)] = awakening
    return np.array(labels[:count])


def _a_phases(stages: np.ndarray, rng: np.random.Generator) -> list[tuple[int, int, str]]:
    stability = rng.lognormal(0.1, 0.25)
    subtype_leaning = rng.lognormal(0, 0.4, (len(SUBTYPES), 1))
    phases, second = [], 0
    while second < len(stages):
        if stages[second] not in NREM:
            second += int(rng.integers(1, STAGE_EPOCH_S))
            continue
        rates = phase_rates()[NREM.index(stages[second])] * subtype_leaning
        subtype, index = divmod(
            rng.choice(rates.size, p=rates.ravel() / rates.sum()), len(DURATIONS)
        )
        duration = int(DURATIONS[index])
        span = stages[second : second + duration]
        if len(span) == duration and np.isin(span, NREM).all():
            phases.append((second, duration, SUBTYPES[subtype]))
        gaps = np.minimum(expert_priors()["stages"][stages[second]]["gap_quantiles_s"], 300)
        gap = np.interp(rng.random(), np.linspace(0, 1, len(gaps)), gaps)
        second += duration + max(2, round(gap * stability))
    return phases
