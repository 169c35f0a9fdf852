"""What a column's numbers can be held against: the stages beside them, and the recording."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cap_features._labels import STAGES, SUBTYPES, UNSCORED, parse_code
from cap_features.io.scorings._options import Options
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables._columns import Column
from cap_features.recording import Recording


@dataclass(frozen=True)
class Evidence:
    """Which rows are stages, the recording, and what the user said, for judging other columns."""

    is_stage: np.ndarray  # by row; the A-phases, in a table that has no stages
    has_stages: bool
    options: Options
    recording: Recording | None
    given: dict[str, Column]  # by role, as the user named them

    @classmethod
    def of(cls, labels: Column, given: dict[str, Column], source: Source) -> Self:
        is_stage = np.array([label in STAGES for label in labels.labels], bool)
        is_stage |= [cell.casefold() in source.options.coding for cell in labels.cells]
        if labels.holds_codes:
            is_stage |= [parse_code(cell) is not None for cell in labels.cells]
        is_phase = np.array([label in SUBTYPES for label in labels.labels], bool)
        only_phases = is_phase.any() and set(labels.labels) & set(STAGES) <= {UNSCORED}
        has_stages = bool(is_stage.any() and not only_phases and not source.is_of_events)
        rows = is_stage if has_stages else is_phase | (not is_phase.any())
        return cls(rows, has_stages, source.options, source.recording, given)

    def is_settled(self, *roles: str) -> bool:
        """Return whether the user named a column for any of the roles, or said there is none."""
        return any(role in self.options.columns for role in roles)

    def values(self, numbers: np.ndarray) -> np.ndarray:
        """Return the finite numbers in the rows that are stages."""
        return numbers[self.is_stage & np.isfinite(numbers)]

    def steps(self, numbers: np.ndarray) -> np.ndarray:
        """Return the differences between the distinct ``values``, taken in rising order."""
        return np.diff(np.unique(self.values(numbers)))

    def spans_the_recording(self, seconds: np.ndarray) -> bool:
        last = self.values(seconds).max(initial=0)
        return self.recording is not None and 0.5 < last / self.recording.duration < 1.5


def holds_times(column: Column, evidence: Evidence) -> bool:
    """Return whether a column seems to place its rows, by clock, by number or by epoch."""
    if column.heading.role == "duration" or column.heading.names_other:
        return False
    if column.holds_clocks:
        return len(column.distinct) > 1 or len(column.cells) == 1
    values, steps = evidence.values(column.numbers), evidence.steps(column.numbers)
    if not column.holds_numbers or not len(steps):
        return column.holds_numbers and len(values) == 1
    if "epochs" in column.heading.words:  # perhaps how many, and not which
        return _rises(values)
    if column.heading.role or _rises(values):
        return True
    # Times are rarely out of order, and a few values may fall, or be distinct, by chance.
    is_shuffled = len(steps) == len(values) - 1 and not (steps / steps.min() % 1).round(3).any()
    return len(values) > 6 and (_rises(values[::-1]) or is_shuffled)


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps < 0).mean() <= 0.1 and (steps > 0).mean() >= 0.4)
