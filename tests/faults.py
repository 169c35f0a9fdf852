"""Faults made independently of the simulator's, to lay over nights at 128 Hz."""

import numpy as np
from scipy import signal as sps

RATE = 128


def band_noise(count, low, high, seed=0):
    sections = sps.butter(8, (low, high), "bandpass", fs=RATE, output="sos")
    noise = sps.sosfiltfilt(sections, np.random.default_rng(seed).normal(size=count + 20000))
    return noise[10000:-10000] / noise[10000:-10000].std()


def _train(count, gaps_s, wave):
    onsets = np.cumsum(np.random.default_rng(1).uniform(*gaps_s, int(count / RATE / gaps_s[0])))
    impulses = np.zeros(count)
    impulses[(onsets[onsets < count / RATE] * RATE).astype(int)] = 1
    return sps.oaconvolve(impulses, wave)[:count]


def heartbeat(count, width=0.012, t_wave=0.3):
    time = np.arange(-0.2, 0.5, 1 / RATE)
    parts = ((0, width, 1), (0.03, width, -0.2), (0.26, 0.05, t_wave))
    return _train(
        count, (0.85, 1.0), sum(h * np.exp(-(((time - t) / w) ** 2) / 2) for t, w, h in parts)
    )


def snoring(count):
    return _train(count, (3.5, 4.5), np.hanning(160) ** 0.5) * band_noise(count, 20, 60)


def pops(count):
    return _train(count, (30, 120), np.exp(-np.arange(3 * RATE) / (0.3 * RATE)))


def white(count):
    return np.random.default_rng(2).normal(size=count)


def hum(count):
    return 100 * np.sin(2 * np.pi * 50 * np.arange(count) / RATE) + 3 * white(count)
