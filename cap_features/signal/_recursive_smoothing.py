"""Smoothing whose cost does not depend on the window's length.

Each window is a short sum of complex exponentials c·exp(iωp) over p = -L..L. For one of them,
S[n] = Σ exp(iωp) x[n + p] obeys

    S[n] = exp(-iω) S[n - 1] + exp(iωL) x[n + L] - exp(-iω(L + 1)) x[n - L - 1].
"""

import numpy as np
from scipy.signal import lfilter

from cap_features.errors import check_choice

# Each window's coefficients c, by ω in multiples of π / (L + 1). With that step, a window reaches
# zero just outside its span.
WINDOWS: dict[str, dict[float, float]] = {
    "rectangular": {0: 1.0},
    "half_sine": {-0.5: 0.5, 0.5: 0.5},
    "hamming": {-1: 0.23, 0: 0.54, 1: 0.23},
    "hann": {-1: 0.25, 0: 0.5, 1: 0.25},
}


def window_taps(window: str, reach: int) -> np.ndarray:
    """Return the ``2 * reach + 1`` taps of one of ``WINDOWS``, scaled to sum to one."""
    check_choice("window", window, WINDOWS)
    angles = np.pi * np.arange(-reach, reach + 1) / (reach + 1)
    taps = np.sum(
        [c * np.cos(multiple * angles) for multiple, c in WINDOWS[window].items()], axis=0
    )
    return taps / taps.sum()


def smooth(values: np.ndarray, window: str, reach: int) -> np.ndarray:
    """Smooth along the last axis with a centred window of ``2 * reach + 1`` samples.

    The result is complex and has the shape of ``values``, which count as zero beyond their ends.
    """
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
    """Smooth as ``smooth`` does, but by plain convolution, to measure the recursion against."""
    return np.apply_along_axis(np.convolve, -1, values, window_taps(window, reach))[
        ..., reach : reach + values.shape[-1]
    ]
