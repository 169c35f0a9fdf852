"""The cells of an xlsx workbook, as text."""

import io
import zipfile
from collections.abc import Iterable
from datetime import timedelta
from itertools import islice

from cap_features.errors import InputError, ignoring_warnings
from cap_features.io._files import read_member

_LARGEST_UNPACKED_BYTES = 100_000_000
_MOST_CELLS = 500_000
_MOST_ROWS = 1 << 20
_MOST_COLUMNS = 256


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def read_sheets(raw: bytes, most_columns: int = _MOST_COLUMNS) -> list[list[tuple[int, list[str]]]]:
    """Return each sheet's non-empty rows, as (row number, cells)."""
    import openpyxl

    try:
        _check_size(raw)
        with ignoring_warnings(module="openpyxl"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # or every row is padded to the farthest cell
            return [_rows(s.iter_rows(values_only=True), most_columns) for s in book.worksheets]
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"the workbook cannot be read ({error}). Save it as CSV.") from None


def _check_size(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > _LARGEST_UNPACKED_BYTES:
            raise ValueError("it unpacks to more than 100 MB")
        tags = sum(read_member(archive, member).count(b"<") for member in members)
    if tags > 4 * _MOST_CELLS:
        raise ValueError(f"it has over {_MOST_CELLS:,} cells")


def _rows(sheet: Iterable[tuple[object, ...]], most_columns: int) -> list[tuple[int, list[str]]]:
    rows, far_rows = [], 0
    for number, values in enumerate(islice(sheet, _MOST_ROWS), start=1):
        far_rows += len(values) > _MOST_COLUMNS
        if far_rows > 10_000:
            raise ValueError(f"it has over {_MOST_COLUMNS} columns")
        cells = ["" if value is None else _text(value) for value in values[:most_columns]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    width = max((len(cells) for _, cells in rows[:500]), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    return str(value).strip()
