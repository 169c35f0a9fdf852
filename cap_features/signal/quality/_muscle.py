"""Snoring and muscle. What comes with an arousal is part of a true A3, and is left alone."""

from typing import NamedTuple

import numpy as np

from cap_features._intervals import runs
from cap_features.signal._resampling import padded_slice
from cap_features.signal.quality._spectra import (
    FREQUENCIES,
    WORKING_RATE,
    log_level,
    running_median,
    widened,
)

_STEPS_PER_S = 4
_BAND_HZ = (20, 44)
_BURST_RISE = 1.5  # in log power, over the quietest part of the surroundings
_LONGEST_BURST_S = 3.5
_BREATH_S = (1.5, 8.0)
_FEWEST_BREATHS = 4
_AROUSAL_RISE = 0.15  # in log10 power from 2 to 12 Hz
_TONIC_RATIO = 0.9


class Muscle(NamedTuple):
    snoring: np.ndarray  # (seconds,), true where a burst comes at every breath
    other: np.ndarray  # (seconds,), true where muscle is active without any change in the EEG


def find_muscle(signal: np.ndarray, power: np.ndarray, highest_frequency: float) -> Muscle:
    """Return masks of shape (seconds,) for snoring and for muscle activity without an arousal."""
    seconds = len(power)
    if highest_frequency < _BAND_HZ[0] + 4:
        return Muscle(*np.zeros((2, seconds), bool))
    envelope = _envelope(signal, seconds, min(_BAND_HZ[1], highest_frequency))
    rise = envelope - np.repeat(_quiet_level(envelope), _STEPS_PER_S)
    snoring = _at_every_breath(rise > _BURST_RISE, seconds)
    eeg = np.convolve(log_level(power, 2, 12), np.ones(5) / 5)[2:-2]
    is_aroused = widened(
        eeg - np.repeat(running_median(eeg[::5], 25), 5)[:seconds] > _AROUSAL_RISE, 2
    )
    is_phasic = rise.reshape(seconds, -1).max(axis=1) > 1.3 * _BURST_RISE
    # The EEG's spectrum falls with frequency; steady muscle makes it level or rising.
    is_tonic = np.zeros(seconds, bool)
    if highest_frequency >= FREQUENCIES[-1]:
        tilt = log_level(power, 25, 30) - log_level(power, 15, 19)
        is_tonic = running_median(tilt, 31) > np.log10(_TONIC_RATIO)
    return Muscle(snoring, ((is_phasic & ~is_aroused) | is_tonic) & ~snoring)


def _envelope(signal: np.ndarray, seconds: int, highest: float) -> np.ndarray:
    """Return the log power of each quarter second, each frequency relative to its usual level."""
    width = 2 * WORKING_RATE // _STEPS_PER_S
    padded = padded_slice(signal.astype(np.float32), -width // 4, seconds * WORKING_RATE + width)
    windows = np.lib.stride_tricks.sliding_window_view(np.diff(padded), width)[:: width // 2]
    turns = np.outer(np.arange(width), np.arange(_BAND_HZ[0], highest + 1, 2)) / WORKING_RATE
    basis = np.hanning(width)[:, None] * np.exp(2j * np.pi * turns)
    waves = basis.astype(np.complex64).view(np.float32)
    blocks = np.array_split(windows[: seconds * _STEPS_PER_S], seconds // 1000 + 1)
    squares = ((np.ascontiguousarray(block) @ waves) ** 2 for block in blocks)
    power = np.concatenate([parts[:, ::2] + parts[:, 1::2] for parts in squares])
    usual = np.percentile(power[:: len(power) // 5000 + 1], 30, axis=0)
    # Bands that the amplifier has emptied hold only its noise.
    power /= np.maximum(usual, 0.1 * usual[:4].mean() + 1e-30)
    return np.log(np.convolve(power.mean(axis=1), [0.25, 0.5, 0.25])[1:-1] + 1e-30)


def _quiet_level(envelope: np.ndarray) -> np.ndarray:
    """Return the envelope's level in the quiet moments around each second, shape (seconds,).

    Between two breaths there is always a quiet moment.
    """
    seconds = len(envelope) // _STEPS_PER_S
    padded = np.pad(envelope, (0, -len(envelope) % (10 * _STEPS_PER_S)), "edge")
    quiet = np.percentile(padded.reshape(-1, 10 * _STEPS_PER_S), 25, axis=1)
    return np.repeat(running_median(quiet, 13), 10)[:seconds]


def _at_every_breath(is_burst: np.ndarray, seconds: int) -> np.ndarray:
    """Return a mask of the seconds in which short bursts recur at the pace of breathing."""
    starts, stops = (edges / _STEPS_PER_S for edges in runs(is_burst))
    is_short = stops - starts <= _LONGEST_BURST_S
    gaps = np.diff((starts + stops) / 2)
    is_breath = is_short[:-1] & is_short[1:] & (gaps > _BREATH_S[0]) & (gaps < _BREATH_S[1])
    keeps_pace = is_breath[:-1] & is_breath[1:] & (np.abs(np.diff(np.log(gaps))) < 0.4)
    snoring = np.zeros(seconds, bool)
    for first, last in zip(*runs(keeps_pace), strict=True):
        if last - first + 2 >= _FEWEST_BREATHS:
            snoring[max(int(starts[first]) - 1, 0) : int(stops[last + 1]) + 2] = True
    return snoring
