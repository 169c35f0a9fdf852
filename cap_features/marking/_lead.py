"""One lead of a night, which every whole-night model is given, and the scores that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cap_features._intervals import join_touching, labels_per_second, overlap, union
from cap_features._labels import NREM, SUBTYPES, UNSCORED
from cap_features.recording import Recording
from cap_features.scoring import ARTEFACT, Scoring
from cap_features.signal.quality import CleanSignal

_BACKGROUND_SPAN_S = 121
_BACKGROUND_STEP_S = 5
# Per-second probabilities are timid beside the priors on whole phases, so they count threefold.
_PROBABILITY_WEIGHT = 3.0
# No second counts as surer than 0.99, unless that would leave no room beyond the threshold.
_SUREST_LOGIT = np.log(99)
_LEAST_HEADROOM = 2.3


@dataclass(frozen=True)
class Lead:
    """One channel of a night: its recording, its cleaned signal, and the night's stages."""

    recording: Recording
    clean: CleanSignal
    hypnogram: Scoring

    @property
    def seconds(self) -> int:
        return len(self.clean.usable)

    @cached_property
    def artefacts(self) -> pd.DataFrame:
        """The intervals that a person marked as bad."""
        excluded = self.hypnogram.excluded
        return union(excluded[excluded["label"] == ARTEFACT], label=ARTEFACT)

    @cached_property
    def stage(self) -> np.ndarray:
        """An array (seconds,) of 0-2 for N1-N3 where the whole second is usable NREM, else -1."""
        stages = self.hypnogram.stages
        labels = labels_per_second(stages, self.seconds, UNSCORED)
        nrem = join_touching(stages[stages["label"].isin(NREM)].assign(label="NREM"))
        starts = np.arange(self.seconds, dtype=float)
        scorable = self.clean.usable & (overlap(self.artefacts, starts, starts + 1) < 1e-6)
        scorable &= overlap(nrem, starts, starts + 1) > 1 - 1e-6
        return np.select([scorable & (labels == name) for name in NREM], range(len(NREM)), -1)

    @property
    def scorable(self) -> np.ndarray:
        """A boolean mask (seconds,) that is true where the whole second is usable NREM sleep."""
        return self.stage >= 0


def subtype_per_second(scoring: Scoring, seconds: int) -> np.ndarray:
    """Return an array of shape (seconds,) that is 0-2 in A1-A3 phases, and -1 outside them."""
    labels = labels_per_second(scoring.a_phases, seconds, "")
    return np.select([labels == name for name in SUBTYPES], range(len(SUBTYPES)), -1)


@dataclass(frozen=True)
class SecondScores:
    """A model's probability of A and its evidence for A, each of shape (seconds,).

    ``doubts`` are the model's warnings about these scores.
    """

    probability: np.ndarray
    evidence: np.ndarray  # log-likelihood ratio of A against not-A
    subtype_probability: np.ndarray | None = None  # (seconds, 3); None leaves it to the spectrum
    phase_rates: np.ndarray | None = None  # the decoder's priors; None takes the experts'
    doubts: Sequence[str] = ()

    @classmethod
    def from_probability(
        cls,
        probability: np.ndarray,
        threshold: float,
        subtype_probability: np.ndarray | None = None,
    ) -> "SecondScores":
        """Derive the evidence from the probability, so that it is zero at ``threshold``."""
        neutral = _logit(threshold)
        lowest = min(-_SUREST_LOGIT, neutral - _LEAST_HEADROOM)
        highest = max(_SUREST_LOGIT, neutral + _LEAST_HEADROOM)
        evidence = _PROBABILITY_WEIGHT * (np.clip(_logit(probability), lowest, highest) - neutral)
        return cls(probability, evidence, subtype_probability)


def _logit(probability: float | np.ndarray) -> np.ndarray:
    bounded = np.clip(probability, np.finfo(float).tiny, 1 - np.finfo(float).epsneg, dtype=float)
    return np.log(bounded / (1 - bounded))


def running_background(values: np.ndarray, included: np.ndarray, quantile: float) -> np.ndarray:
    """Return a running quantile of ``values`` (seconds, columns), in the same shape.

    It is taken over the two minutes of ``included`` seconds around each second.
    """
    times = np.flatnonzero(included)
    if not len(times):
        return np.zeros_like(values)
    half = _BACKGROUND_SPAN_S // 2
    background = np.empty(values.shape)
    rank = round(quantile * (_BACKGROUND_SPAN_S - 1))
    for index, column in enumerate(values[times].T):
        padded = np.pad(column, half, mode="symmetric")
        windows = np.lib.stride_tricks.sliding_window_view(padded, _BACKGROUND_SPAN_S)
        levels = np.partition(windows[::_BACKGROUND_STEP_S], rank, axis=1)[:, rank]
        background[:, index] = np.interp(
            np.arange(len(values)), times[::_BACKGROUND_STEP_S], levels
        )
    return background
