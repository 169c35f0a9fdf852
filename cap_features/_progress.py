"""Saying how the work goes, on standard error."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

_Result = TypeVar("_Result")


def tell(message: str) -> None:
    """Write a line about the work's progress to standard error, clear of any bar."""
    tqdm.write(message, file=sys.stderr)


def with_progress(results: Iterable[_Result], description: str, nights: int) -> Iterator[_Result]:
    """Show a bar as the results of so many nights are taken."""
    yield from tqdm(results, description, total=nights, disable=nights < 2, unit="night")
