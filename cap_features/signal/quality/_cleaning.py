"""A recording made ready for scoring: one rate, and unusable stretches found and bridged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, runs
from cap_features._settings import LOWEST_RATE
from cap_features.errors import InputError
from cap_features.recording import Recording
from cap_features.scoring import EXCLUSION_REASONS
from cap_features.signal._resampling import bridge, resample, windows_each_second
from cap_features.signal.quality._flat import faint_seconds, flat_seconds
from cap_features.signal.quality._gaps import gap_seconds
from cap_features.signal.quality._half_seconds import HalfSeconds
from cap_features.signal.quality._saturation import saturated_seconds

WORKING_RATE = 100
FREQUENCIES = np.arange(61) / 2
_EDGE_MARGIN_S = 2


@dataclass(frozen=True)
class CleanSignal:
    signal: np.ndarray  # at WORKING_RATE
    power: np.ndarray  # (seconds, FREQUENCIES), from 2 s Hann windows, in µV²/Hz
    usable: np.ndarray  # (seconds,)
    excluded: pd.DataFrame
    highest_frequency: float


def clean_signal(recording: Recording) -> CleanSignal:
    if recording.rate < LOWEST_RATE or recording.duration < 2:
        raise InputError(
            f"channel {recording.channel!r} holds {recording.duration:g} s at {recording.rate:g} "
            f"Hz. Scoring needs a stretch of EEG at {LOWEST_RATE} Hz or more; check --channel."
        )
    seconds = int(recording.duration + 1e-9)
    halves = HalfSeconds.of(recording, seconds)
    gap, flat, saturated = gap_seconds(halves), flat_seconds(halves), saturated_seconds(halves)
    signal = recording.signal
    if not np.isfinite(signal.sum()):
        signal = bridge(signal, ~np.isfinite(signal))
    signal = resample(signal, recording.rate, WORKING_RATE)
    power = _power_each_second(signal, seconds)
    flat |= faint_seconds(power[:, FREQUENCIES >= 2].sum(axis=1), ~(gap | flat | saturated))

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
