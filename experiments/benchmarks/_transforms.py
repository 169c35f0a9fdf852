"""The networks' inputs: scalograms of a night, and recursive smoothing."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import cap_features as cf
from cap_features.signal import smooth, window_taps
from experiments.benchmarks._measure import Row, Run, best_of, in_process


def smoothing(work: Path) -> Iterator[Row]:
    for reach in (8, 128, 2048):
        ours, peer = (in_process(_smooth, reach, is_ours) for is_ours in (True, False))
        error = np.abs(ours.value - peer.value).max()
        yield Row(
            f"Hann smoothing, {2 * reach + 1} taps",
            ours,
            peer,
            "direct sum",
            f"error {error:.0e}",
            error < 1e-8,
        )


def _smooth(reach: int, is_ours: bool) -> Run:
    values = np.random.default_rng(0).normal(size=(360_000, 2)) @ np.array([1, 1j])
    if is_ours:
        return best_of(5, lambda: smooth(values, "hann", reach))
    return best_of(5, lambda: np.convolve(values, window_taps("hann", reach), "same"))


def scalograms(work: Path) -> Iterator[Row]:
    ours, peer = (in_process(_scalograms, is_ours) for is_ours in (True, False))
    # A lone window has no signal beyond its edges, so only the middles can agree.
    similarity = np.corrcoef(ours.value[:, 30:-30].ravel(), peer.value[:, 30:-30].ravel())[0, 1]
    yield Row(
        "Scalograms for 8 h",
        ours,
        peer,
        "one transform per window",
        f"correlation {similarity:.5f}",
        similarity > 0.999,
    )


def _scalograms(is_ours: bool) -> Run:
    from cap_features.deep import make_scalogram_windows, transform_windows
    from cap_features.signal import windows_each_second

    recording, scoring = cf.simulate_night(rate=100)

    def every_window() -> np.ndarray:
        if is_ours:
            X = make_scalogram_windows(recording, scoring)[0]
            batches = (np.asarray(X[first : first + 32]) for first in range(0, len(X), 32))
        else:
            raw = windows_each_second(recording.signal, 100, int(recording.duration), 31)
            batches = (
                np.asarray(transform_windows(raw[first : first + 32], 100))
                for first in range(0, len(raw), 32)
            )
        samples = [batch[0] for number, batch in enumerate(batches) if number == 100]
        return samples[0]

    return best_of(1, every_window)


def network(work: Path) -> Iterator[Row]:
    short, long = (in_process(_train_and_predict, hours) for hours in (0.5, 8))
    check = f"{short.value:,} and {long.value:,} predictions"
    yield Row(
        "MobileNetV2, one pass and predict, 0.5 h",
        short,
        long,
        "the same for 8 h",
        check,
        long.value == 28_800,
    )


def _train_and_predict(hours: float) -> Run:
    from cap_features.deep import ScalogramClassifier, make_scalogram_windows

    X, y, _ = make_scalogram_windows(*cf.simulate_night(hours=hours))
    model = ScalogramClassifier(weights=None, max_epochs=1, device="cpu")
    return best_of(1, lambda: len(model.fit(X, y).predict(X)))
