"""A night's gain, which differs between people and between amplifiers, taken out in three ways."""

import math

import numpy as np

from cap_features._intervals import interval_table, labels_per_second, overlap, union
from cap_features._labels import NREM, UNSCORED
from cap_features._settings import PHASE_EPOCH_S, Scaling
from cap_features.recording import Recording
from cap_features.scoring import ARTEFACT, Scoring

_RINGING_S = 2  # the band-pass spreads an artefact this far to either side


def scaled(
    signal: np.ndarray,
    rate: int,
    scaling: str,
    recording: Recording,
    scoring: Scoring,
    usable: np.ndarray,
) -> np.ndarray:
    """Scale a recording's band-passed ``signal``. What is marked as an artefact sets no scale.

    ``usable`` (seconds,) is true where the recording holds EEG.
    """
    if scaling == Scaling.none:
        return signal
    is_marked = marked_seconds(recording, scoring, math.ceil(len(signal) / rate))
    if scaling == Scaling.robust:
        deviation = _median_deviation(signal, rate, scoring, usable & ~is_marked[: len(usable)])
        return signal / (deviation or 1.0)
    lows, highs = extremes_by_second(signal, rate, is_marked)
    lowest = lows.min()
    return (signal - lowest) / (highs.max() - lowest or 1.0)


def marked_seconds(recording: Recording, scoring: Scoring, seconds: int) -> np.ndarray:
    """Return a mask (seconds,) of those in or beside what a person marked as bad."""
    artefacts = scoring.excluded[scoring.excluded["label"] == ARTEFACT]
    marked = union(artefacts, interval_table((*span, ARTEFACT) for span in recording.bad_spans))
    starts = np.arange(seconds, dtype=float)
    return overlap(marked, starts - _RINGING_S, starts + 1 + _RINGING_S) > 0


def extremes_by_second(
    signal: np.ndarray, rate: int, is_marked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and the highest sample of each second that counts for a 0-1 scale."""
    firsts = np.arange(0, len(signal), rate)
    counts = ~is_marked | is_marked.all()
    return np.minimum.reduceat(signal, firsts)[counts], np.maximum.reduceat(signal, firsts)[counts]


def _median_deviation(signal: np.ndarray, rate: int, scoring: Scoring, usable: np.ndarray) -> float:
    """Take it over the usable 2 s epochs of NREM sleep; without any, over all that there are."""
    count = min(len(usable), len(signal) // rate) // PHASE_EPOCH_S
    seconds = count * PHASE_EPOCH_S
    deviations = signal[: seconds * rate].reshape(count, PHASE_EPOCH_S * rate).std(axis=1)
    is_nrem = np.isin(labels_per_second(scoring.stages, seconds, UNSCORED), NREM)
    for is_wanted in (usable[:seconds] & is_nrem, usable[:seconds], np.ones(seconds, bool)):
        is_whole = is_wanted.reshape(count, PHASE_EPOCH_S).all(axis=1)
        if is_whole.any():
            return float(np.median(deviations[is_whole]))
    return 0.0
