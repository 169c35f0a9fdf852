"""The detector that needs no training: slow and fast activity against the running background."""

from dataclasses import dataclass

import numpy as np

from cap_features.marking._decoding import Subtyper, span_sums
from cap_features.marking._night import Night, SecondScores, running_background
from cap_features.signal.quality import FREQUENCIES

_SLOW_HZ = ((0.5, 4.0),)
# The spindle band is left out: a spindle alone is not an A-phase.
_FAST_HZ = ((7.0, 11.0), (16.0, 30.0))
_BACKGROUND_QUANTILE = 0.35
# Log power above the background at which a second is neutral, and evidence per unit beyond it.
_NEUTRAL_RISE = np.array([0.8, 0.52])
_EVIDENCE_PER_RISE = np.array([4.0, 5.0])
_EVIDENCE_RANGE = (-2.5, 4.0)


@dataclass(frozen=True)
class BandActivity:
    slow: np.ndarray  # evidence per second
    fast: np.ndarray

    def scores(self) -> SecondScores:
        evidence = np.clip(np.maximum(self.slow, self.fast), *_EVIDENCE_RANGE)
        nearby = np.convolve(evidence, [0.25, 0.5, 0.5, 0.5, 0.25])[2:-2]
        return SecondScores(1 / (1 + np.exp(2 - nearby)), evidence)

    def subtyper(self) -> Subtyper:
        """The atlas rule: A1 is under 20 % desynchronised, A2 up to 50 %, A3 more."""
        is_fast = (self.fast > 0) & (self.fast > self.slow)
        fast, active = span_sums(is_fast), span_sums(is_fast | (self.slow > 0))

        def subtypes(onsets: np.ndarray, ends: np.ndarray) -> np.ndarray:
            share = fast(onsets, ends) / np.maximum(active(onsets, ends), 1)
            return (share >= 0.2).astype(int) + (share > 0.5)

        return subtypes


def band_activity(night: Night, shift: float = 0.0) -> BandActivity:
    """``shift`` is added to the evidence of every second."""
    if not night.scorable.any():
        return BandActivity(*np.full((2, night.seconds), _EVIDENCE_RANGE[0]))
    levels = np.column_stack([_band_level(night, bands) for bands in (_SLOW_HZ, _FAST_HZ)])
    rise = levels - running_background(levels, night.scorable, _BACKGROUND_QUANTILE)
    return BandActivity(*((rise - _NEUTRAL_RISE) * _EVIDENCE_PER_RISE + shift).T)


def _band_level(night: Night, bands: tuple[tuple[float, float], ...]) -> np.ndarray:
    """Log power, each frequency relative to its own median so that no line or slope dominates."""
    inside = np.any([(low <= FREQUENCIES) & (high >= FREQUENCIES) for low, high in bands], axis=0)
    power = night.clean.power[:, inside & (night.clean.highest_frequency >= FREQUENCIES)]
    return np.log((power / np.median(power[night.scorable], axis=0)).mean(axis=1) + 1e-12)
