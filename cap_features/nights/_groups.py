"""The group that a manifest or participants.tsv puts each night in."""

from collections.abc import Sequence

import pandas as pd

from cap_features.errors import InputError
from cap_features.nights._night_files import NightFiles
from cap_features.nights._people import is_blank, one_spelling

_MOST_GROUPS = 12


def groups_of(nights: Sequence[NightFiles], column: str | None) -> pd.Series | None:
    """Return each night's cell in that column of the manifest, or None where it is blank."""
    if column is None:
        return None
    title = own_column(nights, column, "group")
    cells = [dict(night.own_columns).get(title, "") for night in nights]
    cells = ["" if night.is_misfiled else cell for night, cell in zip(nights, cells, strict=True)]
    return group_names(pd.Series(cells, dtype=object, name=title))


def own_column(nights: Sequence[NightFiles], column: str, option: str) -> str:
    """Return the heading of the manifest's own column that the option names, in any case."""
    offered = list(dict.fromkeys(title for night in nights for title, _ in night.own_columns))
    titles = [title for title in offered if title.casefold() == column.casefold()]
    if len(titles) != 1 and column not in titles:
        raise InputError(
            f"--{option} {column} is not among participants.tsv's or a manifest's own columns "
            f"({', '.join(offered) or 'there are none'}). List the nights in one that has it."
        )
    return column if column in titles else titles[0]


def group_names(cells: pd.Series) -> pd.Series:
    """Spell each group in one way, with None for a blank cell. Refuse what cannot be groups."""
    title = cells.name
    groups = pd.Series([None if is_blank(c) else c for c in cells], cells.index, object, title)
    names = list(groups.dropna().unique())
    if not 0 < len(names) <= _MOST_GROUPS:
        raise InputError(
            f"{title} has {len(names)} values. Give a column with 1 to {_MOST_GROUPS}."
        )
    folded = ["".join(name.casefold().split()) for name in names]
    twins = [name for name, key in zip(names, folded, strict=True) if folded.count(key) > 1]
    if twins:
        raise InputError(f"the groups {twins} may be one. Spell them alike, or clearly apart.")
    spelling = one_spelling(names, "groups")
    return pd.Series([spelling.get(name) for name in groups], cells.index, object, title)
