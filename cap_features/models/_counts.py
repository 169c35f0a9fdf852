"""Parameters that count something."""

from numbers import Real
from typing import Any

import numpy as np


def check_count(name: str, value: Any, least: int = 1) -> None:
    """Raise ``ValueError`` unless the value is a whole number, such as 3 or 3.0, from ``least``."""
    is_whole = isinstance(value, Real) and float(value) == np.floor(float(value))
    if not is_whole or value < least:
        raise ValueError(f"{name} is {value!r}; it must be {least} or more, and a whole number.")
