"""Cells and tables that several studies write."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

import pandas as pd

from cap_features import workflows

if TYPE_CHECKING:
    from cap_features.evaluation import Evaluation
    from cap_features.features import EpochSet


def as_printed(figure: float, decimals: int = 0) -> Decimal:
    """A paper's figure, which tables then show with its own digits, and at least ``decimals``."""
    printed = Decimal(repr(figure)).normalize()
    return round(printed, max(decimals, -int(printed.as_tuple().exponent)))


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


def prediction_tables(
    title: str, results: workflows.Results, epochs: EpochSet
) -> Iterator[tuple[str, pd.DataFrame]]:
    """A name and the held-out predictions for each result of a cross-validation on the epochs."""
    for (model, split), result in results.items():
        table = prediction_table(result, epochs).assign(model=model, split=split)
        yield f"{title} {split} {model}", table


def prediction_table(result: Evaluation, epochs: EpochSet) -> pd.DataFrame:
    """Each held-out prediction, with its epoch's night and onset and a score for each class."""
    rows = result.predictions.index
    table = result.predictions.reset_index(drop=True)
    table.insert(1, "night", epochs.nights[rows])
    table.insert(2, "onset", epochs.onsets[rows])
    scores = pd.DataFrame(result.probabilities, columns=result.classes)
    return table.join(scores.add_prefix("score_"))
