"""Bytes to rows of text cells, for text files and workbooks alike."""

import codecs
import csv
import re
from collections.abc import Callable

from cap_features.errors import InputError
from cap_features.io._workbook import is_workbook, read_sheets

LARGEST_SCORING_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_MOST_CELLS = 5_000_000
_MOST_COLUMNS = 256
_LONGEST_LINE = 10_000
HEADER_SEARCH_ROWS = 500

Row = tuple[int, list[str]]  # line number, cells


def decode_text(raw: bytes) -> str:
    """Decode bytes as UTF-8, UTF-16, UTF-32 or Windows-1252, whichever they appear to be."""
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


def read_rows(raw: bytes, fit: Callable[[list[Row]], tuple[float, ...]]) -> list[Row]:
    """Return the non-empty rows, under the delimiter or from the sheet that ``fit`` rates best."""
    if is_workbook(raw):
        return max(read_sheets(raw), key=lambda rows: fit(rows[:HEADER_SEARCH_ROWS]), default=[])
    lines = text_lines(raw)
    head = lines[:HEADER_SEARCH_ROWS]
    delimiter = max("\t;,| ", key=lambda candidate: fit(_split(head, candidate)))
    if sum(line.count(delimiter) for _, line in lines) > _MOST_CELLS:
        raise InputError(f"it has over {_MOST_CELLS:,} cells, which is no scoring. Check the path.")
    return _split(lines, delimiter)


def text_lines(raw: bytes, longest: int | None = _LONGEST_LINE) -> list[tuple[int, str]]:
    """Return the non-empty lines of a text file, each with its number from 1."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or protected Excel file. Save it as .xlsx or CSV.")
    text = decode_text(raw).replace("\x1a", "").replace("\0", "")
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise InputError(f"it has over {MOST_ROWS:,} lines, which is no scoring. Check the path.")
    lines = enumerate(re.split(r"\r{0,2}\n|\r", text), start=1)
    return [(number, line[:longest]) for number, line in lines if line.strip()]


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
