"""Ask whether further measures of the subbands add to the paper's 18 features, on real EEG.

python experiments/added_features.py DIR

The task is wake against N3, on unseen people. The folder holds one .npz per person of the UCD Sleep
Apnea Database, with 30 s epochs: ``digital``, ``gain``, ``offset``, ``rate`` and ``stage``.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import typer
from sklearn.model_selection import LeaveOneGroupOut

import cap_features as cf

EPOCH_S = 2
CLASSIFIERS = ("knn", "bagged_trees")


def zero_crossings(coefficients: np.ndarray) -> np.ndarray:
    return (np.diff(np.signbit(coefficients), axis=-1)).mean(axis=-1)


BUILT_IN = ["entropy", "energy", "relative_energy", "norms", "skewness", "kurtosis"]
MEASURES: dict[str, list[str | Callable[[np.ndarray], np.ndarray]]] = {
    "paper": ["hjorth"],
    "as in the manual": ["hjorth", "entropy", zero_crossings],
    "all built in": ["hjorth", *BUILT_IN, "teager_energy", "line_length"],
}


def short_epochs(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One person's 2 s epochs in microvolts, their stages and the person's name for each."""
    with np.load(path) as file:
        epochs = file["digital"] * file["gain"] + file["offset"]
        is_alive = np.ptp(epochs, axis=1) > 0
        X = epochs[is_alive].reshape(-1, round(EPOCH_S * float(file["rate"])))
        y = np.repeat(file["stage"][is_alive], len(X) // is_alive.sum())
    return X, y, np.full(len(y), path.stem)


def main(folder: Path) -> None:
    """Print each gain for a folder of .npz files, which docs/validation.md describes.

    Example: python experiments/added_features.py real/ucd/wake_vs_deep
    """
    if not (paths := sorted(folder.glob("*.npz"))):
        raise typer.BadParameter(f"{folder} holds no .npz files.")
    X, y, people = map(np.concatenate, zip(*map(short_epochs, paths), strict=True))
    typer.echo(f"Real data: {len(y):,} epochs of {len(paths)} people, each left out in turn")
    for classifier in CLASSIFIERS:
        results = {
            name: cf.evaluate(
                cf.PhaseClassifier(classifier, features=cf.WaveletFeatures(measures)),
                X,
                y,
                people,
                LeaveOneGroupOut(),
            )
            for name, measures in MEASURES.items()
        }
        table = cf.compare_models(results)
        table = table.query("reference == 'paper' and measure in ('balanced_accuracy', 'auc')")
        typer.echo(f"\n{classifier}\n{table.round(4).to_string(index=False)}")


if __name__ == "__main__":
    typer.run(main)
