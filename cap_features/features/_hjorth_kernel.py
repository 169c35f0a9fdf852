"""Wavelet decomposition and Hjorth parameters, fused so that an epoch stays in the cache.

``_hjorth.py`` has the same formulas in plain NumPy.
"""

import numpy as np

from cap_features.signal import kernel


@kernel
def decompose(
    epochs: np.ndarray,
    low: tuple[float, ...],
    high: tuple[float, ...],
    even: np.ndarray,
    odd: np.ndarray,
    approximation: np.ndarray,
    detail: np.ndarray,
    features: np.ndarray,
) -> None:
    """Fill ``features`` (n, levels + 1, 3). The four arrays before it are scratch space."""
    levels = features.shape[1] - 1
    half = len(low) // 2
    for row in range(epochs.shape[0]):
        size = epochs.shape[1]
        # An offset changes no variance, and without it a flat epoch gives exact zeros.
        _split_phases(epochs[row], np.float64(epochs[row, 0]), size, half - 1, even, odd)
        for level in range(levels):
            if level:
                _split_phases(approximation, 0.0, size, half - 1, even, odd)
            size = (size + len(low) - 1) // 2
            _convolve(even, odd, size, low, high, approximation, detail)
            _hjorth(detail, size, features, row, levels - level)
        _hjorth(approximation, size, features, row, 0)


@kernel
def split_rows(
    bands: np.ndarray,
    low: tuple[float, ...],
    high: tuple[float, ...],
    even: np.ndarray,
    odd: np.ndarray,
    approximations: np.ndarray,
    details: np.ndarray,
) -> None:
    """Fill ``approximations`` and ``details`` with one level of each row's decomposition."""
    for row in range(len(bands)):
        _split_phases(bands[row], 0.0, bands.shape[1], len(low) // 2 - 1, even, odd)
        _convolve(even, odd, details.shape[1], low, high, approximations[row], details[row])


@kernel
def _convolve(
    even: np.ndarray,
    odd: np.ndarray,
    size: int,
    low: tuple[float, ...],
    high: tuple[float, ...],
    approximation: np.ndarray,
    detail: np.ndarray,
) -> None:
    for i in range(size):
        smooth, sharp = 0.0, 0.0
        for k in range(len(low) // 2):
            smooth += low[2 * k] * even[i + k] + low[2 * k + 1] * odd[i + k]
            sharp += high[2 * k] * even[i + k] + high[2 * k + 1] * odd[i + k]
        approximation[i] = smooth
        detail[i] = sharp


@kernel
def _split_phases(
    band: np.ndarray, offset: float, size: int, pad: int, even: np.ndarray, odd: np.ndarray
) -> None:
    """Fill ``even`` and ``odd`` with the band less ``offset``, mirrored by ``pad`` pairs a side."""
    inner_even, inner_odd = even[pad:], odd[pad:]
    for i in range(size // 2):
        inner_even[i] = band[2 * i] - offset
        inner_odd[i] = band[2 * i + 1] - offset
    for edge in range(2 * pad + 1):
        pair = edge - pad if edge < pad else edge - pad + size // 2
        first = 2 * pair
        while first < 0:
            first += 2 * size
        while first >= 2 * size:
            first -= 2 * size
        even[pair + pad] = band[first if first < size else 2 * size - 1 - first] - offset
        odd[pair + pad] = band[first + 1 if first + 1 < size else 2 * size - 2 - first] - offset


@kernel
def _hjorth(band: np.ndarray, size: int, features: np.ndarray, row: int, column: int) -> None:
    """Write the three Hjorth parameters of ``band[:size]`` to ``features[row, column]``."""
    total = 0.0
    for i in range(size):
        total += band[i]
    mean = total / size
    power = (band[size - 1] - mean) ** 2
    slopes, bends = 0.0, 0.0
    if size > 1:
        power += (band[size - 2] - mean) ** 2
    if size > 2:
        last_step = band[size - 1] - band[size - 2]
        mean_slope = (band[size - 1] - band[0]) / (size - 1)
        mean_bend = (last_step - band[1] + band[0]) / (size - 2)
        slopes = (last_step - mean_slope) ** 2
        for i in range(size - 2):
            step = band[i + 1] - band[i]
            level, slope = band[i] - mean, step - mean_slope
            bend = band[i + 2] - band[i + 1] - step - mean_bend
            power += level * level
            slopes += slope * slope
            bends += bend * bend
        slopes /= size - 1
        bends /= size - 2
    power /= size
    mobility = np.sqrt(slopes / power) if power > 0 else 0.0
    features[row, column, 0] = power
    features[row, column, 1] = mobility
    features[row, column, 2] = np.sqrt(bends / slopes) / mobility if mobility > 0 else 0.0
