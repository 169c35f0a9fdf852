"""What recorders, radio links and exports do to a signal (samples,) in microvolts."""

import numpy as np

_LEVELS = 255  # of 8 bits
_PACKET_S = (0.02, 0.25)
_BETWEEN_PACKETS_S = 60


def clipped(signal: np.ndarray, limit: float) -> np.ndarray:
    """Store the signal in 8 bits, from ``-limit`` to ``limit`` around its median."""
    step = 2 * limit / _LEVELS
    return rounded(np.clip(signal - np.nanmedian(signal) + limit, 0, 2 * limit), step) - limit


def rounded(signal: np.ndarray, step: float) -> np.ndarray:
    return step * np.rint(signal / step)


def with_lost_packets(
    signal: np.ndarray, rate: float, value: float, rng: np.random.Generator
) -> np.ndarray:
    """Write ``value`` over up to a quarter of a second, about once a minute."""
    lossy = signal.copy()
    for first in rng.integers(0, len(signal), int(len(signal) / rate / _BETWEEN_PACKETS_S)):
        lossy[first : first + round(rng.uniform(*_PACKET_S) * rate)] = value
    return lossy
