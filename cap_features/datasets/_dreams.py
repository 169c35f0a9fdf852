"""The DREAMS K-complex database (Devuyst et al., University of Mons)."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io import decode_text, parse_number, reading
from cap_features.io.scorings import read_scoring
from cap_features.recording import Recording
from cap_features.scoring import Scoring

RATE = 200
_CODE_S = 5


def read_excerpts(folder: Path) -> Iterator[tuple[str, Recording, pd.DataFrame]]:
    """Yield the name, 200 Hz EEG and first expert's K-complexes of each ``excerptN.txt``.

    The K-complexes are a table of ``onset`` and ``duration`` in seconds, labelled K.
    """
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


def read_staged_excerpts(folder: Path) -> Iterator[tuple[str, Recording, Scoring]]:
    """Yield the name, EEG and 30 s stages of each ``excerptN.txt`` of the spindle database.

    The files state no rate, so it is worked out from the length of the hypnogram.
    """
    for path in sorted(folder.glob("excerpt*.txt")):
        signal = _numbers(path, 1)[:, 0]
        hypnogram = path.with_name(f"Hypnogram_{path.name}")
        coded = read_scoring(hypnogram, coding="dreams", epoch_length=_CODE_S)
        # An epoch has six codes. Its fourth is the one at its middle.
        onsets = np.arange(0, coded.duration, STAGE_EPOCH_S)
        labels = labels_at(coded.stages, onsets + STAGE_EPOCH_S / 2 + 1, UNSCORED)
        stages = [
            (onset, STAGE_EPOCH_S, str(label)) for onset, label in zip(onsets, labels, strict=True)
        ]
        yield path.stem, Recording(signal, round(len(signal) / coded.duration)), Scoring(stages)


def read_marks(path: Path) -> pd.DataFrame:
    return interval_table(
        (onset, duration, "K") for onset, duration in sorted(_numbers(path, 2).tolist())
    )


def _numbers(path: Path, columns: int) -> np.ndarray:
    """Read a text file of numbers under a title, as an array of shape (rows, columns)."""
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
