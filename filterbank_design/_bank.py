"""The filter bank and the request for one."""

from dataclasses import dataclass
from functools import cache
from numbers import Integral

import numpy as np
import pywt

from filterbank_design._factorisation import spectral_factor
from filterbank_design._programme import optimal_remainder
from filterbank_design._spread import autocorrelation, spread_weights

# Length 12 with 4 vanishing moments, stored so that everyday use does not load the solver.
_DEFAULT_LOWPASS = (
    0.20954734892711768,
    0.6472812506620224,
    0.6559173758652292,
    0.1206947474548234,
    -0.23804029976715177,
    -0.09816700550996589,
    0.13560577113605093,
    0.038009029862066133,
    -0.07566741900214881,
    0.00568057633463774,
    0.019744004027450187,
    -0.006391817617036126,
)
_ORTHOGONALITY_TOLERANCE = 1e-3  # admits taps copied from a printed table


@dataclass(frozen=True, eq=False)
class FilterBank:
    """An orthogonal two-channel filter bank.

    ``design_filter_bank`` makes it.

    Attributes
    ----------
    lowpass : ndarray of shape (length,)
        The minimum-phase low-pass filter, of unit norm.
    vanishing_moments : int
        The wavelet is blind to polynomials of a lower degree.

    Examples
    --------
    >>> from filterbank_design import design_filter_bank
    >>> bank = design_filter_bank()
    >>> len(bank.lowpass), round(bank.frequency_spread, 3)
    (12, 0.868)
    """

    lowpass: np.ndarray
    vanishing_moments: int

    def __post_init__(self) -> None:
        if not _is_orthogonal(np.asarray(self.lowpass, dtype=float)):
            raise ValueError(
                "lowpass is not the low-pass filter of an orthogonal bank, which has an even "
                "length and is orthogonal to its shifts by two taps. Use design_filter_bank, or "
                "give other filters as a pywt.Wavelet."
            )

    @property
    def frequency_spread(self) -> float:
        """Mean squared frequency of the low-pass filter, in rad²; the ideal filter has π²/12."""
        return float(spread_weights(len(self.lowpass)) @ autocorrelation(self.lowpass))

    def to_pywt(self) -> pywt.Wavelet:
        """The bank as a PyWavelets wavelet.

        Returns
        -------
        pywt.Wavelet
        """
        name = f"min-spread-{len(self.lowpass)}-{self.vanishing_moments}"
        wavelet = pywt.Wavelet(name, filter_bank=pywt.orthogonal_filter_bank(self.lowpass))
        wavelet.orthogonal = wavelet.biorthogonal = True
        return wavelet

    def __repr__(self) -> str:
        return f"FilterBank(length={len(self.lowpass)}, vanishing_moments={self.vanishing_moments})"


def _is_orthogonal(taps: np.ndarray) -> bool:
    if taps.ndim != 1 or len(taps) % 2 or not np.isfinite(taps).all() or not taps.sum():
        return False
    scaled = taps * np.sqrt(2) / taps.sum()  # as PyWavelets will
    products = np.correlate(scaled, scaled, "full")[len(taps) - 1 :: 2]
    products[0] -= 1
    return bool(np.abs(products).max() < _ORTHOGONALITY_TOLERANCE)


def design_filter_bank(length: int = 12, vanishing_moments: int = 4) -> FilterBank:
    """Design the orthogonal filter bank of least frequency spread.

    Parameters
    ----------
    length : int
        Number of taps: even, from 4 to 32.
    vanishing_moments : int
        From 1 to ``length / 2``. The upper end gives Daubechies' filter.

    Returns
    -------
    FilterBank

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> from filterbank_design import design_filter_bank
    >>> design_filter_bank(4, 2).lowpass.round(3)
    array([ 0.483,  0.837,  0.224, -0.129])
    """
    if not isinstance(length, Integral) or length % 2 or not 4 <= length <= 32:
        raise ValueError(
            f"length is {length!r}, but must be an even number from 4 to 32: an orthogonal "
            "two-channel bank has an even length, and the design is verified up to 32 taps."
        )
    if not isinstance(vanishing_moments, Integral) or not 1 <= vanishing_moments <= length // 2:
        raise ValueError(
            f"vanishing_moments is {vanishing_moments!r}, but must be from 1 to {length // 2}: a "
            f"wavelet needs one, and orthogonality uses up half of the {length} taps."
        )
    is_default = (length, vanishing_moments) == (12, 4)
    taps = _DEFAULT_LOWPASS if is_default else solve_lowpass(int(length), int(vanishing_moments))
    return FilterBank(np.array(taps), int(vanishing_moments))


@cache
def solve_lowpass(length: int, moments: int) -> tuple[float, ...]:
    return tuple(spectral_factor(optimal_remainder(length, moments), length, moments).tolist())
