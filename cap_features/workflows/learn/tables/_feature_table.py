"""The table that ``cap-features features`` writes, perhaps with columns that the user added."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._labels import simplify
from cap_features.errors import InputError
from cap_features.io import decode_text
from cap_features.workflows.learn._feature_set import FEATURES, TABLE_COLUMNS, FeatureSet

_MISSING = ("", "na", "nan", "n/a")


def is_feature_table(path: Path) -> bool:
    with path.open("rb") as file:
        return _names_features(decode_text(file.read(1 << 16)))


def read_feature_table(path: Path) -> FeatureSet:
    """Read a table of features. Added numbers become features; notes name any other column."""
    lines = decode_text(path.read_bytes()).splitlines()
    first = next(i for i, line in enumerate(lines) if _names_features(line))
    table = _cells(lines[first:])
    if missing := [name for name in TABLE_COLUMNS if name not in table]:
        raise InputError(f"it lacks the columns {missing}. Write it with cap-features features.")
    table = table[(table != "").any(axis=1)]
    table.index += first + 2
    if table.empty:
        raise InputError("it has no rows. Write it again.")
    others = [name for name in table if name not in TABLE_COLUMNS and (table[name] != "").any()]
    added = [name for name in others if _is_feature(name, table[name])]
    for name in (*FEATURES, *added, "rate_hz", "label", "subject"):
        is_text = name in ("label", "subject")
        column = table[name] if is_text else _numbers(table[name])
        if (is_bad := column == "" if is_text else ~np.isfinite(column)).any():
            raise InputError(
                f"line {is_bad.idxmax()} lacks a {'value' if is_text else 'number'} for {name}. "
                "Mend or delete it."
            )
        table[name] = column
    notes = [
        f"{path.name}: the column {name!r} holds text or row numbers, and was not used."
        for name in others
        if name not in added
    ]
    return FeatureSet(table[[*TABLE_COLUMNS, *added]], {}, (*FEATURES, *added), tuple(notes))


def _names_features(text: str) -> bool:
    return simplify(FEATURES[0]) in map(simplify, re.split("[,;\t|\r\n]", text))


def _cells(lines: list[str]) -> pd.DataFrame:
    """Read the cells as stripped text, with our own headings in our own spelling."""
    try:
        table = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=max(",;\t|", key=lines[0].count),
            dtype=str,
            skipinitialspace=True,
            keep_default_na=False,
            skip_blank_lines=False,
        )
    except ValueError as error:
        raise InputError(f"it is not a readable table ({error}). Write it again.") from None
    known = {simplify(name): name for name in TABLE_COLUMNS}
    table = table.rename(columns=lambda name: known.get(simplify(name), name.strip()))
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"two of its columns read as {twice}. Rename or delete one.")
    return table.reset_index(drop=True).fillna("").apply(lambda column: column.str.strip())


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)


def _is_feature(name: str, cells: pd.Series) -> bool:
    """Tell whether a column is mostly numbers, and not the row numbers of pandas or R."""
    values = _numbers(cells[~cells.str.lower().isin(_MISSING)])
    is_index = name.startswith("Unnamed: ") or name in ("index", "level_0", "X", "...1")
    return values.notna().mean() > 0.5 and not is_index and not (values.diff()[1:] == 1).all()
