"""What experts' A-phases look like, by stage. experiments/derive_priors.py writes the figures."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from cap_features._labels import NREM, SUBTYPES
from cap_features.rules import LONGEST_PHASE_S, SHORTEST_PHASE_S

DURATIONS = np.arange(SHORTEST_PHASE_S, LONGEST_PHASE_S + 1)


@cache
def expert_priors() -> dict[str, Any]:
    return json.loads((files(__package__) / "expert_priors.json").read_text(encoding="utf-8"))


@cache
def phase_rates() -> np.ndarray:
    """Chance per second that a phase begins, by (stage, subtype, duration)."""
    rates = np.empty((len(NREM), len(SUBTYPES), len(DURATIONS)))
    for row, stage in enumerate(NREM):
        for column, subtype in enumerate(SUBTYPES):
            figures = expert_priors()["stages"][stage][subtype]
            deviation = (np.log(DURATIONS) - figures["log_duration_mean"]) / figures[
                "log_duration_sd"
            ]
            density = np.exp(-(deviation**2) / 2) / DURATIONS
            rates[row, column] = figures["per_hour"] / 3600 * density / density.sum()
    return rates
