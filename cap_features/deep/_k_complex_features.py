"""Candidate waves in a night, and the reassigned distribution of the segment around each."""

from fractions import Fraction

import numpy as np
import pandas as pd
from scipy import fft, signal as sps
from scipy.ndimage import median_filter

from cap_features.signal import cut_windows, in_threads, notch, resample, time_frequency
from cap_features.signal.quality import WORKING_RATE, CleanSignal

SEGMENT_S = 8.0  # the default length of the segment around a candidate wave
ANALYSIS_RATE = 40
BAND_EDGES_HZ = np.array([0, 0.75, 1.25, 2, 3, 4.5, 8, 12, 16])
# As shares of the segment: fine where the wave is, and coarse for its surroundings.
TIME_EDGES = 0.5 + np.array([-4, -2, -1.2, -0.75, -0.45, -0.15, 0.15, 0.45, 0.75, 1.2, 2]) / 8
GRID = (len(BAND_EDGES_HZ), len(TIME_EDGES))
_WAVE_BAND_HZ = (0.5, 4.0)
_SMALLEST_ENVELOPE_UV = 25
_LEAST_PROMINENCE = 1.8
_SPACING_S = 1.0
_QUIET_POWER_UV2 = 20


def segment_features(segments: np.ndarray, rate: float, mains: float, window: str) -> np.ndarray:
    """Return the time-frequency grid (n, bands, times) of segments (n, samples) in microvolts.

    Each cell holds the compressed mean power of the distribution. ``rate`` and ``mains`` are in
    hertz.
    """
    ratio = Fraction(ANALYSIS_RATE / rate).limit_denominator(1000)

    def work(first: int) -> np.ndarray:
        block = notch(sps.detrend(segments[first : first + 64].astype(float)), rate, mains)
        block = sps.resample_poly(block, ratio.numerator, ratio.denominator, axis=1)
        block *= sps.windows.tukey(block.shape[1], 0.1)
        # A few at a time, for their distributions then stay in the cache.
        return np.concatenate([grid(block[at : at + 4]) for at in range(0, len(block), 4)])

    def grid(block: np.ndarray) -> np.ndarray:
        hertz, energy = time_frequency(
            block, ANALYSIS_RATE, window=window, time_window=0.4, lag_window=1.2, bins=64
        )
        columns = np.rint(TIME_EDGES * block.shape[1]).astype(int)
        spans = np.add.reduceat(energy, columns, axis=2)
        cells = np.add.reduceat(spans, np.searchsorted(hertz, BAND_EDGES_HZ), axis=1)
        widths = np.maximum(np.diff(columns, append=block.shape[1]), 1)
        return np.arcsinh(cells / widths / _QUIET_POWER_UV2)

    blocks = in_threads(work, range(0, len(segments), 64))
    return np.concatenate([np.empty((0, *GRID)), *blocks]).astype(np.float32)


def find_candidates(clean: CleanSignal) -> pd.DataFrame:
    """Find the peaks of the slow-wave envelope that stand out from the 30 s around them.

    Each row has the wave's ``onset``, ``duration``, ``trough`` and ``centre`` in seconds, and its
    peak-to-peak ``amplitude`` in microvolts.
    """
    slow = resample(clean.model_signal, WORKING_RATE, WORKING_RATE, band=_WAVE_BAND_HZ)
    envelope = np.abs(sps.hilbert(slow, fft.next_fast_len(len(slow))))[: len(slow)]
    peaks = sps.find_peaks(envelope, _SMALLEST_ENVELOPE_UV, distance=_SPACING_S * WORKING_RATE)[0]
    peaks = peaks[np.append(clean.usable, False)[peaks // WORKING_RATE]]
    surroundings = median_filter(envelope[:: WORKING_RATE // 2], 61, mode="reflect")
    peaks = peaks[envelope[peaks] > _LEAST_PROMINENCE * surroundings[peaks // (WORKING_RATE // 2)]]
    reach = round(0.75 * WORKING_RATE)
    nearby = cut_windows(envelope, peaks - reach, 2 * reach + 1) > 0.4 * envelope[peaks, None]
    before, after = (
        np.maximum(np.cumprod(side, axis=1).sum(axis=1), WORKING_RATE // 4)
        for side in (nearby[:, reach::-1], nearby[:, reach:])
    )
    starts, stops = np.maximum(peaks - before, 0), np.minimum(peaks + after, len(slow))
    waves = [clean.model_signal[start:stop] for start, stop in zip(starts, stops, strict=True)]
    return pd.DataFrame(
        {
            "onset": starts / WORKING_RATE,
            "duration": (stops - starts) / WORKING_RATE,
            "amplitude": np.array([np.ptp(wave) for wave in waves], float),
            "trough": (starts + np.array([wave.argmin() for wave in waves])) / WORKING_RATE,
            "centre": peaks / WORKING_RATE,
        }
    )


def candidate_features(
    clean: CleanSignal, candidates: pd.DataFrame, seconds: float, mains: float, window: str
) -> np.ndarray:
    """Return the time-frequency grid of the ``seconds`` around each candidate's centre.

    The shape is (candidates, bands, times). ``mains`` and ``window`` are as in
    ``KComplexDetector``.
    """
    width = round(seconds * WORKING_RATE)
    firsts = np.rint(candidates["centre"].to_numpy() * WORKING_RATE).astype(int) - width // 2
    return segment_features(
        cut_windows(clean.model_signal, firsts, width), WORKING_RATE, mains, window
    )
