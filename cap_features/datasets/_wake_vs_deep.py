"""Wake and N3 epochs of the UCD Sleep Apnea Database, one .npz per person."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cap_features.errors import InputError
from cap_features.io import reading


def read_people(folder: Path) -> Iterator[tuple[str, np.ndarray, float, np.ndarray]]:
    """Yield each person's name, 30 s epochs, rate in hertz, and stages of shape (epochs,).

    The epochs are in microvolts, of shape (epochs, samples). Flat ones are dropped.
    """
    paths = sorted(folder.glob("*.npz"))
    if not paths:
        raise InputError(f"{folder} holds no .npz files. Check --data.")
    for path in paths:
        with reading(path):
            try:
                with np.load(path, allow_pickle=False) as file:
                    epochs = file["digital"] * file["gain"] + file["offset"]
                    rate, stages = float(file["rate"]), file["stage"]
            except (KeyError, ValueError, zipfile.BadZipFile) as error:
                raise InputError(
                    f"it is not a file of staged epochs ({error}). Check --data."
                ) from None
        alive = np.ptp(epochs, axis=1) > 0
        yield path.stem, epochs[alive], rate, stages[alive]
