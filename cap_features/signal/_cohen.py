"""Time-frequency distributions of Cohen's class, and the reassigned one of Dumitrescu et al."""

from collections.abc import Callable

import numpy as np
from scipy import fft, signal as sps

from cap_features.errors import check_choice
from cap_features.signal._kernels import kernel
from cap_features.signal._recursive_smoothing import smooth, window_taps

# The values of ``kind`` in ``time_frequency``.
DISTRIBUTIONS = (
    "spectrogram",
    "smoothed_pseudo_wigner_ville",
    "born_jordan",
    "choi_williams",
    "zhao_atlas_marks",
    "reassigned",
)
_CHOI_WILLIAMS_SIGMA = 1.0


def time_frequency(
    signal: np.ndarray,
    rate: float,
    kind: str = "reassigned",
    *,
    window: str = "hann",
    time_window: float = 0.3,
    lag_window: float = 2.0,
    bins: int = 128,
) -> tuple[np.ndarray, np.ndarray]:
    """A time-frequency distribution of a signal, or of several along the last axis.

    Parameters
    ----------
    signal : array of shape (..., samples)
        Real, or already analytic.
    rate : float
        Samples per second.
    kind : str
        "spectrogram", "smoothed_pseudo_wigner_ville", "born_jordan", "choi_williams",
        "zhao_atlas_marks", or "reassigned" for the reassigned smoothed pseudo Wigner-Ville.
    window : {"rectangular", "half_sine", "hamming", "hann"}
        Smooths the two Wigner-Ville kinds in time, at a cost independent of its length.
    time_window, lag_window : float
        Seconds of time smoothing, and of signal that each column's frequencies are taken from.
    bins : int
        Frequencies from 0 up to half the rate.

    Returns
    -------
    frequencies : ndarray of shape (bins,)
    distribution : ndarray of shape (..., bins, samples)
        Except for Zhao-Atlas-Marks, it sums to the analytic signal's energy, less what the
        smoothing spreads past the ends; the reassigned one loses none.

    References
    ----------
    Dumitrescu et al. (2021), "Automatic Detection of K-Complexes Using the Cohen Class
    Recursiveness and Reallocation Method and Deep Neural Networks with EEG Signals", Sensors 21,
    7230.

    Examples
    --------
    >>> import numpy as np
    >>> from cap_features.deep import time_frequency
    >>> tone = np.sin(2 * np.pi * 8 * np.arange(256) / 64)
    >>> frequencies, distribution = time_frequency(tone, 64)
    >>> print(frequencies[distribution[:, 128].argmax()])
    8.0
    """
    check_choice("kind", kind, DISTRIBUTIONS)
    if time_window < 0 or lag_window <= 0 or bins < 2:
        raise ValueError("give time_window of 0 or more, lag_window above 0, and 2 or more bins.")
    signal = np.asarray(signal)
    analytic = signal if np.iscomplexobj(signal) else sps.hilbert(signal)
    reach, lags = round(time_window * rate / 2), max(1, round(lag_window * rate / 2))
    if lags > bins // 2:
        raise ValueError(
            f"a lag_window of {lag_window} s at {rate} Hz needs {2 * lags} bins or more."
        )
    if kind == "spectrogram":
        distribution = _spectrogram(analytic, lags, bins)
    elif kind == "reassigned":
        distribution = reassigned(analytic, window, reach, lags, bins)
    else:
        products = _lag_products(analytic, lags)
        if kind == "smoothed_pseudo_wigner_ville":
            products = smooth(products, window, reach)
        else:
            for lag in range(1, lags):
                taps = _lag_kernel(kind, lag).reshape(*[1] * (analytic.ndim - 1), -1)
                products[..., lag, :] = sps.fftconvolve(
                    products[..., lag, :], taps, "same", axes=-1
                )
        distribution = _over_lags(products, _lag_taper(lags), bins)
    return np.arange(bins) * rate / (2 * bins), distribution


def _padded(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(count, count)])


def _lag_products(analytic: np.ndarray, lags: int) -> np.ndarray:
    """Return z[n + m] z*[n - m] for the lags m from 0, with shape (..., lags, samples)."""
    shifted = np.lib.stride_tricks.sliding_window_view(
        _padded(analytic, lags), analytic.shape[-1], axis=-1
    )
    return shifted[..., lags : 2 * lags, :] * shifted[..., lags:0:-1, :].conj()


def _lag_taper(lags: int) -> np.ndarray:
    return np.cos(np.pi * np.arange(lags) / (2 * lags)) ** 2


def _over_lags(products: np.ndarray, taper: np.ndarray, bins: int) -> np.ndarray:
    """Fourier-transform the tapered lag products to shape (..., bins, samples).

    Negative lags are the conjugates of positive ones, so the transform is real.
    """
    spectra = np.zeros((*products.shape[:-2], bins // 2 + 1, products.shape[-1]), complex)
    tapered = np.multiply(products, taper[:, None], out=spectra[..., : len(taper), :])
    np.conjugate(tapered, out=tapered)
    return fft.irfft(spectra, bins, axis=-2)


def _lag_kernel(kind: str, lag: int) -> np.ndarray:
    if kind == "choi_williams":
        taps = np.exp(-_CHOI_WILLIAMS_SIGMA * (np.arange(-16 * lag, 16 * lag + 1) / (4 * lag)) ** 2)
        return taps / taps.sum()
    cone = np.ones(2 * lag + 1)
    return cone if kind == "zhao_atlas_marks" else cone / len(cone)


def _spectrogram(analytic: np.ndarray, reach: int, bins: int) -> np.ndarray:
    taps = window_taps("hann", reach)
    frames = np.lib.stride_tricks.sliding_window_view(_padded(analytic, reach), len(taps), axis=-1)
    spectra = np.fft.fft(frames * taps / np.linalg.norm(taps), 2 * bins)[..., :bins]
    return np.swapaxes(np.abs(spectra) ** 2, -1, -2) / (2 * bins)


def reassigned(
    analytic: np.ndarray,
    window: str,
    reach: int,
    lags: int,
    bins: int,
    smoother: Callable[[np.ndarray, str, int], np.ndarray] = smooth,
) -> np.ndarray:
    """Return the reassigned smoothed pseudo Wigner-Ville distribution, (..., bins, samples).

    ``analytic`` has shape (..., samples); ``reach`` and ``lags`` are half-widths in samples. Each
    cell moves to the centre of gravity of the Wigner-Ville energy that it gathers.
    """
    count = analytic.shape[-1]
    products = _lag_products(_padded(analytic, reach), lags)
    times = np.arange(-reach, count + reach)
    smoothed, taper = smoother(products, window, reach), _lag_taper(lags)
    energy = _over_lags(smoothed, taper, bins)
    # A window weighted by time is no sum of exponentials, so the weight goes on the signal.
    time_moment = _over_lags(smoother(products * times, window, reach), taper, bins)
    taper_slope = -np.pi / (2 * lags) * np.sin(np.pi * np.arange(lags) / lags)
    frequency_moment = _over_lags(smoothed, 1j * taper_slope * bins / (2 * np.pi), bins)
    moved = np.zeros((analytic.size // count, bins, count))
    parts = (part.reshape(len(moved), bins, -1) for part in (energy, time_moment, frequency_moment))
    _move_cells(*parts, reach, moved)
    return moved.reshape(*analytic.shape[:-1], bins, count)


@kernel
def _move_cells(
    energy: np.ndarray,
    time_moment: np.ndarray,
    frequency_moment: np.ndarray,
    reach: int,
    moved: np.ndarray,
) -> None:
    """Add each cell's energy to ``moved`` at its centre of gravity, no further than ``reach``."""
    bins, count = moved.shape[1], moved.shape[2]
    for signal in range(len(moved)):
        for row in range(bins):
            for at in range(count + 2 * reach):
                own = energy[signal, row, at]
                time = min(max(time_moment[signal, row, at] / own, at - 2.0 * reach), 1.0 * at)
                frequency = row + frequency_moment[signal, row, at] / own
                # In this order a NaN gives 0, and never an index outside the array.
                time = np.rint(min(time, count - 1.0)) if time > 0 else 0.0
                frequency = np.rint(min(frequency, bins - 1.0)) if frequency > 0 else 0.0
                moved[signal, np.uint32(frequency), np.uint32(time)] += own
