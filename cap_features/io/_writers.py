"""Writing JSON and tables."""

import json
import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features.io._files import write_text, writing

_NUMBER = "%.10g"
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)?")


def write_json(path: Path, content: object) -> None:
    """Write the content as ``json_text`` gives it, whole or not at all."""
    write_text(path, json_text(content) + "\n")


def json_text(content: object) -> str:
    """Return the content as indented JSON, with null for NaN and infinity."""
    return json.dumps(as_json_types(content), indent=2, allow_nan=False)


def as_json_types(value: object) -> Any:
    """Convert nested values, NumPy's too, to JSON's own types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, dict):
        return {str(key): as_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json_types(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a table as BIDS-style TSV if the name ends in ``.tsv``, and otherwise as CSV.

    No text can become a spreadsheet formula.
    """
    safe = table.apply(_as_cells)
    safe.columns = pd.Index([_defuse(name) for name in safe.columns])
    separator, missing = ("\t", "n/a") if path.suffix.lower() == ".tsv" else (",", "")
    head = safe if (rows := _plain_rows(safe, separator)) is None else safe.iloc[:0]
    text = head.to_csv(
        sep=separator, na_rep=missing, index=False, lineterminator="\n", float_format=_NUMBER
    )
    with writing(path) as partial:
        partial.write_bytes((text + (rows or "")).encode(errors="replace"))


def _plain_rows(table: pd.DataFrame, separator: str) -> str | None:
    """Join the cells as they stand, which is several times faster, if none needs more than that."""
    columns = [
        (column.astype(str) if column.dtype.kind in "iu" else column).tolist()
        for _, column in table.items()
    ]
    try:
        text = "\n".join(map(separator.join, zip(*columns, strict=True))) + "\n"
    except TypeError:  # a cell that is missing, or no text
        return None
    expected = {separator: table.size - len(table), "\n": len(table), '"': 0, "\r": 0}
    is_plain = len(columns) > 1 and all(text.count(sign) == n for sign, n in expected.items())
    return text if is_plain else None


def _as_cells(column: pd.Series) -> pd.Series:
    """Turn floats and texts into what is written, each distinct value once: long tables repeat."""
    is_float = column.dtype.kind == "f"
    if not is_float and pd.api.types.infer_dtype(column) != "string":
        return column if column.dtype.kind in "biu" else column.map(_defuse).astype(object)
    codes, distinct = pd.factorize(column + 0.0 if is_float else column)  # -0.0 becomes 0.0
    cells = [*map(_NUMBER.__mod__ if is_float else _defuse, distinct.tolist()), None]
    return pd.Series(np.array(cells, object)[codes], column.index, dtype=object)


def _defuse(value: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_formula and not _NEGATIVE_NUMBER.fullmatch(str(value)) else value
