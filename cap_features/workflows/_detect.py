"""Run a trained detector over nights, one at a time."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TypeVar

import pandas as pd

from cap_features._training_record import training_of
from cap_features.errors import InputError
from cap_features.io import refuse_overwriting, write_table
from cap_features.models import load_model
from cap_features.nights import NightFiles
from cap_features.report import detector_attribution
from cap_features.workflows._results import Outcome

_Detector = TypeVar("_Detector")


def load_detector(path: Path, kind: type[_Detector], train_as: str) -> _Detector:
    """Open a model file, and refuse it unless it holds a detector of this ``kind``."""
    model = load_model(path)
    if not isinstance(model, kind):
        raise InputError(
            f"{path} holds a {type(model).__name__}, not a {kind.__name__}. "
            f"Make one with: cap-features train --kind {train_as}"
        )
    return model


def detect_in_each(
    write: Callable[[NightFiles, list[Path]], Outcome],
    nights: list[NightFiles],
    suffixes: Sequence[str],
    out: Path,
) -> Iterator[Outcome | InputError]:
    """Call ``write`` for each night with the paths of its outputs, and yield the outcome.

    A refused night yields its error, and the others go on.
    """
    outputs = [[out / f"{night.name}_{suffix}" for suffix in suffixes] for night in nights]
    refuse_overwriting(chain(*outputs), [path for night in nights for path in night.inputs])
    for night, paths in zip(nights, outputs, strict=True):
        try:
            yield write(night, paths)
        except InputError as error:
            is_named = str(night.recording) in str(error)
            yield error if is_named else InputError(f"{night.name}: {error}")


def write_marks(path: Path, marks: pd.DataFrame, detector: object, data: str) -> None:
    """Write a detector's marks as a table, with who made them and from what in every row."""
    source = detector_attribution(type(detector).__name__, training_of(detector)["data"], data)
    write_table(path, marks.round(3).assign(source=source))
