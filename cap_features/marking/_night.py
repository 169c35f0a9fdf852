"""One night in one or more channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, labels_at, rows_of, runs, without
from cap_features.marking._lead import Lead
from cap_features.recording import Recording
from cap_features.scoring import Scoring


@dataclass(frozen=True)
class Night:
    """All the leads of one night. A second is scored as long as any lead is usable in it.

    ``recording``, ``hypnogram`` and ``seconds`` are those of the first lead.
    """

    leads: tuple[Lead, ...]
    dropped: tuple[str, ...] = ()  # a note on each channel that was given but holds no EEG

    @property
    def recording(self) -> Recording:
        return self.leads[0].recording

    @property
    def hypnogram(self) -> Scoring:
        return self.leads[0].hypnogram

    @property
    def seconds(self) -> int:
        return self.leads[0].seconds

    @property
    def channel(self) -> str:
        return " + ".join(lead.recording.channel for lead in self.leads)

    @cached_property
    def stage(self) -> np.ndarray:
        """An array (seconds,) of 0-2 for N1-N3 where any lead is scorable, and else -1."""
        return np.max([lead.stage for lead in self.leads], axis=0)

    @property
    def scorable(self) -> np.ndarray:
        return self.stage >= 0

    @cached_property
    def excluded(self) -> pd.DataFrame:
        """The intervals in which every lead is unusable, or that a person marked as bad."""
        starts, stops = runs(~np.any([lead.clean.usable for lead in self.leads], axis=0))
        reasons = labels_at(self.leads[0].clean.excluded, starts + 0.5, "").tolist()
        unusable = interval_table(zip(starts, stops - starts, reasons, strict=True))
        if (marked := self.leads[0].artefacts).empty:
            return unusable
        return interval_table(sorted(rows_of(unusable) + rows_of(without(marked, unusable))))

    def mean(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Average an array (seconds, ...) from each lead, over the leads usable in each second.

        Where none is usable, all count.
        """
        if len(values) == 1:
            return values[0]
        weights = np.array([lead.clean.usable for lead in self.leads], float)
        weights[:, ~weights.any(axis=0)] = 1
        weights = weights.reshape(*weights.shape, *[1] * (values[0].ndim - 1))
        return (weights * values).sum(axis=0) / weights.sum(axis=0)
