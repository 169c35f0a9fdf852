"""The detectors that need no training. A released one keeps its name and its marks for good."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cap_features._settings import DetectorName
from cap_features.marking._bands import BandActivity, band_activity, fast_evidence, slow_level
from cap_features.marking._lead import Lead

_N2, _N3 = 1, 2
# The sleeper's usual N2 and the surrounding two minutes count equally as the background.
_WEIGHT_OF_THE_NIGHT = 0.5
_EVIDENCE_PER_RISE = 5.0
# Two seconds alone then stay under every prior: 0.2 % of the experts' A1 phases are so short,
# and a lone K-complex is no A-phase.
_MOST_EVIDENCE = 3.0
_UNREST_SPAN_S = 601
# The experts' median share of NREM time in A-phases.
_USUAL_UNREST = 0.19
_MOST_UNREST_FACTOR = 3.0


class Detector(NamedTuple):
    """A built-in detector: its name, and the evidence that it finds in one lead."""

    name: str
    activity: Callable[[Lead], BandActivity]


class SlowRises(NamedTuple):
    """The settings of detector 0.3, for N2 and for N3.

    Each is the rise in log slow power at which a second speaks neither for nor against an A-phase.
    """

    n2: float
    n3: float

    def activity(self, lead: Lead) -> BandActivity:
        """Return the evidence of detector 0.3, for every second of one lead."""
        if not lead.scorable.any():
            return band_activity(lead)
        background, rise = slow_level(lead)
        slow = (rise - self._needed(background, lead.stage)) * _EVIDENCE_PER_RISE
        alone = BandActivity(slow, fast_evidence(lead), _MOST_EVIDENCE)
        return alone.shifted(_evidence_of_unrest(alone.scores().probability, lead.scorable))

    def _needed(self, background: np.ndarray, stage: np.ndarray) -> np.ndarray:
        """Return the rise that each second needs to be neutral, of shape (seconds,).

        As sleep deepens it falls to that of N3, and no further. Without that limit, steady slow
        waves or a change of gain would be one long A-phase.
        """
        is_usual = stage == _N2 if (stage == _N2).any() else stage >= 0
        depth = _WEIGHT_OF_THE_NIGHT * (background - np.median(background[is_usual]))
        reach = abs(self.n2 - self.n3)
        return np.where(stage == _N3, self.n3, self.n2 - np.clip(depth, -reach, reach))


def _evidence_of_unrest(probability: np.ndarray, scorable: np.ndarray) -> np.ndarray:
    """Return the evidence (seconds,) to add for how restless the ten minutes around a second are.

    CAP is a state, so a doubtful burst counts for more among others than in stable sleep. Without
    this it would count for less, since the others lift the background. And the priors would expect
    the experts' average of everyone, at every moment.
    """
    padded = np.pad(probability[scorable], _UNREST_SPAN_S // 2, "symmetric")
    running = np.append(0, np.cumsum(padded))
    unrest = (running[_UNREST_SPAN_S:] - running[:-_UNREST_SPAN_S]) / _UNREST_SPAN_S
    factor = np.clip(unrest / _USUAL_UNREST, 1 / _MOST_UNREST_FACTOR, _MOST_UNREST_FACTOR)
    return np.interp(np.arange(len(scorable)), np.flatnonzero(scorable), np.log(factor))


# experiments/fit_detector.py gives these.
FITTED_RISES = SlowRises(n2=1.06, n3=0.68)
# The built-in detectors, by name.
DETECTORS = {
    detector.name: detector
    for detector in (
        Detector(DetectorName.v0_2.value, band_activity),
        Detector(DetectorName.v0_3.value, FITTED_RISES.activity),
    )
}
