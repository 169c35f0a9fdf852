"""Seconds in which samples are missing."""

import numpy as np

from cap_features.signal.quality._half_seconds import HalfSeconds, in_either_half


def gap_seconds(halves: HalfSeconds) -> np.ndarray:
    """Return a mask of shape (seconds,) that is true where any sample is not finite."""
    return in_either_half(~halves.are_whole)
