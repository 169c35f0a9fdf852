"""Smoothing whose cost does not depend on the window's length.

Each window is a short sum of complex exponentials c·exp(iωp) over p = -L..L. For one of them,
S[n] = Σ exp(iωp) x[n + p] obeys

    S[n] = exp(-iω) S[n - 1] + exp(iωL) x[n + L] - exp(-iω(L + 1)) x[n - L - 1].
"""

import numpy as np

from cap_features.errors import check_choice
from cap_features.signal._kernels import kernel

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
    turns = np.exp(1j * np.pi * np.array(list(WINDOWS[window])) / (reach + 1))
    gains = centre_tap * np.array(list(WINDOWS[window].values()))
    factors = zip(1 / turns, gains * turns**reach, gains * turns ** -(reach + 1), strict=True)
    # All windows have as many terms, so that one compiled loop spells them out.
    terms = (*factors, *[(0j, 0j, 0j)] * 2)[:3]
    rows = np.ascontiguousarray(values, complex).reshape(-1, values.shape[-1])
    smoothed = np.empty_like(rows)
    _run_recursion(rows, terms, reach, smoothed)
    return smoothed.reshape(values.shape)


@kernel
def _run_recursion(
    rows: np.ndarray, terms: tuple[tuple[complex, ...], ...], reach: int, smoothed: np.ndarray
) -> None:
    """Each of the three ``terms`` has the factors of S[n - 1], x[n + L] and x[n - L - 1]."""
    count = rows.shape[1]
    a, b, c = terms
    for row in range(len(rows)):
        first = second = third = 0j
        for n in range(-reach, count):
            entering = rows[row, np.uint64(n + reach)] if n + reach < count else 0j
            leaving = rows[row, np.uint64(n - reach - 1)] if n > reach else 0j
            first = a[0] * first + (a[1] * entering - a[2] * leaving)
            second = b[0] * second + (b[1] * entering - b[2] * leaving)
            third = c[0] * third + (c[1] * entering - c[2] * leaving)
            smoothed[row, np.uint64(max(n, 0))] = first + second + third


def smooth_directly(values: np.ndarray, window: str, reach: int) -> np.ndarray:
    """Smooth as ``smooth`` does, but by plain convolution, to measure the recursion against."""
    return np.apply_along_axis(np.convolve, -1, values, window_taps(window, reach))[
        ..., reach : reach + values.shape[-1]
    ]
