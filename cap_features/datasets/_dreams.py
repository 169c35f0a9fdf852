"""The DREAMS K-complex database (Devuyst et al., University of Mons)."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table
from cap_features.errors import InputError
from cap_features.io import decode_text, parse_number, reading
from cap_features.recording import Recording

RATE = 200


def read_excerpts(folder: Path) -> Iterator[tuple[str, Recording, pd.DataFrame]]:
    """Name, EEG and the first expert's K-complexes, for each ``excerptN.txt``."""
    paths = sorted(folder.glob("excerpt*.txt"))
    if not paths:
        raise InputError(
            f"{folder} holds no excerpt1.txt and Visual_scoring1_excerpt1.txt. Unpack the DREAMS "
            "K-complex database there (doi:10.5281/zenodo.2650142)."
        )
    for path in paths:
        recording = Recording(_numbers(path, 1)[:, 0], RATE)
        marks_path = path.with_name(f"Visual_scoring1_{path.name}")
        marks = read_marks(marks_path)
        if (marks["onset"] > recording.duration).any():
            raise InputError(
                f"{marks_path} has marks past the end of {path.name}. Check the folder."
            )
        yield path.stem, recording, marks


def read_marks(path: Path) -> pd.DataFrame:
    return interval_table(
        (onset, duration, "K") for onset, duration in sorted(_numbers(path, 2).tolist())
    )


def _numbers(path: Path, columns: int) -> np.ndarray:
    """Rows of numbers under a title."""
    rows: list[list[float]] = []
    with reading(path):
        for number, line in enumerate(decode_text(path.read_bytes()).splitlines(), start=1):
            cells = line.replace(";", " ").replace('"', " ").replace("\x1a", " ").split()
            values = [parse_number(cell) for cell in cells]
            if len(values) == columns and not any(map(math.isnan, values)):
                rows.append(values)
            elif cells and (rows or not math.isnan(values[0])):
                raise InputError(
                    f"line {number} should hold {columns} number(s). Unpack the file again."
                )
    return np.array(rows).reshape(-1, columns)
