"""Sweat and drift: large waves below 0.5 Hz, which leak into the slow band and hide A1 phases."""

from typing import NamedTuple

import numpy as np

from cap_features.signal._resampling import resample
from cap_features.signal.quality._spectra import WORKING_RATE, running_median, widened

_RATE = 5
_BLOCK_S = 64
_LOWEST_CUT_HZ = 0.4
_HARMLESS_CUT_HZ = 0.52
_HIGHEST_CUT_HZ = 0.9
_CUT_WIDTH_HZ = 0.1
# Power below 0.45 Hz over that from 0.6 to 2 Hz. Clean real sleep stays under this.
_SWEAT_RATIO = 8.0
# The EEG's own spectrum falls no faster than this power of the frequency.
_STEEPEST_EEG = 1.5
_SKIRT_RATIO = 1.5
_BROAD_RATIO = 2.5


class Drift(NamedTuple):
    everywhere: np.ndarray  # what a steep high-pass takes out, at _RATE
    sweat: np.ndarray  # the same, but only where it is far too large
    is_sweaty: np.ndarray  # (seconds,)
    remains: np.ndarray  # (seconds,), true where sweat reaches too far into the slow band to filter

    def subtracted_from(self, signal: np.ndarray, *, only_sweat: bool = False) -> np.ndarray:
        waves = resample(self.sweat if only_sweat else self.everywhere, _RATE, WORKING_RATE)
        return np.subtract(signal, waves[: len(signal)], out=waves[: len(signal)])


def find_drift(signal: np.ndarray, seconds: int) -> Drift:
    """Estimate the slow drift of a signal at ``WORKING_RATE``, and find its sweaty seconds."""
    slow = resample(signal, WORKING_RATE, _RATE)
    slow = slow - slow.mean()
    size, hop = _BLOCK_S * _RATE, _BLOCK_S * _RATE // 2
    count = -(-len(slow) // hop) + 1
    padded = np.pad(slow, (hop, (count + 1) * hop - hop - len(slow)), "reflect", reflect_type="odd")
    blocks = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop]
    means = blocks.mean(axis=1, keepdims=True)
    taper = np.hanning(size + 1)[:-1]
    spectra, hertz = np.fft.rfft((blocks - means) * taper), np.fft.rfftfreq(size, 1 / _RATE)
    power = np.abs(spectra) ** 2

    def total(low: float, high: float) -> np.ndarray:
        return power[:, (hertz >= low) & (hertz < high)].sum(axis=1)

    is_sweaty = widened(running_median(total(0.04, 0.45) > _SWEAT_RATIO * total(0.6, 2), 3), 1)
    cuts = np.where(is_sweaty, _end_of_skirt(power, hertz), _LOWEST_CUT_HZ)
    edges = np.minimum(cuts, _HIGHEST_CUT_HZ)[:, None]
    gains = np.cos(np.pi / 2 * np.clip((hertz - edges) / _CUT_WIDTH_HZ, 0, 1)) ** 2
    pieces = np.fft.irfft(spectra * gains, size) + means * taper

    def joined(pieces: np.ndarray) -> np.ndarray:
        return (pieces[1:, :hop] + pieces[:-1, hop:]).ravel()[: len(slow)]

    block_of = np.rint(np.arange(seconds) * _RATE / hop).astype(int)
    sweat = joined((pieces - means * taper) * is_sweaty[:, None])
    # Sweat that is as strong above 0.5 Hz as below shows only against the band above both.
    is_broad = running_median(
        np.minimum(total(0.04, 0.45) / 2, total(0.48, 0.7)) > _BROAD_RATIO * total(1.1, 2.4), 7
    )
    remains = (cuts > _HARMLESS_CUT_HZ) | widened(is_broad, 1)
    return Drift(joined(pieces), sweat, is_sweaty[block_of], remains[block_of])


def _end_of_skirt(power: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return for each block the frequency from which its spectrum is one that EEG could have."""
    cuts = np.arange(_LOWEST_CUT_HZ, _HIGHEST_CUT_HZ + 0.06, 0.05)
    flattened = power * hertz**_STEEPEST_EEG
    bands = [(cut + _CUT_WIDTH_HZ / 2, cut + 1.5 * _CUT_WIDTH_HZ) for cut in cuts] + [(1.1, 2.0)]
    levels = np.column_stack(
        [flattened[:, (hertz >= a) & (hertz < b)].mean(axis=1) for a, b in bands]
    )
    excess = running_median(levels[:, :-1] / (levels[:, -1:] + 1e-30), 9)
    is_eeg = excess < _SKIRT_RATIO
    return np.where(is_eeg.any(axis=1), cuts[is_eeg.argmax(axis=1)], cuts[-1])
