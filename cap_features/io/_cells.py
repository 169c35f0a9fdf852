"""Bytes to rows of text cells, for text files and workbooks alike."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import timedelta
from itertools import islice
from typing import TYPE_CHECKING

from cap_features.errors import InputError

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

LARGEST_SCORING_BYTES = 100_000_000
_MOST_ROWS = 1_000_000
_MOST_COLUMNS = 256
HEADER_SEARCH_ROWS = 500

Row = tuple[int, list[str]]  # line number, cells


def decode_text(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    else:
        try:
            return raw.decode("utf-8").replace("\ufeff", "")
        except UnicodeDecodeError:
            # A few bad bytes in UTF-8 must not turn every accent of the file into two letters.
            lenient = raw.decode("utf-8", errors="replace")
            accents = len(re.findall("[\xa0-\xff\ufeff]", lenient))
            encoding = "utf-8" if accents > lenient.count("\ufffd") else "cp1252"
    return raw.decode(encoding, errors="replace").replace("\ufeff", "")


def read_rows(raw: bytes, fit: Callable[[list[Row]], float]) -> list[Row]:
    """The non-empty rows, under the delimiter or from the sheet that ``fit`` rates highest."""
    if raw.startswith(b"PK\x03\x04"):
        return max(_sheets(raw), key=lambda rows: fit(rows[:HEADER_SEARCH_ROWS]), default=[])
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or protected Excel file. Save it as .xlsx or CSV.")
    text = decode_text(raw).replace("\x1a", "").replace("\0", "")
    if max(text.count("\n"), text.count("\r")) > _MOST_ROWS:
        raise InputError(f"it has over {_MOST_ROWS:,} lines, which is no scoring. Check the path.")
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1)
        if line.strip()
    ]
    head = lines[:HEADER_SEARCH_ROWS]
    delimiter = max("\t;,| ", key=lambda candidate: fit(_split(head, candidate)))
    return _split(lines, delimiter)


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    rows = []
    for number, line in lines:
        if not line.strip(' \t;,"\xa0'):
            continue
        try:
            # Line by line, so that a stray quote damages one row and not the rest of the file.
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line[:200]]
        rows.append((number, [cell.strip() for cell in cells[:_MOST_COLUMNS]]))
    return rows


def _sheets(raw: bytes) -> list[list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_SCORING_BYTES:
                raise ValueError("it unpacks to more than 100 MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [_sheet_rows(sheet) for sheet in book.worksheets]
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"the workbook cannot be read ({error}). Save it as CSV.") from None


def _sheet_rows(sheet: "ReadOnlyWorksheet") -> list[Row]:
    sheet.reset_dimensions()
    rows = enumerate(islice(sheet.iter_rows(values_only=True), _MOST_ROWS), start=1)
    texts = ((number, [_cell_text(value) for value in row[:_MOST_COLUMNS]]) for number, row in rows)
    return [(number, cells) for number, cells in texts if any(cells)]


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return "" if value is None else str(value).strip()
