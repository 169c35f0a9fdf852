"""The ongoing EEG of a simulated sleeper, as bands of noise whose strength can be steered."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from cap_features._labels import STAGES

RATE = 128
CONTROL_RATE = 4
BANDS = {
    "drift": 0.2,
    "delta": 1.2,
    "theta": 5.5,
    "alpha": 9.5,
    "sigma": 13,
    "beta": 21,
    "muscle": 42,
}

# Median log10 µV²/Hz by stage, rounded from two real nights of the UCD Sleep Apnea Database.
_SPECTRUM_HZ = np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 13, 16, 20, 30, 45, 64])
_SPECTRA = {
    "W": [2.5, 2.35, 1.9, 1.35, 1.0, 0.7, 0.9, 1.2, 0.65, 0.6, 0.5, 0.05, -0.35, -0.5],
    "N1": [2.45, 2.2, 1.8, 1.35, 1.05, 0.8, 0.9, 0.9, 0.65, 0.5, 0.2, -0.45, -0.9, -1.0],
    "N2": [2.6, 2.5, 2.1, 1.6, 1.2, 0.9, 0.85, 0.9, 0.75, 0.35, -0.05, -0.7, -1.15, -1.3],
    "N3": [2.9, 3.15, 2.9, 2.15, 1.5, 1.1, 0.9, 1.0, 0.7, 0.0, -0.35, -0.95, -1.3, -1.4],
    "R": [2.2, 2.0, 1.7, 1.25, 1.05, 0.8, 0.85, 0.7, 0.35, 0.2, 0.0, -0.8, -1.35, -1.45],
}
_SPECTRA["?"] = _SPECTRA["W"]


def stage_gains(stages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw one person's log amplitudes relative to N2, of shape (bands, control steps).

    ``stages`` holds a label for each control step, of which there are ``CONTROL_RATE`` a second.
    """
    centres = list(BANDS.values())
    levels = np.array([np.interp(centres, _SPECTRUM_HZ, _SPECTRA[stage]) for stage in STAGES])
    levels = (levels - levels[STAGES.index("N2")]) * np.log(10) / 2
    levels = levels * rng.uniform(0.7, 1.25) + rng.normal(0, 0.06, levels.shape)
    index = np.select([stages == stage for stage in STAGES], range(len(STAGES)))
    gains = gaussian_filter1d(levels[index].T, 6 * CONTROL_RATE)
    # Real bands wax and wane, within seconds and over minutes.
    for seconds, depth in ((0.8, 0.1), (30, 0.09)):
        width = seconds * CONTROL_RATE
        wander = gaussian_filter1d(rng.normal(size=gains.shape), width, mode="wrap")
        gains += depth * np.sqrt(2 * np.sqrt(np.pi) * width) * wander
    return gains


def render_background(gains: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return EEG in microvolts at ``RATE`` hertz, whose bands have the log amplitudes given."""
    count = gains.shape[1] * RATE // CONTROL_RATE
    size = fft.next_fast_len(count, real=True)
    hertz = fft.rfftfreq(size, 1 / RATE)
    personal = np.array(_SPECTRA["N2"]) + rng.normal(0, 0.08, len(_SPECTRUM_HZ))
    personal += rng.normal(0, 0.08) * np.log(_SPECTRUM_HZ / 6)
    amplitude = 10 ** (np.interp(hertz, _SPECTRUM_HZ, personal) / 2) * hertz / np.hypot(hertz, 0.15)
    spectrum = fft.rfft(rng.standard_normal(size)) * amplitude * np.sqrt(RATE / 2)
    signal = np.zeros(count, np.float32)
    steps = np.arange(count) * (CONTROL_RATE / RATE)
    for own, gain in zip(np.eye(len(BANDS)), gains, strict=True):
        share = np.interp(hertz, list(BANDS.values()), own)
        band = fft.irfft((spectrum * share).astype(np.complex64), size)[:count]
        signal += band * np.interp(steps, np.arange(len(gain)), np.exp(gain))
    return signal.astype(np.float64)
