"""Smoothing whose cost does not depend on the window's length.

Each window is a short sum of complex exponentials c·exp(iωp) over p = -L..L. For one of them,
S[n] = Σ exp(iωp) x[n + p] obeys

    S[n] = exp(-iω) S[n - 1] + exp(iωL) x[n + L] - exp(-iω(L + 1)) x[n - L - 1].
"""

import numpy as np
from scipy.signal import lfilter

from cap_features.errors import check_choice

# Coefficient by multiple of π / (L + 1), so that each window reaches zero just outside its span.
WINDOWS: dict[str, dict[float, float]] = {
    "rectangular": {0: 1.0},
    "half_sine": {-0.5: 0.5, 0.5: 0.5},
    "hamming": {-1: 0.23, 0: 0.54, 1: 0.23},
    "hann": {-1: 0.25, 0: 0.5, 1: 0.25},
}


def window_taps(window: str, reach: int) -> np.ndarray:
    """The 2 * reach + 1 taps, which sum to one."""
    check_choice("window", window, WINDOWS)
    angles = np.pi * np.arange(-reach, reach + 1) / (reach + 1)
    taps = np.sum(
        [c * np.cos(multiple * angles) for multiple, c in WINDOWS[window].items()], axis=0
    )
    return taps / taps.sum()


def smooth(values: np.ndarray, window: str, reach: int) -> np.ndarray:
    """Centred smoothing along the last axis, with zeros beyond its ends."""
    centre_tap = window_taps(window, reach)[reach]
    count, span = values.shape[-1], 2 * reach + 1
    entering = np.zeros((*values.shape[:-1], count + reach), complex)
    entering[..., :count] = values
    leaving = entering[..., : max(count + reach - span, 0)]
    total = np.zeros(values.shape, complex)
    for multiple, coefficient in WINDOWS[window].items():
        turn = np.exp(1j * np.pi * multiple / (reach + 1))
        change = turn**reach * entering
        change[..., span:] -= turn ** -(reach + 1) * leaving
        total += lfilter([coefficient * centre_tap], [1, -1 / turn], change)[..., reach:]
    return total


def smooth_directly(values: np.ndarray, window: str, reach: int) -> np.ndarray:
    """The same by the plain sum, which the recursion is measured against."""
    return np.apply_along_axis(np.convolve, -1, values, window_taps(window, reach))[
        ..., reach : reach + values.shape[-1]
    ]
