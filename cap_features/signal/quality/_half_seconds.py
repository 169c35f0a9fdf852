"""The raw signal in half seconds, in which most faults show."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cap_features.recording import Recording


@dataclass(frozen=True)
class HalfSeconds:
    """The bridged signal, the samples that bound its half seconds, and each half's extremes."""

    signal: np.ndarray
    edges: np.ndarray
    highs: np.ndarray
    lows: np.ndarray

    @classmethod
    def of(cls, recording: Recording, seconds: int) -> Self:
        edges = (np.arange(2 * seconds + 1) * recording.rate / 2).astype(int)
        signal = recording.signal[: edges[-1]]
        starts = edges[:-1]
        return cls(
            signal, edges, np.maximum.reduceat(signal, starts), np.minimum.reduceat(signal, starts)
        )


def in_either_half(halves: np.ndarray) -> np.ndarray:
    """Reduce a mask of shape (2 * seconds,) to (seconds,), true where either half is."""
    return halves[::2] | halves[1::2]
