"""Waveforms that are laid over the simulated background."""

import numpy as np

from cap_features.simulation._background import RATE


def k_complex(rng: np.random.Generator, longest_s: float = 1.5) -> np.ndarray:
    """Return a sharp negative wave and then a slower positive one, 1 from peak to peak."""
    time = np.linspace(0, 1, round(rng.uniform(0.6, longest_s) * RATE))

    def wave(centre: float, width: float) -> np.ndarray:
        return np.exp(-(((time - centre) / width) ** 2) / 2)

    peak = rng.uniform(0.28, 0.4)
    shape = (
        rng.uniform(0, 0.5) * wave(peak - 0.2, 0.055)
        - wave(peak, rng.uniform(0.06, 0.12))
        + rng.uniform(0.35, 1.1) * wave(peak + rng.uniform(0.25, 0.36), rng.uniform(0.09, 0.15))
    ) * np.sin(np.pi * time) ** 0.3
    return shape / np.ptp(shape)


def burst(hertz: float, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Return a rhythm that waxes and wanes, such as a spindle or a run of alpha."""
    time = np.arange(round(seconds * RATE)) / RATE
    return np.hanning(len(time)) * np.sin(2 * np.pi * (hertz * time + rng.random()))


def sawtooth_waves(rng: np.random.Generator) -> np.ndarray:
    time = np.arange(round(rng.uniform(1.5, 4) * RATE)) / RATE
    phase = 2 * np.pi * rng.uniform(2, 4.5) * time
    return np.hanning(len(time)) * (np.sin(phase) + 0.35 * np.sin(2 * phase))


def eye_movement(rng: np.random.Generator) -> np.ndarray:
    """Return a fast deflection that the amplifier lets decay. It doubles as an electrode pop."""
    time = np.arange(3 * RATE) / RATE
    shape = (1 - np.exp(-time / rng.uniform(0.01, 0.1))) * np.exp(-time / rng.uniform(0.1, 0.6))
    return rng.choice([-1, 1]) * shape / shape.max()


def body_movement(rng: np.random.Generator) -> np.ndarray:
    noise = rng.standard_normal(round(rng.uniform(1.5, 6) * RATE))
    sway = np.convolve(rng.standard_normal(len(noise)), np.hanning(RATE), "same")
    return np.hanning(len(noise)) * (0.25 * noise + sway / np.abs(sway).max())


def blink(rng: np.random.Generator) -> np.ndarray:
    """Return one sharp peak, and the shallow rebound that the amplifier gives it."""
    time = np.arange(2 * RATE) / RATE
    width = rng.uniform(0.05, 0.15)
    peak = np.exp(-(((time - 0.4) / width) ** 2) / 2)
    rebound = np.convolve(peak, np.exp(-time / rng.uniform(0.3, 0.8)))[: len(time)]
    return rng.uniform(0, 0.4) * rebound / rebound.max() - peak
