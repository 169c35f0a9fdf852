"""What experts' A-phases look like, by stage. experiments/derive_priors.py writes the figures."""

import json
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from cap_features._labels import NREM, SUBTYPES
from cap_features.rules import LONGEST_PHASE_S, SHORTEST_PHASE_S

DURATIONS = np.arange(SHORTEST_PHASE_S, LONGEST_PHASE_S + 1)  # of an A-phase, in whole seconds
_BORROWED_S = 300
_BORROWED_PHASES = 5
_LEAST_LOG_SD = 0.25


@cache
def expert_priors() -> dict[str, Any]:
    """Return the figures of the experts' A-phases: their rates, durations and gaps, by stage."""
    return json.loads((files(__package__) / "expert_priors.json").read_text(encoding="utf-8"))


@cache
def phase_rates() -> np.ndarray:
    """Return the chance per second that an A-phase begins, by the experts' figures.

    The shape is (stages, subtypes, durations), over N1-N3, A1-A3 and ``DURATIONS``.
    """
    rates = np.empty((len(NREM), len(SUBTYPES), len(DURATIONS)))
    for row, stage in enumerate(NREM):
        for column, subtype in enumerate(SUBTYPES):
            figures = expert_priors()["stages"][stage][subtype]
            shares = _duration_shares(figures["log_duration_mean"], figures["log_duration_sd"])
            rates[row, column] = figures["per_hour"] / 3600 * shares
    return rates


def learned_phase_rates(nights: Iterable[tuple[np.ndarray, pd.DataFrame]]) -> np.ndarray:
    """Return rates like those of ``phase_rates``, estimated from these nights alone.

    Each night is its stages (seconds,), as in ``Lead.stage``, and its table of A-phases. A stage or
    subtype that the nights hardly show borrows from their others, never from the experts' 108
    nights.
    """
    seconds, rows = np.zeros(len(NREM)), []
    for stage, phases in nights:
        seconds += np.bincount(stage[stage >= 0], minlength=len(NREM))
        firsts = np.clip(np.floor(phases["onset"].to_numpy()), -1, len(stage)).astype(int)
        rows.append(phases.assign(stage=np.append(stage, -1)[firsts]))
    phases = pd.concat(rows)
    phases = phases[phases["stage"] >= 0]
    logs = np.log(phases["duration"].clip(DURATIONS[0], DURATIONS[-1]).to_numpy())
    overall = _shrunk(logs, np.log(DURATIONS).mean(), np.log(DURATIONS).var(), weight=0.1)
    rates = np.empty((len(NREM), len(SUBTYPES), len(DURATIONS)))
    for column, subtype in enumerate(SUBTYPES):
        own = (phases["label"] == subtype).to_numpy()
        usual_rate = (own.sum() + 0.5) / max(seconds.sum(), 1)
        usual_shape = _shrunk(logs[own], *overall)
        for row in range(len(NREM)):
            here = own & (phases["stage"] == row).to_numpy()
            rate = (here.sum() + usual_rate * _BORROWED_S) / (seconds[row] + _BORROWED_S)
            mean, variance = _shrunk(logs[here], *usual_shape)
            rates[row, column] = rate * _duration_shares(mean, max(variance**0.5, _LEAST_LOG_SD))
    return rates


def _shrunk(
    values: np.ndarray, mean: float, variance: float, weight: float = _BORROWED_PHASES
) -> tuple[float, float]:
    """Return the values' mean and variance, as if with ``weight`` more that have the given ones."""
    total = len(values) + weight
    centre = (values.sum() + weight * mean) / total
    spread = ((values - centre) ** 2).sum() + weight * (variance + (mean - centre) ** 2)
    return centre, spread / total


def _duration_shares(log_mean: float, log_sd: float) -> np.ndarray:
    """Return the share of each of ``DURATIONS`` under a log-normal distribution."""
    density = np.exp(-(((np.log(DURATIONS) - log_mean) / log_sd) ** 2) / 2) / DURATIONS
    return density / density.sum()
