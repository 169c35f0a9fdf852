"""Cells and tables that several studies write."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

import pandas as pd

from cap_features.workflows import learn


def as_printed(figure: float, decimals: int = 0) -> Decimal:
    """A paper's figure, which tables then show with its own digits, and at least ``decimals``."""
    own = Decimal(repr(figure)).normalize()
    return round(own, max(decimals, -int(own.as_tuple().exponent)))


def with_floats(table: pd.DataFrame) -> pd.DataFrame:
    """The table for computing with. Its ``attrs["printed"]`` keep the published cells' digits."""
    printed = {
        (row, key): f"{cell:,}"
        for key, column in table.items()
        for row, cell in enumerate(column)
        if isinstance(cell, Decimal)
    }
    table = table.astype({key: float for _, key in printed})
    table.attrs = {"printed": printed} if printed else {}
    return table


def span(low: float | None, high: float | None) -> str | None:
    """Write an interval as "0.123 to 0.456", or return None if it is undefined."""
    return None if low is None or high is None else f"{low:.3f} to {high:.3f}"


def prediction_tables(
    title: str, results: learn.Results, places: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """A name and the held-out predictions for each result.

    ``places`` has the night and onset of every row that was cross-validated.
    """
    for (model, split), result in results.items():
        rows = result.predictions
        scores = pd.DataFrame(result.probabilities, columns=result.classes).add_prefix("score_")
        parts = (rows[["subject"]], places.iloc[rows.index], rows.drop(columns="subject"), scores)
        table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        yield f"{title} {split} {model}", table.assign(model=model, split=split)
