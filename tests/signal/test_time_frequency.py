import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal as sps

from cap_features import deep
from cap_features.deep import time_frequency
from cap_features.signal import reassigned, window_taps
from cap_features.signal._cohen import DISTRIBUTIONS
from cap_features.signal._filters import anti_aliased, notch
from cap_features.signal._recursive_smoothing import smooth, smooth_directly
from cap_features.signal._ricker import ricker_magnitude

WINDOWS = {
    "rectangular": lambda size: np.ones(size),
    "half_sine": lambda size: np.sin(np.linspace(0, np.pi, size + 2))[1:-1],
    "hamming": lambda size: np.hamming(size + 2)[1:-1],
    "hann": lambda size: np.hanning(size + 2)[1:-1],
}
TIME = np.arange(512) / 64


def direct(values, window, reach):
    taps = WINDOWS[window](2 * reach + 1)
    return np.convolve(values, taps / taps.sum())[reach : reach + len(values)]


@given(st.sampled_from(list(WINDOWS)), st.integers(0, 300), st.integers(1, 400))
def test_recursion_equals_the_direct_sum(window, reach, count):
    values = np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j]
    for smoother in (smooth, smooth_directly):
        np.testing.assert_allclose(
            smoother(values, window, reach), direct(values, window, reach), atol=1e-8, rtol=0
        )


@pytest.mark.parametrize("window", WINDOWS)
def test_recursion_does_not_drift_in_thirty_minutes(window):
    values = np.random.default_rng(0).normal(0, 50, 200 * 1800) ** 2
    np.testing.assert_allclose(
        smooth(values, window, 100), direct(values, window, 100), atol=1e-8, rtol=0
    )


def test_wigner_ville_equals_its_definition():
    z = sps.hilbert(np.random.default_rng(0).normal(size=64))
    found = time_frequency(z, 8, "smoothed_pseudo_wigner_ville", time_window=0.75, bins=16)[1]
    g, h = np.hanning(9)[1:-1] / np.hanning(9).sum(), np.hanning(17)
    expected = [
        sum(
            g[p + 3]
            * h[m + 8]
            * z[30 + p + m]
            * z[30 + p - m].conj()
            * np.exp(-2j * np.pi * k * m / 16)
            for p in range(-3, 4)
            for m in range(-8, 9)
        )
        for k in range(16)
    ]
    np.testing.assert_allclose(found[:, 30], np.real(expected) / 16, atol=1e-10)


@pytest.mark.parametrize("window", WINDOWS)
def test_reassignment_conserves_energy(window):
    signals = np.random.default_rng(0).normal(size=(3, 300))
    energy = time_frequency(signals, 64, window=window)[1]
    np.testing.assert_allclose(
        energy.sum(axis=(1, 2)), (np.abs(sps.hilbert(signals)) ** 2).sum(axis=1)
    )
    np.testing.assert_allclose(
        energy[1], time_frequency(signals[1], 64, window=window)[1], atol=1e-9
    )


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
def test_every_distribution_follows_a_chirp(kind):
    signal = sps.chirp(TIME, 6, 8, 22) * np.hanning(512)
    hertz, energy = time_frequency(signal, 64, kind, lag_window=1)
    np.testing.assert_allclose(
        hertz[energy.argmax(axis=0)][150:360], (6 + 2 * TIME)[150:360], atol=0.6
    )
    if kind != "zhao_atlas_marks":
        assert energy.sum() == pytest.approx(2 * (signal**2).sum(), rel=0.01)


@pytest.mark.parametrize(
    ("signal", "is_on_line"),
    [
        (np.exp(2j * np.pi * 10 * TIME), lambda f, t: np.abs(f - 10) < 0.2),
        ((TIME == 4) + 0j, lambda f, t: t == 4),
        (np.exp(2j * np.pi * (6 * TIME + TIME**2)), lambda f, t: np.abs(f - 6 - 2 * t) < 0.2),
    ],
    ids=["tone", "impulse", "chirp"],
)
@pytest.mark.parametrize("window", WINDOWS)
def test_reassignment_concentrates_on_the_line(signal, is_on_line, window):
    def share(kind):
        hertz, energy = time_frequency(signal, 64, kind, window=window, lag_window=1)
        return (np.abs(energy) * is_on_line(hertz[:, None], TIME)).sum() / np.abs(energy).sum()

    assert share("reassigned") > 0.9
    assert share("smoothed_pseudo_wigner_ville") < 0.5


def test_scalogram_equals_the_direct_sum():
    signal = np.random.default_rng(0).normal(size=3100)
    transformer = deep.RickerScalogram().fit(signal[None])
    found = transformer.transform(signal[None])[0]
    for row in (0, 20, 63):
        width = 100 * np.sqrt(2) / (2 * np.pi * transformer.frequencies_[row])
        for centre in (400, 1499, 1500, 2600):
            u = (np.arange(3100) - centre) / width
            wavelet = np.e / np.sqrt(8 * np.pi) / width * (1 - u**2) * np.exp(-(u**2) / 2)
            assert found[row, centre] == pytest.approx(abs(signal @ wavelet), abs=1e-4)
    np.testing.assert_allclose(
        ricker_magnitude(signal, 100, 10), found.reshape(64, -1, 10).mean(axis=2), atol=1e-4
    )


@pytest.mark.parametrize("row", [5, 30, 55])
def test_a_tone_peaks_on_its_own_row_at_its_own_amplitude(row):
    hertz = np.geomspace(0.5, 30, 64)[row]
    tone = 7 * np.sin(2 * np.pi * hertz * np.arange(3100) / 100)
    heights = deep.RickerScalogram().fit_transform(tone[None])[0, :, 500:-500].max(axis=1)
    assert heights.argmax() == row and heights[row] == pytest.approx(7, rel=0.01)


def test_filters_remove_what_they_should():
    time = np.arange(512 * 30) / 512
    kept = np.sin(2 * np.pi * 7 * time)
    for mains in (50, 60):
        cleaned = notch(kept + np.sin(2 * np.pi * mains * time), 512, mains)
        np.testing.assert_allclose(cleaned[1000:-1000], kept[1000:-1000], atol=0.01)
    lowered = anti_aliased(kept + np.sin(2 * np.pi * 93 * time), 512, 100)
    np.testing.assert_allclose(
        lowered[200:-200], np.sin(2 * np.pi * 7 * np.arange(200, 2800) / 100), atol=0.02
    )


def test_reassignment_equals_its_plain_twin():
    reach, lags, bins, count = 3, 8, 16, 50
    analytic = np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j]
    taps, shifts = window_taps("hann", reach), np.arange(1 - lags, lags)
    taper = np.cos(np.pi * shifts / (2 * lags)) ** 2
    slope = -np.pi / (2 * lags) * np.sin(np.pi * shifts / lags)
    padded, expected = np.pad(analytic, 40), np.zeros((bins, count))
    for time in range(-reach, count + reach):
        near = time + np.arange(-reach, reach + 1)[:, None]
        products = taps[:, None] * padded[40 + near + shifts] * padded[40 + near - shifts].conj()
        for row in range(bins):
            terms = products * np.exp(-2j * np.pi * row * shifts / bins) / bins
            energy = (terms * taper).sum().real
            when = np.clip((terms * taper * near).sum().real / energy, time - reach, time + reach)
            where = row + (terms * 1j * slope).sum().real * bins / (2 * np.pi) / energy
            expected[round(np.clip(where, 0, bins - 1)), round(np.clip(when, 0, count - 1))] += (
                energy
            )
    np.testing.assert_allclose(reassigned(analytic, "hann", reach, lags, bins), expected, atol=1e-9)
