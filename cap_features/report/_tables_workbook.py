"""A page's tables as one xlsx workbook."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cap_features.io import Sheet, write_workbook
from cap_features.report._page import Page
from cap_features.report._wording import caption


def write_tables_workbook(page: Page, path: Path) -> None:
    """Give each table a sheet as it is printed, and where those are text, one of its numbers."""
    write_workbook(path, list(_sheets(page)))


def _sheets(page: Page) -> Iterator[Sheet]:
    origin = "Real and simulated" if page.data == "mixed" else page.data.capitalize()
    for number, table in enumerate(page.tables, 1):
        note = f"{table.caption} {origin} data."
        yield Sheet(f"Table {number}", _headed(table.table), note)
        if table.exported is not table.table:
            yield Sheet(f"Table {number}, numbers", _headed(table.exported), note)


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis([caption(key) for key in table], axis=1)
