"""Writing tables as an xlsx workbook."""

import io
import zipfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cap_features.io._files import writing
from cap_features.io._writers import as_json_types

_WIDEST_COLUMN = 110
_NO_DATE = datetime(1980, 1, 1)  # so that equal tables give equal files


class Sheet(NamedTuple):
    name: str
    table: pd.DataFrame
    note: str  # below the table


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    """Write the sheets, whole or not at all. No text can become a formula."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.active)
    book.properties.created = _NO_DATE
    book.properties.modified = _NO_DATE
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    packed = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(packed, "w")).save()
    with (
        writing(path) as partial,
        zipfile.ZipFile(packed) as dated,
        zipfile.ZipFile(partial, "w") as undated,
    ):
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    rows = as_json_types([list(sheet.table), *sheet.table.astype(object).to_numpy().tolist()])
    for number, row in enumerate([*rows, [], [sheet.note]], 1):
        for column, value in enumerate(row, 1):
            is_text = isinstance(value, str)
            cell = page.cell(
                number, column, ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else value
            )
            cell.font = Font(name="Calibri", bold=number == 1)
            if is_text:
                cell.data_type = "s"
            elif isinstance(value, float):
                cell.number_format = "0.000"
    for column, cells in enumerate(zip(*rows, strict=True), 1):
        width = max(9 if isinstance(cell, float) else len(str(cell)) for cell in cells)
        page.column_dimensions[get_column_letter(column)].width = min(width + 2, _WIDEST_COLUMN)
    last = len(rows) + 2
    page.cell(last, 1).alignment = Alignment(wrap_text=True, vertical="top")
    page.merge_cells(start_row=last, start_column=1, end_row=last + 7, end_column=len(rows[0]))
