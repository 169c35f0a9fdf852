"""Show whether the built-in detectors' answers follow the EEG.

python experiments/detector_response.py capslpdb/scorings ucd/nights

The first folder holds CAP scorings, which simulated EEG is made to follow. The second holds real
nights as NAME.edf and NAME.txt, which are rebuilt from their quietest and busiest stretches.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed
from scipy import signal, stats

import cap_features as cf

DETECTORS = ("0.2", "0.3")
TRUE_RATES_PERCENT = (20, 80)
REPEATED = ("nfle27", "rbd11")  # the scorings of brux2 and rbd10
STRETCH_EPOCHS = 6


def found_in(recording: cf.Recording, stages: cf.Scoring, key: str) -> pd.Series:
    with warnings.catch_warnings(action="ignore", category=cf.InputWarning):
        scorings = {d: cf.score_night(recording, stages, detector=d) for d in DETECTORS}
    return pd.Series({d: cf.cap_statistics(scoring)[key] for d, scoring in scorings.items()})


def simulated_person(scoring: cf.Scoring, seed: int) -> tuple[pd.Series, pd.Series]:
    """The CAP rate found; and the number of marks over that with every second A-phase taken out."""
    whole, half = (
        cf.simulate_night(replace(scoring, a_phases=phases), rate=100, random_state=seed)
        for phases in (scoring.a_phases, scoring.a_phases[::2])
    )
    doubling = found_in(*whole, "a_count") / found_in(*half, "a_count")
    return found_in(*whole, "cap_rate_percent"), doubling


def response(scorings: list[cf.Scoring]) -> pd.DataFrame:
    true = np.array([cf.cap_statistics(scoring)["cap_rate_percent"] for scoring in scorings])
    chosen = np.flatnonzero((true >= TRUE_RATES_PERCENT[0]) & (true <= TRUE_RATES_PERCENT[1]))
    people = Parallel(-1)(delayed(simulated_person)(scorings[i], int(i)) for i in chosen)
    found, doubling = (pd.DataFrame(rows) for rows in zip(*people, strict=True))
    lines = {detector: stats.linregress(true[chosen], found[detector]) for detector in DETECTORS}
    return pd.DataFrame(
        {
            "people": len(chosen),
            "slope of found on true CAP rate": {d: line.slope for d, line in lines.items()},
            "correlation": {d: line.rvalue for d, line in lines.items()},
            "found minus true (points)": found.mean() - true[chosen].mean(),
            "marks for twice the A-phases": doubling.median(),
        }
    ).T


def rebuilt(recording: cf.Recording, stages: cf.Scoring) -> list[tuple[cf.Recording, cf.Scoring]]:
    """From the quietest third, and the busiest third, of the 3 min stretches of N2 and of N3.

    A stretch is busy if its amplitude at 0.5-30 Hz varies from one 2 s to the next. No detector
    has a say in that.
    """
    rate, labels = round(recording.rate), stages.stages["label"].to_numpy()
    sections = signal.butter(4, (0.5, 30), "bandpass", fs=rate, output="sos")
    count = len(labels) // STRETCH_EPOCHS
    labels = labels[: count * STRETCH_EPOCHS].reshape(count, -1)
    raw, filtered = (
        values[: labels.size * 30 * rate].reshape(count, -1, 2 * rate)
        for values in (recording.signal, signal.sosfiltfilt(sections, recording.signal))
    )
    is_live = (raw.std(axis=2) > 1).all(axis=1)
    busyness = np.log(filtered.std(axis=2) + 1e-9).std(axis=1)
    quiet, busy = [], []
    for stage in ("N2", "N3"):
        own = np.flatnonzero((labels == stage).all(axis=1) & is_live)
        thirds = np.array_split(own[np.argsort(busyness[own])], 3)
        quiet += thirds[0].tolist()
        busy += thirds[2].tolist()
    return [
        (
            cf.Recording(raw[rows].ravel(), rate),
            cf.Scoring([(30 * i, 30, label) for i, label in enumerate(labels[rows].ravel())]),
        )
        for rows in (sorted(quiet), sorted(busy))
    ]


def main(scorings: Path, nights: Path) -> None:
    """Print both tables, with a column for each detector. It takes some minutes.

    Example: python experiments/detector_response.py real/scorings real/ucd/nights
    """
    warnings.filterwarnings("ignore", "A worker stopped while")  # joblib replaces it
    rates = {}
    for path in sorted(nights.glob("*.edf")):
        recording = cf.read_recording(path)
        versions = rebuilt(recording, cf.read_scoring(path.with_suffix(".txt"), recording))
        for name, night in zip(("quietest", "busiest"), versions, strict=True):
            rates[f"{path.stem}, {name}"] = found_in(*night, "cap_rate_percent")
    print("Real EEG, rebuilt: CAP rate (%)", pd.DataFrame(rates).T.round(1), sep="\n")
    paths = [path for path in sorted(scorings.glob("*.txt")) if path.stem not in REPEATED]
    table = response([cf.read_scoring(path) for path in paths])
    print("\nSimulated EEG that follows the scorings", table.round(2), sep="\n")


if __name__ == "__main__":
    typer.run(main)
