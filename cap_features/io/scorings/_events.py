"""What every scoring format is parsed into, before it is placed on a recording."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np


class Event(NamedTuple):
    onset: float
    duration: float  # 0 where the file gives none
    label: str
    confidence: float = np.nan


@dataclass
class EventList:
    events: list[Event]
    clock: float | None = None  # seconds after midnight at onset 0; None for elapsed time
    dates: tuple[date, ...] = ()  # the readings of the date at onset 0: day or month first
    is_epoch_list: bool = False
    probability: np.ndarray | None = None
    simulated: bool = False
    is_result: bool = False
