"""What a job hands back: a JSON file on disk, and an outcome for the command line to print."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cap_features._version import __version__
from cap_features.io import write_json

RESULT_FORMAT_VERSION = 1


class Outcome(NamedTuple):
    """What a job gives back: the kind of its data, its main tables, and its report's path."""

    data: str
    tables: list[pd.DataFrame]
    report: Path


def write_result(path: Path, data: str, **content: object) -> None:
    """Write ``content`` as JSON, after the format, the version and the kind of ``data``."""
    write_json(
        path,
        {"format_version": RESULT_FORMAT_VERSION, "version": __version__, "data": data, **content},
    )
