"""What a study hands back for the command line to print."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd


class Outcome(NamedTuple):
    data: str
    tables: list[pd.DataFrame]
    report: Path
