"""How finely the signal was stored. Rounding adds noise, which hides fast activity."""

import numpy as np

from cap_features.recording import Recording

_SAMPLED_CHANGES = 20_000


def typical_change(signal: np.ndarray) -> float:
    """Return the median size of a change from one sample to the next, or 0 if there is none."""
    changes = _some_changes(signal)
    return float(np.median(changes)) if len(changes) else 0.0


def rounding_noise(recording: Recording) -> float:
    """Return the power in µV²/Hz that rounding to the signal's steps adds at each frequency."""
    changes = _some_changes(recording.signal)
    # Not the very smallest, which may be the edge of a clipped wave or of a lost packet.
    step = float(np.percentile(changes, 5)) if len(changes) else 0.0
    is_stepped = np.isclose(changes, step, rtol=0.02).sum() > 0.1 * len(changes)
    return step**2 / 12 / (recording.rate / 2) if is_stepped else 0.0


def _some_changes(signal: np.ndarray) -> np.ndarray:
    stride = len(signal) // _SAMPLED_CHANGES | 1
    with np.errstate(invalid="ignore"):  # between two infinite samples
        changes = np.abs(signal[1::stride] - signal[:-1:stride])
    return changes[np.isfinite(changes) & (changes > 0)]
