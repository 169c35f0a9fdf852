"""Simulated excerpts for the K-complex detector.

Whole simulated nights would teach it wrongly: their A-phases hold slow waves that look like
K-complexes but carry no mark. Here every such wave is marked, and the look-alikes of wake abound.
"""

import numpy as np
import pandas as pd

from cap_features._intervals import clip, interval_table
from cap_features.recording import Recording
from cap_features.signal import resample
from cap_features.simulation import _transients as transients
from cap_features.simulation._background import (
    BANDS,
    CONTROL_RATE,
    RATE,
    render_background,
    stage_gains,
)
from cap_features.simulation._night import add_rhythms_and_artefacts, add_waveform, event_times

_STAGE_SHARES = {"N2": 0.5, "W": 0.27, "N3": 0.1, "R": 0.08, "N1": 0.05}
_EXCERPT_RATE = 200


def simulate_excerpt(hours: float, seed: int) -> tuple[Recording, pd.DataFrame]:
    """Simulate one person's EEG at 200 Hz, and a table of its K-complexes in seconds."""
    rng = np.random.default_rng(seed)
    steps = round(hours * 3600) * CONTROL_RATE
    stages = np.concatenate(
        [np.full(round(steps * s), stage) for stage, s in _STAGE_SHARES.items()]
    )
    stages = np.resize(stages, steps)
    gains = stage_gains(stages, rng)
    gains[: list(BANDS).index("theta")] -= rng.uniform(0, 0.7) * (stages != "N3")
    gains[list(BANDS).index("beta") :] += rng.uniform(0, 0.7) * (stages == "W")
    signal = render_background(gains, rng)
    marks = _add_k_complexes(signal, stages, rng)
    add_rhythms_and_artefacts(signal, stages, rng)
    _add_look_alikes(signal, stages, rng)
    signal = resample(signal * rng.lognormal(-0.1, 0.25), RATE, _EXCERPT_RATE)
    recording = Recording(signal, _EXCERPT_RATE, channel="Cz-A1", simulated=True)
    return recording, clip(marks, 0, recording.duration)


def _add_k_complexes(
    signal: np.ndarray, stages: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    rows, free_from = [], 0.0
    for onset in event_times(stages, {"N2": 3}, rng):
        onset = max(onset, free_from)
        for _ in range(rng.geometric(0.65)):  # they often come in runs
            waveform = transients.k_complex(rng, longest_s=2.1)
            seconds, height = len(waveform) / RATE, rng.lognormal(np.log(190), 0.28)
            add_waveform(signal, onset, waveform * height)
            if rng.random() < 0.6:  # with a faster rhythm riding on them
                rhythm = transients.burst(rng.uniform(3, 14), rng.uniform(0.6, 1.5), rng)
                add_waveform(signal, onset + rng.uniform(0, seconds), rhythm * rng.uniform(10, 40))
            rows.append((onset, seconds, "K"))
            onset = free_from = onset + seconds + rng.uniform(0.1, 2)
    return interval_table(rows)


def _add_look_alikes(signal: np.ndarray, stages: np.ndarray, rng: np.random.Generator) -> None:
    for per_minute, microvolts, waveform in (
        ({"W": 10}, 110, transients.blink),
        ({"W": 3, "R": 2}, 90, transients.eye_movement),
        ({"W": 2}, 250, transients.body_movement),
    ):
        for onset in event_times(stages, per_minute, rng):
            add_waveform(signal, onset, waveform(rng) * microvolts * rng.lognormal(0, 0.45))
