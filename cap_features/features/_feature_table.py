"""The table that ``cap-features features`` writes, perhaps with columns that the user added."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._labels import simplify
from cap_features._settings import PAPER_LEVELS, PAPER_SCALING, SCALINGS
from cap_features.errors import InputError
from cap_features.features._epoch_set import EpochSet
from cap_features.features._hjorth import feature_names
from cap_features.io import decode_text, write_table

FEATURES = feature_names(PAPER_LEVELS)
TABLE_COLUMNS = ["name", "subject", "onset", "label", *FEATURES, "rate_hz", "data"]
_SCALING = "scaling"  # a column of this name is there only if that is not the paper's
DIFFERENT_RATES = "the features were computed at different rates. Compute them at one."
DIFFERENT_SCALINGS = "the features were computed with different scalings. Compute them with one."
_MISSING = ("", "na", "nan", "n/a")


def write_feature_table(path: Path, epochs: EpochSet) -> None:
    """Write the paper's features of the epochs, and after the usual columns any added ones."""
    table = epochs.X.assign(
        name=epochs.nights,
        subject=epochs.groups,
        onset=epochs.onsets,
        label=epochs.labels,
        rate_hz=epochs.rate,
        data=epochs.origins,
    )
    table = table[[*TABLE_COLUMNS, *added_columns(epochs.X)]]
    if epochs.scaling != PAPER_SCALING:
        table.insert(len(TABLE_COLUMNS), _SCALING, epochs.scaling, allow_duplicates=True)
    write_table(path, table)


def added_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if name not in TABLE_COLUMNS]


def is_feature_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _names_features(decode_text(file.read(1 << 16)))


def read_feature_table(path: Path) -> tuple[EpochSet, list[str]]:
    """Read a table of features. Added numbers become features; notes name any other column."""
    lines = decode_text(path.read_bytes()).splitlines()
    heading = next(index for index, line in enumerate(lines) if _names_features(line))
    table = _cells(lines[heading:])
    missing = [name for name in TABLE_COLUMNS if name not in table]
    if missing:
        raise InputError(f"it lacks the columns {missing}. Write it with cap-features features.")
    table = table[(table != "").any(axis=1)]
    table.index += heading + 2  # the file's line numbers
    if table.empty:
        raise InputError("it has no rows. Write it again.")

    table, scaling = _without_scaling(table)
    filled = [name for name in added_columns(table) if (table[name] != "").any()]
    added = [name for name in filled if _is_feature(name, table[name])]
    X = pd.DataFrame({name: _finite_numbers(table[name]) for name in (*FEATURES, *added)})
    rates = _finite_numbers(table["rate_hz"])
    if rates.nunique() > 1:
        raise InputError(DIFFERENT_RATES)
    epochs = EpochSet.of(
        X.reset_index(drop=True),
        _filled_texts(table["label"]),
        groups=_filled_texts(table["subject"]),
        nights=table["name"],
        onsets=_onsets(table),
        origins=table["data"],
        rate=int(rates.iloc[0]),
        scaling=scaling,
    )
    notes = [
        f"{path.name}: the column {name!r} holds text or row numbers, and was not used."
        for name in filled
        if name not in added
    ]
    return epochs, notes


def _without_scaling(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Take out the column that names the scaling. One that holds anything else is the user's."""
    scalings = set(table[_SCALING].str.lower()) if _SCALING in table else set()
    if not scalings & set(SCALINGS):
        return table, PAPER_SCALING
    _filled_texts(table[_SCALING])
    if len(scalings) > 1:
        raise InputError(DIFFERENT_SCALINGS)
    return table.drop(columns=_SCALING), scalings.pop()


def _onsets(table: pd.DataFrame) -> pd.Series:
    """Onsets pass 1,000, so they may have separators. The features show the decimal sign."""
    has_decimal_comma = table[FEATURES[1]].str.contains(",").any()
    separators = r"[\s.]" if has_decimal_comma else r"[\s,]"
    return _numbers(table["onset"].str.replace(separators, "", regex=True))


def _finite_numbers(cells: pd.Series) -> pd.Series:
    numbers = _numbers(cells)
    _refuse_gaps(~np.isfinite(numbers), f"a number for {cells.name}")
    return numbers


def _filled_texts(cells: pd.Series) -> pd.Series:
    _refuse_gaps(cells == "", f"a value for {cells.name}")
    return cells


def _refuse_gaps(is_gap: pd.Series, what: str) -> None:
    if is_gap.any():
        raise InputError(f"line {is_gap.idxmax()} lacks {what}. Mend or delete it.")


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
    known = {simplify(name): name for name in (*TABLE_COLUMNS, _SCALING)}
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
