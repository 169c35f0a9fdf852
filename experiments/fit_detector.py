"""Fit detector 0.3's two constants to the experts' amounts of A1, on staged nights of real EEG.

python experiments/fit_detector.py ucd/nights

The shipped values come from ucddb018 and ucddb022 of the UCD Sleep Apnea Database. Nothing may be
fitted on DREAMS, whose licence forbids it, or on another scorer's marks for these nights.
"""

from bisect import bisect_left
from collections.abc import Callable
from pathlib import Path

import typer

import cap_features as cf
from cap_features.marking import (
    Detector,
    Night,
    SlowRises,
    expert_priors,
    mark_night,
    prepare_night,
)
from cap_features.rules import Tally

RISES = [step / 100 for step in range(30, 161)]
ROUNDS = 3  # each constant moves the other stage a little, where the two stages meet


def a1_per_hour(nights: list[Night], rises: SlowRises) -> tuple[float, float]:
    """In N2 and in N3, pooled over the nights."""
    detector = Detector("trial", rises.activity)
    tally = Tally.pooled(Tally.of(mark_night(night, detector)) for night in nights)
    return 3600 * tally.n2_a1_count / tally.n2_s, 3600 * tally.n3_a1_count / tally.n3_s


def least_rise(amount: Callable[[float], float], target: float) -> float:
    """At which the amount, which falls as the rise grows, is down to the target."""
    index = bisect_left(RISES, True, key=lambda rise: amount(rise) <= target)
    if not 0 < index < len(RISES):
        raise cf.InputError(f"no rise gives {target:.0f} A1 an hour. Give whole nights of EEG.")
    return RISES[index]


def refit(nights: list[Night], start: SlowRises) -> SlowRises:
    quartiles = expert_priors()["behaviour"]["quartiles"]
    in_n2 = quartiles["n2_a1_per_hour"][1]
    in_n3 = in_n2 * quartiles["a1_n3_over_n2"][1]
    n3 = least_rise(lambda rise: a1_per_hour(nights, SlowRises(start.n2, rise))[1], in_n3)
    return SlowRises(least_rise(lambda r: a1_per_hour(nights, SlowRises(r, n3))[0], in_n2), n3)


def main(folder: Path) -> None:
    """Print the constants for a folder of NAME.edf, each with its stages in NAME.txt.

    Example: python experiments/fit_detector.py real/ucd/nights
    """
    nights = []
    for path in sorted(folder.glob("*.edf")):
        recording = cf.read_recording(path)
        stages = cf.read_scoring(path.with_suffix(".txt"), recording)
        nights.append(prepare_night(recording, stages))
    if not nights:
        raise typer.BadParameter(f"{folder} holds no EDF files.")
    rises = SlowRises(0.8, 0.8)  # as in detector 0.2
    for _ in range(ROUNDS):
        rises = refit(nights, rises)
    print(rises)


if __name__ == "__main__":
    typer.run(main)
