"""A recording made ready for scoring: one rate, and unusable stretches found and bridged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, runs
from cap_features.errors import InputError
from cap_features.recording import Recording
from cap_features.scoring import EXCLUSION_REASONS
from cap_features.signal._resampling import bridge, resample, windows_each_second

WORKING_RATE = 100
FREQUENCIES = np.arange(61) / 2
_LOWEST_RATE = 32
_EDGE_MARGIN_S = 2
_FLAT_POWER_RATIO = 1e-3
_SATURATED_SHARE = 0.1


@dataclass(frozen=True)
class CleanSignal:
    signal: np.ndarray  # at WORKING_RATE
    power: np.ndarray  # (seconds, FREQUENCIES), from 2 s Hann windows, in µV²/Hz
    usable: np.ndarray  # (seconds,)
    excluded: pd.DataFrame
    highest_frequency: float


def clean_signal(recording: Recording) -> CleanSignal:
    if recording.rate < _LOWEST_RATE or recording.duration < 2:
        raise InputError(
            f"channel {recording.channel!r} holds {recording.duration:g} s at {recording.rate:g} "
            f"Hz. Scoring needs a stretch of EEG at {_LOWEST_RATE} Hz or more; check --channel."
        )
    seconds = int(recording.duration + 1e-9)
    gap, flat, saturated = _raw_faults(recording, seconds)
    signal = recording.signal
    if not np.isfinite(signal.sum()):
        signal = bridge(signal, ~np.isfinite(signal))
    signal = resample(signal, recording.rate, WORKING_RATE)
    power = _power_each_second(signal, seconds)

    # A loose electrode may still carry hum or converter noise, so judge by the EEG band too.
    in_band = power[:, FREQUENCIES >= 2].sum(axis=1)
    if (sound := ~(gap | flat | saturated)).any():
        flat |= in_band <= _FLAT_POWER_RATIO * np.percentile(in_band[sound], 75)

    margin = np.ones(2 * _EDGE_MARGIN_S + 1)
    faults = np.array([gap, flat, saturated])
    usable = np.convolve(faults.any(axis=0), margin)[_EDGE_MARGIN_S:-_EDGE_MARGIN_S] == 0
    rows = [
        (start, stop - start, EXCLUSION_REASONS[faults[:, start:stop].sum(axis=1).argmax()])
        for start, stop in zip(*runs(~usable), strict=True)
    ]
    unusable_samples = np.repeat(np.append(~usable, not usable[-1]), WORKING_RATE)[: len(signal)]
    return CleanSignal(
        signal=bridge(signal, unusable_samples),
        power=power,
        usable=usable,
        excluded=interval_table(rows),
        highest_frequency=min(FREQUENCIES[-1], 0.4 * recording.rate),
    )


def _raw_faults(recording: Recording, seconds: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per second: samples missing, half a second without change, or samples held at a rail."""
    edges = (np.arange(2 * seconds + 1) * recording.rate / 2).astype(int)
    signal = recording.signal[: edges[-1]]
    highs, lows = (extreme.reduceat(signal, edges[:-1]) for extreme in (np.maximum, np.minimum))
    gap = ~(np.isfinite(highs) & np.isfinite(lows))
    saturated = np.zeros(2 * seconds, bool)
    top, bottom = highs[~gap].max(initial=-np.inf), lows[~gap].min(initial=np.inf)
    for half in np.flatnonzero(((highs == top) | (lows == bottom)) & (top > bottom)):
        samples = signal[edges[half] : edges[half + 1]]
        held = (samples[1:] == samples[:-1]) & ((samples[1:] == top) | (samples[1:] == bottom))
        saturated[half] = held.mean() >= _SATURATED_SHARE
    by_second = np.array([gap, highs == lows, saturated]).reshape(3, seconds, 2).max(axis=2)
    return by_second[0], by_second[1], by_second[2]


def _power_each_second(signal: np.ndarray, seconds: int) -> np.ndarray:
    taper = np.hanning(2 * WORKING_RATE + 1)[:-1]
    taper *= np.sqrt(2 / (WORKING_RATE * np.sum(taper**2)))
    windows = windows_each_second(signal, WORKING_RATE, seconds, 2)
    power = np.empty((seconds, len(FREQUENCIES)))
    for first in range(0, seconds, 2000):
        block = windows[first : first + 2000]
        spectrum = np.fft.rfft((block - block.mean(axis=1, keepdims=True)) * taper)
        power[first : first + 2000] = np.abs(spectrum[:, : len(FREQUENCIES)]) ** 2
    return power
