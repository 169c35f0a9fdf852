"""Simulated nights: EEG that follows a scoring, with the faults and variety of real sleepers.

Seven bands of noise follow spectra by stage, rounded from two real nights. A-phases raise the slow
or the fast bands, with errors in strength and timing. Spindles, K-complexes, unmarked bursts,
artefacts, hum and differences between people come on top. Further leads share the events and half
of the background. Seeded output is the same within a release, and may change between releases.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from cap_features._intervals import labels_at, rows_of
from cap_features._labels import UNSCORED
from cap_features._settings import (
    HIGHEST_RATE,
    LONGEST_RECORDING_H,
    LOWEST_RATE,
    PAPER_RATE,
    SIMULATED_HOURS,
)
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal import resample
from cap_features.simulation import _transients as transients
from cap_features.simulation._background import (
    BANDS,
    CONTROL_RATE,
    RATE,
    render_background,
    stage_gains,
)
from cap_features.simulation._timeline import simulate_timeline

# Change in log amplitude of each band (drift, delta, theta, alpha, sigma, beta, muscle).
_SYNCHRONISED = np.array([0.3, 0.7, 0.4, 0.15, 0.1, 0.05, 0.0])
_DESYNCHRONISED = np.array([0.1, -0.05, 0.1, 0.65, 0.3, 0.6, 0.7])
_DESYNCHRONISED_SHARE = {"A1": (0.0, 0.15), "A2": (0.22, 0.5), "A3": (0.6, 1.0)}
_BOUNDARY_ERROR_S = 0.5


def simulate_night(
    scoring: Scoring | None = None,
    *,
    hours: float = SIMULATED_HOURS,
    rate: int = PAPER_RATE,
    random_state: int = 0,
) -> tuple[Recording, Scoring]:
    """Simulate one person's night of EEG, with the scoring that it follows.

    Parameters
    ----------
    scoring : Scoring, optional
        Stages and A-phases to follow, for instance an expert's. By default they are made up.
    hours : float
        Length of a made-up night.
    rate : int
        Hertz.
    random_state : int
        Decides the person and the night.

    Returns
    -------
    recording : Recording
    scoring : Scoring
        Both are marked as simulated, and so is every result made from them.

    Examples
    --------
    >>> import cap_features as cf
    >>> recording, scoring = cf.simulate_night(hours=0.5, rate=128)
    >>> recording
    Recording('C4-A1', 0.50 h at 128 Hz)
    """
    (recording,), followed = simulate_leads(["C4-A1"], scoring, hours, rate, random_state)
    return recording, followed


def simulate_leads(
    channels: Sequence[str], scoring: Scoring | None, hours: float, rate: int, random_state: int
) -> tuple[list[Recording], Scoring]:
    """Simulate a recording for each named channel, and their scoring, as ``simulate_night`` does.

    All follow one sleeper. Each lead after the first has half of its background to itself.
    """
    if not 0 < hours <= LONGEST_RECORDING_H or not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise ValueError(
            f"cannot simulate {hours} h at {rate} Hz; give up to {LONGEST_RECORDING_H} h at "
            f"{LOWEST_RATE}-{HIGHEST_RATE} Hz."
        )
    rng = np.random.default_rng(random_state)
    scoring = scoring or simulate_timeline(hours, rng)
    start = scoring.start or datetime(2000, 1, 1, 22) + timedelta(seconds=int(rng.integers(7200)))
    steps = np.arange(int(np.ceil(scoring.duration)) * CONTROL_RATE) / CONTROL_RATE
    stages = labels_at(scoring.stages, steps, UNSCORED)

    gains = stage_gains(stages, rng)
    activations = rows_of(scoring.a_phases) + _unmarked_activations(stages, rng)
    gains += _activation_gains(activations, len(scoring.a_phases), stages, rng)
    shared = render_background(gains, rng)
    signal = shared.copy()
    _add_k_complexes(signal, scoring.a_phases, stages, rng)
    add_rhythms_and_artefacts(signal, stages, rng)

    leads: list[Recording] = []
    for channel in channels:
        own = signal
        if leads:
            background = (shared + render_background(gains, rng)) / np.sqrt(2)
            own = background + (signal - shared) * rng.uniform(0.7, 1.1)
        own = resample(own * rng.lognormal(0, 0.22), RATE, rate)
        _add_amplifier(own, rate, rng)
        leads.append(Recording(own, rate, start=start, channel=channel, simulated=True))
    return leads, replace(
        scoring,
        start=start,
        source="simulator",
        detector=None,
        stage_source="simulator",
        simulated=True,
    )


def event_times(
    stages: np.ndarray, per_minute: Mapping[str, float], rng: np.random.Generator
) -> np.ndarray:
    """Draw random onsets in seconds, at each stage's own rate per minute."""
    rates = np.select([stages == stage for stage in per_minute], list(per_minute.values()))
    return np.flatnonzero(rng.random(len(stages)) < rates / 60 / CONTROL_RATE) / CONTROL_RATE


def _unmarked_activations(stages: np.ndarray, rng: np.random.Generator) -> list:
    """Draw (onset, duration, subtype) of bursts that a scorer let pass, as in every real night."""
    times = event_times(stages, {"N1": 0.3, "N2": 0.4, "N3": 0.4, "R": 0.2}, rng)
    return [(time, rng.uniform(1, 4), rng.choice(["A1", "A3"])) for time in times]


def _activation_gains(
    activations: list, marked: int, stages: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the change in log amplitude (bands, control steps) that the activations cause.

    The first ``marked`` of them are A-phases, and the rest are weaker.
    """
    gains = np.zeros((len(BANDS), len(stages)))
    personal = rng.lognormal(0, 0.15, (2, len(BANDS)))
    for number, (onset, duration, subtype) in enumerate(activations):
        errors = rng.normal(0, _BOUNDARY_ERROR_S, 2)
        edges = (np.array([onset, onset + duration]) + errors) * CONTROL_RATE
        first, last = np.clip(np.rint(edges).astype(int), 0, len(stages) - 1)
        turn = round(last - (last - first) * rng.uniform(*_DESYNCHRONISED_SHARE[subtype]))
        strength = rng.lognormal(0, 0.3) * (1 if number < marked else 0.7)
        slow, fast = strength * personal * [_SYNCHRONISED, _DESYNCHRONISED] + rng.normal(
            0, 0.1, personal.shape
        )
        # Against the large waves of N3, a burst stands out less.
        gains[:, first:turn] = slow[:, None] * (0.8 if stages[first] == "N3" else 1)
        gains[:, turn:last] = fast[:, None]
    return gaussian_filter1d(gains, 0.3 * CONTROL_RATE)


def add_waveform(signal: np.ndarray, onset: float, waveform: np.ndarray) -> None:
    target = signal[max(0, round(onset * RATE)) :][: len(waveform)]
    target += waveform[: len(target)]


def _add_k_complexes(
    signal: np.ndarray, a_phases: pd.DataFrame, stages: np.ndarray, rng: np.random.Generator
) -> None:
    onsets = list(event_times(stages, {"N2": 0.5}, rng))
    for onset, duration, subtype in rows_of(a_phases):
        if stages[int(onset * CONTROL_RATE)] == "N2" and rng.random() < (
            0.3 if subtype == "A3" else 0.65
        ):
            onsets.append(onset + rng.uniform(0, 0.5))
            if subtype == "A1" and duration > 3 and rng.random() < 0.4:
                onsets.append(onset + rng.uniform(1.5, duration - 1))
    height, free_from = rng.lognormal(np.log(150), 0.15), 0.0
    for onset in sorted(onsets):
        if onset >= free_from:
            waveform = transients.k_complex(rng) * height * rng.lognormal(0, 0.22)
            add_waveform(signal, onset, waveform)
            free_from = onset + len(waveform) / RATE


def add_rhythms_and_artefacts(
    signal: np.ndarray, stages: np.ndarray, rng: np.random.Generator
) -> None:
    spindle_hz, alpha_hz = rng.uniform(12, 14.3), rng.uniform(8.8, 11)
    kinds = (
        (
            {"N2": 3.5, "N3": 1.5},
            20,
            lambda: transients.burst(rng.normal(spindle_hz, 0.4), rng.uniform(0.9, 2.4), rng),
        ),
        (
            {"W": 6, "N1": 1.5},
            14,
            lambda: transients.burst(rng.normal(alpha_hz, 0.4), rng.uniform(1, 5), rng),
        ),
        ({"R": 1.5}, 18, lambda: transients.sawtooth_waves(rng)),
        ({"W": 4, "R": 2.5}, 45, lambda: transients.eye_movement(rng)),
        ({"N1": 0.1, "N2": 0.04, "N3": 0.02}, 110, lambda: transients.eye_movement(rng)),
        (
            {"W": 0.8, UNSCORED: 0.8, "N1": 0.08, "N2": 0.015},
            160,
            lambda: transients.body_movement(rng),
        ),
    )
    for per_minute, microvolts, waveform in kinds:
        personal = microvolts * rng.lognormal(0, 0.25)
        for onset in event_times(stages, per_minute, rng):
            add_waveform(signal, onset, waveform() * personal * rng.lognormal(0, 0.3))


def _add_amplifier(signal: np.ndarray, rate: int, rng: np.random.Generator) -> None:
    """Add noise, 50 Hz hum and an offset in place, and compress the largest artefacts."""
    hum = (
        rng.lognormal(0, 0.7) * np.sin(2 * np.pi * 50 * np.arange(600 * rate) / rate) * (rate > 100)
    )
    offset = rng.normal(0, 5)
    for first in range(0, len(signal), len(hum)):
        block = signal[first : first + len(hum)]
        block += hum[: len(block)] + offset + 0.5 * rng.standard_normal(len(block), np.float32)
        block[:] = 950 * np.tanh(block / 950)
