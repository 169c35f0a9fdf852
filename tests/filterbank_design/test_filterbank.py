import subprocess
import sys

import numpy as np
import pytest
import pywt
from scipy.optimize import linprog

from filterbank_design import design_filter_bank
from filterbank_design._bank import solve_lowpass

OPTIMA = {
    (4, 2): 1.067646,
    (8, 2): 0.897029,
    (8, 4): 0.946830,
    (12, 2): 0.858608,
    (12, 4): 0.867852,
    (16, 4): 0.846817,
    (24, 4): 0.833121,
}


@pytest.mark.parametrize(("request_", "spread"), OPTIMA.items())
def test_spread_matches_the_reference(request_, spread):
    assert design_filter_bank(*request_).frequency_spread == pytest.approx(spread, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("length", range(4, 33, 2))
def test_every_feasible_design(length):
    signal = np.random.default_rng(0).normal(size=256)
    spreads = []
    for moments in range(1, length // 2 + 1):
        bank = design_filter_bank(length, moments)
        taps, wavelet = bank.lowpass, bank.to_pywt()
        even_lags = np.correlate(taps, taps, "full")[length - 1 :: 2]
        np.testing.assert_allclose(even_lags, np.eye(length // 2)[0], atol=1e-10)
        restored = pywt.idwt(*pywt.dwt(signal, wavelet), wavelet)
        np.testing.assert_allclose(restored, signal, atol=1e-10, rtol=0)
        powers = np.vander(np.linspace(-1, 1, length), moments).T
        np.testing.assert_allclose(powers @ wavelet.dec_hi, 0, atol=1e-10)
        spreads.append(bank.frequency_spread)
    assert np.all(np.diff(spreads) > -1e-6), "another constraint cannot improve the optimum"
    np.testing.assert_allclose(taps, pywt.Wavelet(f"db{length // 2}").rec_lo, atol=1e-7)


@pytest.mark.parametrize(("length", "moments"), [(8, 1), (20, 3), (32, 1), (32, 2)])
def test_spread_equals_a_linear_programme_on_a_grid(length, moments):
    odd = np.arange(1, length, 2)
    angles = np.linspace(0, np.pi, 8000)
    # Without these weights, the solver's tolerance lets the response dip below zero near π.
    weights = 1 / np.maximum(np.cos(angles / 2) ** (2 * moments), 1e-6)
    bound = linprog(
        -4 / odd**2,
        A_ub=-2 * np.cos(np.outer(angles, odd)) * weights[:, None],
        b_ub=weights,
        A_eq=[(odd / length) ** (2 * order) for order in range(moments)],
        b_eq=[0.5] + [0] * (moments - 1),
        bounds=(-1, 1),
    )
    spread = design_filter_bank(length, moments).frequency_spread
    assert spread == pytest.approx(np.pi**2 / 3 + bound.fun, abs=1e-5)


def test_stored_default_is_the_solution():
    np.testing.assert_allclose(design_filter_bank().lowpass, solve_lowpass(12, 4), atol=1e-4)


def test_default_does_not_load_the_solver():
    code = (
        "import sys, filterbank_design as f; f.design_filter_bank(); print('cvxpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("length", "moments", "reason"),
    [(7, 2, "even"), (34, 2, "4 to 32"), (8, 5, "from 1 to 4"), (8, 0, "needs one")],
)
def test_impossible_request_says_why(length, moments, reason):
    with pytest.raises(ValueError, match=reason):
        design_filter_bank(length, moments)


@pytest.mark.slow
def test_command_prints_and_plots(tmp_path):
    plot = tmp_path / "bank.png"
    command = [sys.executable, "-m", "filterbank_design", "--out", plot]
    assert "0.867852" in subprocess.check_output(command, text=True)
    assert plot.read_bytes().startswith(b"\x89PNG")
