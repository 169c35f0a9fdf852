"""Slow and fast activity of each second, against its running background.

``band_activity`` is detector 0.2, and a feature of every ``NightScorer``. It must never change.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from cap_features.marking._decoding import Subtyper, span_sums
from cap_features.marking._lead import Lead, SecondScores, running_background
from cap_features.signal.quality import FREQUENCIES

_SLOW_HZ = ((0.5, 4.0),)
# The spindle band is left out: a spindle alone is not an A-phase.
_FAST_HZ = ((7.0, 11.0), (16.0, 30.0))
_BACKGROUND_QUANTILE = 0.35
# Log power above the background at which a second is neutral, and evidence per unit beyond it.
_NEUTRAL_SLOW_RISE, _NEUTRAL_FAST_RISE = 0.8, 0.52
_EVIDENCE_PER_SLOW_RISE, _EVIDENCE_PER_FAST_RISE = 4.0, 5.0
# The narrower band is noisier, so its rise counts for less.
_ALPHA_WEIGHT = 0.65
_LEAST_EVIDENCE = -2.5


@dataclass(frozen=True)
class BandActivity:
    """The evidence for an A-phase from slow and from fast activity, each of shape (seconds,)."""

    slow: np.ndarray  # evidence per second
    fast: np.ndarray
    most_evidence: float = 4.0  # that one second can give

    def shifted(self, evidence: float | np.ndarray) -> Self:
        """Return a copy with ``evidence`` added to both bands."""
        return replace(self, slow=self.slow + evidence, fast=self.fast + evidence)

    def scores(self) -> SecondScores:
        """Take each second's stronger band as its evidence, and smooth that into a probability."""
        evidence = np.clip(np.maximum(self.slow, self.fast), _LEAST_EVIDENCE, self.most_evidence)
        nearby = np.convolve(evidence, [0.25, 0.5, 0.5, 0.5, 0.25])[2:-2]
        return SecondScores(1 / (1 + np.exp(2 - nearby)), evidence)

    def subtyper(self) -> Subtyper:
        """Return the atlas rule: A1 is under 20 % desynchronised, A2 up to 50 %, A3 more."""
        is_fast = (self.fast > 0) & (self.fast > self.slow)
        fast, active = span_sums(is_fast), span_sums(is_fast | (self.slow > 0))

        def subtypes(onsets: np.ndarray, ends: np.ndarray) -> np.ndarray:
            share = fast(onsets, ends) / np.maximum(active(onsets, ends), 1)
            return (share >= 0.2).astype(int) + (share > 0.5)

        return subtypes


class Level(NamedTuple):
    """A band's log power in each second, as its background and the rise above that."""

    background: np.ndarray
    rise: np.ndarray


def band_activity(lead: Lead, *, without_drift: bool = True) -> BandActivity:
    """Return the evidence of detector 0.2, for every second of one lead.

    Trained models learned this evidence with the EEG's own drift in it, so they pass
    ``without_drift=False``.
    """
    if not lead.scorable.any():
        return BandActivity(*np.full((2, lead.seconds), _LEAST_EVIDENCE))
    rise = slow_level(lead, without_drift=without_drift).rise
    return BandActivity((rise - _NEUTRAL_SLOW_RISE) * _EVIDENCE_PER_SLOW_RISE, fast_evidence(lead))


def slow_level(lead: Lead, *, without_drift: bool = True) -> Level:
    return _level(lead, lead.clean.steady_power if without_drift else lead.clean.power, _SLOW_HZ)


def fast_evidence(lead: Lead) -> np.ndarray:
    power = lead.clean.power
    rise = _level(lead, power, _FAST_HZ).rise
    if (snoring := lead.clean.faults["snoring"] & lead.scorable).any():
        # Snoring fills the beta band, but an arousal still shows in the alpha band.
        quiet = lead.scorable & ~snoring
        rise = _level(lead, power, _FAST_HZ, quiet).rise if quiet.any() else rise
        rise[snoring] = _ALPHA_WEIGHT * _level(lead, power, _FAST_HZ[:1]).rise[snoring]
    return (rise - _NEUTRAL_FAST_RISE) * _EVIDENCE_PER_FAST_RISE


def _level(
    lead: Lead,
    power: np.ndarray,
    bands: tuple[tuple[float, float], ...],
    among: np.ndarray | None = None,
) -> Level:
    """Return the bands' log power in each second, as a background and the rise above it.

    Each frequency counts relative to its own median, so that no line or slope dominates. Medians
    and background come from the seconds in ``among``, by default the scorable ones.
    """
    among = lead.scorable if among is None else among
    hertz = FREQUENCIES[: power.shape[1]]
    inside = np.any([(low <= hertz) & (high >= hertz) for low, high in bands], axis=0)
    power = power[:, inside & (lead.clean.highest_frequency >= hertz)]
    level = np.log((power / np.median(power[among], axis=0)).mean(axis=1, keepdims=True) + 1e-12)
    background = running_background(level, among, _BACKGROUND_QUANTILE)[:, 0]
    return Level(background, level[:, 0] - background)
