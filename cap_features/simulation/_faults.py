"""Faults to lay over a simulated night, and the ECG that one of them comes from."""

import numpy as np
from scipy import fft

_USUAL_UV = {"sweat": 80, "ecg": 120, "snoring": 20, "pops": 200, "noise": 20, "hum": 100}
# Time from the R wave, width and height of P, Q, R, S and T.
_BEAT = (
    (-0.16, 0.025, 0.1),
    (-0.03, 0.01, -0.1),
    (0, 0.012, 1),
    (0.03, 0.012, -0.25),
    (0.27, 0.05, 0.28),
)


def simulate_ecg(seconds: float, rate: float, rng: np.random.Generator) -> np.ndarray:
    """Return ``seconds`` of ECG at ``rate`` hertz, with an R wave of height about 1.

    The heart rate wanders, and follows the breath.
    """
    count, usual = round(seconds * rate), 60 / rng.uniform(52, 78)
    beats = np.arange(int(seconds / usual * 1.3) + 1) * usual
    gaps = usual * (
        1 + 0.08 * np.sin(beats / 50) + 0.04 * np.sin(1.5 * beats) + rng.normal(0, 0.02, len(beats))
    )
    ecg, offsets = np.zeros(count + round(rate)), np.arange(round(0.8 * rate))
    for time in np.cumsum(gaps)[np.cumsum(gaps) < seconds]:
        first = int(time * rate)
        since = (first + offsets) / rate - time - 0.25
        ecg[first : first + len(offsets)] += sum(
            height * np.exp(-(((since - centre) / width) ** 2) / 2)
            for centre, width, height in _BEAT
        )
    return ecg[:count]


def add_fault(
    signal: np.ndarray,
    rate: float,
    fault: str,
    rng: np.random.Generator,
    *,
    ecg: np.ndarray,
    microvolts: float | None = None,
) -> np.ndarray:
    """Return a copy of a signal (samples,), in microvolts at ``rate`` hertz, with a fault in it.

    "sweat", "ecg", "snoring" and "pops" are added throughout; "noise" and "hum" replace one
    stretch. ``microvolts`` is the fault's size, and ``ecg`` is what ``simulate_ecg`` gives.
    """
    size, count = microvolts or _USUAL_UV[fault], len(signal)
    match fault:
        case "sweat":
            return signal + size * _noise(count, rate, (0.1, 0.4), rng)
        case "ecg":
            return signal + size * ecg
        case "snoring":
            bursts = _repeated(np.hanning(round(1.2 * rate)) ** 0.5, count, rate, (3.6, 4.4), rng)
            return signal + size * bursts * _noise(count, rate, (min(20, 0.4 * rate), 60), rng)
        case "pops":
            decay = np.exp(-np.arange(round(3 * rate)) / (0.3 * rate))
            return signal + size * _repeated(decay, count, rate, (30, 120), rng)
    # The electrode comes off for an hour, or for a fifth of a short night.
    span = slice(first := round(0.4 * count), first + min(round(3600 * rate), count // 5))
    times, faulty = np.arange(span.stop - first) / rate, signal.copy()
    hum = size * np.sin(2 * np.pi * 50 * times + 1) if fault == "hum" else 0
    faulty[span] = hum + rng.normal(0, 3 if fault == "hum" else size, len(times))
    return faulty


def fast_activity(count: int, rate: float, rng: np.random.Generator) -> np.ndarray:
    """Return steady activity of 13-30 Hz, as from a hypnotic, with an RMS of 1."""
    return _noise(count, rate, (13, 30), rng)


def _noise(
    count: int, rate: float, band: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    hertz = np.fft.rfftfreq(size := fft.next_fast_len(count, real=True), 1 / rate)
    spectrum = np.fft.rfft(rng.normal(size=size)) * ((hertz >= band[0]) & (hertz <= band[1]))
    noise = np.fft.irfft(spectrum, size)[:count]
    return noise / noise.std()


def _repeated(
    wave: np.ndarray, count: int, rate: float, gaps_s: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """Return ``count`` samples in which the wave recurs at random gaps within ``gaps_s``."""
    train = np.zeros(count)
    for onset in np.cumsum(rng.uniform(*gaps_s, int(count / rate / gaps_s[0]))):
        target = train[round(onset * rate) :][: len(wave)]
        target += wave[: len(target)]
    return train
