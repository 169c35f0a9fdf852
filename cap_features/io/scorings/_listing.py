"""What every reader gives: a file's marks as it wrote them, before anything is concluded."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np

from cap_features.errors import InputError
from cap_features.io._times import parse_clock, parse_dates
from cap_features.io.edf import NO_START
from cap_features.io.scorings._coding import CodeTable
from cap_features.scoring import MneAnnotations

GIVE_A_KNOWN_FORM = (
    "Give an export of a format that the manual lists, a table with onset, duration and stage "
    "columns, or one stage label per line."
)
_NOTHING = "it holds no sleep stages or A-phases. Give the file that has them."


class Mark(NamedTuple):
    """One row or annotation of a file: its times in seconds, its text, and its line (0 if none)."""

    onset: float
    duration: float  # 0 where the file gives none
    text: str
    line: int = 0
    confidence: float = math.nan


class Trust(Enum):
    """How far the time of day at onset 0 decides where the marks lie."""

    CERTAIN = auto()
    OWN_START = auto()  # the format states when its seconds begin to count
    OR_ELAPSED = auto()  # hh:mm:ss, which may as well count from the recording's start
    OR_RECORDING_START = auto()  # stated beside times that may as well count from there
    FOR_CHECKING = auto()  # the format counts from the recording's start, whatever it states


@dataclass(frozen=True)
class Origin:
    """The time of day at a scoring's onset 0, and how far to trust it."""

    clock: float  # seconds after midnight
    dates: tuple[date, ...] = ()  # day first and month first, where both can be read
    trust: Trust = Trust.CERTAIN

    @classmethod
    def at(cls, start: datetime | None) -> Self | None:
        """Return the origin at a known start, or None for an unknown one."""
        if start is None or start.replace(tzinfo=None) == NO_START:
            return None
        return cls(seconds_after_midnight(start), (start.date(),), Trust.OWN_START)

    @classmethod
    def of_text(cls, text: str, trust: Trust = Trust.OWN_START) -> Self | None:
        """Parse a clock time, perhaps after a date. Return None if the text holds none."""
        clock = parse_clock(text.strip())
        return cls(clock, parse_dates(text.strip()), trust) if math.isfinite(clock) else None


@dataclass
class Listing:
    """The marks that a reader found in a file, and what its format says about them."""

    format: str
    marks: list[Mark]
    origin: Origin | None = None  # None where times count from the recording's start
    coding: CodeTable = field(default_factory=dict)  # what the format itself fixes
    lights_on: tuple[str, ...] = ()  # the labels, in lower case, of epochs with the lights on
    only_stages: bool = False  # so that any other text is a stage that we do not know
    marks_changes: bool = False  # the format marks a stage only where it begins
    is_epoch_list: bool = False  # the times come from the epoch length alone
    end: float | None = None  # of the last stage, if its mark does not say
    probability: np.ndarray | None = None
    simulated: bool = False
    detector: str | None = None  # the built-in one that made the A-phases
    quality: str | None = None  # the verdict on the night in which they were found
    others: list[Mark] = field(default_factory=list)  # which are no stages, and may be events
    lost_stages: list[Mark] = field(default_factory=list)
    reviewed: list[Mark] | None = None  # spans, each blind or corrected
    partial: bool = False  # A-phases were sought in those spans alone
    by_person: frozenset[float] = frozenset()  # the onsets of a reviewer's own A-phases


class NothingScoredError(InputError):
    """Raised for a file in which no sleep stages or A-phases were found."""

    def __init__(self, message: str = _NOTHING) -> None:
        super().__init__(message)


def epoch_marks(texts: Iterable[str], length: float) -> list[Mark]:
    """Return a mark of ``length`` seconds for each text, back to back from second 0."""
    return [Mark(index * length, length, text) for index, text in enumerate(texts)]


def seconds_after_midnight(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def on_lines(numbers: Sequence[int]) -> str:
    """Return line numbers as a phrase for a message, such as "line 3, 7"."""
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return "line " + ", ".join(map(str, numbers[:8])) + more


def note_damage(lines: Sequence[int], notes: list[str]) -> None:
    if len(lines):
        notes.append(f"{on_lines(lines)} could not be read and was skipped")


def annotation_marks(annotations: MneAnnotations, shift: float) -> list[Mark]:
    """Return MNE's annotations as marks, with ``shift`` seconds added to each onset."""
    rows = zip(
        annotations.onset.tolist(),
        annotations.duration.tolist(),
        annotations.description,
        strict=True,
    )
    return [Mark(round(onset + shift, 6), duration, str(text)) for onset, duration, text in rows]
