"""How a scorer spreads A-phases over the night, in measures that need no second scoring."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, bounds, labels_at, overlap, total, union
from cap_features._labels import UNSCORED
from cap_features._settings import STAGE_EPOCH_S
from cap_features.rules._sequences import usable_stages
from cap_features.rules._statistics import ratio
from cap_features.scoring import Scoring

_RUN_EPOCHS = 6
_DESCENT_S = 300


class Behaviour(NamedTuple):
    """Five measures of how A-phases are spread over the night, defined in docs/validation.md.

    A measure is None if the night lacks the sleep that it needs.
    """

    n2_a_per_hour: float | None
    n2_a1_per_hour: float | None
    a1_n3_over_n2: float | None
    quiet_n2_percent: float | None
    descent_ratio: float | None


@dataclass(frozen=True)
class Tally:
    """The counts behind ``Behaviour``, which unlike its ratios can be added over nights."""

    n2_s: float
    n3_s: float
    n2_a_count: float
    n2_a1_count: float
    n3_a1_count: float
    run_count: float
    quiet_run_count: float
    descent_epoch_count: float
    descent_a1_s: float
    other_epoch_count: float
    other_a1_s: float

    @classmethod
    def of(cls, scoring: Scoring) -> Self:
        """Count one night's A-phases, each in the stage of its onset."""
        stages, phases = usable_stages(scoring), scoring.a_phases
        n2, n3 = (stages[stages["label"] == stage] for stage in ("N2", "N3"))
        onsets, is_a1 = bounds(phases)[0], (phases["label"] == "A1").to_numpy()
        onset_stages = labels_at(stages, onsets, UNSCORED)

        edges = _epoch_edges(scoring.stages)
        starts, ends = edges[:-1], edges[1:]
        is_n2 = overlap(n2, starts, ends) > STAGE_EPOCH_S - TOLERANCE
        is_run = _run_sums(is_n2) == _RUN_EPOCHS
        is_quiet = _run_sums(np.diff(np.searchsorted(onsets, edges - TOLERANCE))) <= 1
        nears_n3 = overlap(n3, ends, ends + _DESCENT_S) > TOLERANCE
        left_n3 = overlap(n3, starts - _DESCENT_S, starts) > TOLERANCE
        is_descent = is_n2 & nears_n3 & ~left_n3
        is_other = is_n2 & ~is_descent
        a1_s = overlap(union(phases[is_a1]), starts, ends)
        return cls(
            n2_s=total(n2),
            n3_s=total(n3),
            n2_a_count=(onset_stages == "N2").sum(),
            n2_a1_count=(is_a1 & (onset_stages == "N2")).sum(),
            n3_a1_count=(is_a1 & (onset_stages == "N3")).sum(),
            run_count=is_run.sum(),
            quiet_run_count=(is_run & is_quiet).sum(),
            descent_epoch_count=is_descent.sum(),
            descent_a1_s=a1_s[is_descent].sum(),
            other_epoch_count=is_other.sum(),
            other_a1_s=a1_s[is_other].sum(),
        )

    @classmethod
    def pooled(cls, tallies: Iterable[Self]) -> Self:
        """Add the counts of one or more nights."""
        return cls(*np.sum([astuple(tally) for tally in tallies], axis=0))

    @property
    def behaviour(self) -> Behaviour:
        return Behaviour(
            ratio(3600 * self.n2_a_count, self.n2_s),
            ratio(3600 * self.n2_a1_count, self.n2_s),
            ratio(self.n3_a1_count * self.n2_s, self.n2_a1_count * self.n3_s),
            ratio(100 * self.quiet_run_count, self.run_count),
            ratio(
                self.descent_a1_s * self.other_epoch_count,
                self.other_a1_s * self.descent_epoch_count,
            ),
        )


def _epoch_edges(stages: pd.DataFrame) -> np.ndarray:
    """Return the edges of the hypnogram's 30 s epochs, which need not begin at second 0."""
    if stages.empty:
        return np.zeros(1)
    first = (stages["onset"] % STAGE_EPOCH_S).round(6).mode().iloc[0]
    return np.arange(first, bounds(stages)[1][-1] + STAGE_EPOCH_S, STAGE_EPOCH_S)


def _run_sums(by_epoch: np.ndarray) -> np.ndarray:
    """Sum the values over every run of ``_RUN_EPOCHS`` consecutive epochs."""
    running = np.append(0, np.cumsum(by_epoch))
    return running[_RUN_EPOCHS:] - running[:-_RUN_EPOCHS]
