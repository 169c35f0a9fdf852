"""Saying how the work goes, on standard error."""

import sys

from tqdm import tqdm


def tell(message: str) -> None:
    """Write a line about the work's progress to standard error, clear of any bar."""
    tqdm.write(message, file=sys.stderr)
