"""Who is compared with whom: a cohort's table read as groups, people, visits and covariates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from cap_features.datasets import MISFILED_NOTE
from cap_features.errors import InputError
from cap_features.nights import group_names, is_blank, one_spelling

_MOST_FOR_ALL_PAIRS = 4
_MOST_LEVELS = 12
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_FIRST_VISIT = re.compile(r"(?<![a-z])(before|pre|base|screening|first|antes|avant|vor)")


class GroupQuestion(NamedTuple):
    """What a user asked to compare, in the names of a table's columns."""

    column: str
    reference: object = None
    visit: str | None = None
    adjust: tuple[str, ...] = ()


class Visits(NamedTuple):
    of_nights: pd.Series
    first: str
    second: str


@dataclass(frozen=True)
class GroupDesign:
    """Each series and table has a row for each night."""

    groups: pd.Series  # None for a night that is in no group
    subjects: pd.Series
    pairs: list[tuple[str, str]]  # the reference, and the group that is compared with it
    visits: Visits | None
    covariates: pd.DataFrame  # numbers, or text for categories

    @classmethod
    def of(cls, table: pd.DataFrame, question: GroupQuestion) -> Self:
        cells = texts_of(column_of(table, question.column, "group"))
        groups = group_names(cells.mask(is_misfiled(table), ""))
        visits = None
        if question.visit is not None:
            visits = _visits(texts_of(column_of(table, question.visit, "visit")), groups)
        columns = [column_of(table, name, "adjust") for name in question.adjust]
        covariates = pd.DataFrame({c.name: _covariate(c) for c in columns}, table.index)
        if groups.name in covariates or (visits and visits.of_nights.name in covariates):
            raise InputError("--adjust names the column of the groups or visits. Leave that out.")
        return cls(groups, _subjects(table), _pairs(groups, question.reference), visits, covariates)

    @property
    def names(self) -> list[str]:
        """The groups as they were listed, but with the reference first."""
        return list(dict.fromkeys([*(pair[0] for pair in self.pairs[:1]), *self.groups.dropna()]))

    def means(self, values: pd.DataFrame, group: str, visit: str | None = None) -> pd.DataFrame:
        """Average each person's nights in the group, at one visit if that is given."""
        is_chosen = self.groups == group
        if self.visits is not None and visit is not None:
            is_chosen &= self.visits.of_nights == visit
        return values[is_chosen].groupby(self.subjects[is_chosen]).mean()

    def outcomes(self, values: pd.DataFrame, group: str) -> pd.DataFrame:
        """Return what is compared: each person's mean, or its change between the visits."""
        if self.visits is None:
            return self.means(values, group)
        before = self.means(values, group, self.visits.first)
        return self.means(values, group, self.visits.second) - before

    def covariates_of(self, group: str) -> pd.DataFrame:
        """Return each person's covariates as numbers: those of the first visit, where known."""
        columns = [pd.DataFrame(index=self.covariates.index)]
        for _, column in self.covariates.items():
            if column.dtype == object:
                levels = pd.get_dummies(column, prefix=column.name, dtype=float)
                columns.append(levels.iloc[:, 1:].mask(column.isna(), axis=0))
            else:
                columns.append(column.to_frame())
        numbers = pd.concat(columns, axis=1)
        anytime = self.means(numbers, group)
        if self.visits is None:
            return anytime
        return self.means(numbers, group, self.visits.first).combine_first(anytime)


def is_misfiled(table: pd.DataFrame) -> pd.Series:
    """Tell for each night whether its scoring is known to be another's, as its warnings say."""
    warnings = texts_of(table.reindex(columns=["warnings"])["warnings"])
    return pd.Series([MISFILED_NOTE in text for text in warnings], table.index, bool)


def is_paired(group: pd.Index, reference: pd.Index) -> bool:
    """Tell whether half or more of the smaller group's people are in both, and so are paired."""
    return 0 < min(len(group), len(reference)) <= 2 * len(group.intersection(reference))


def column_of(table: pd.DataFrame, name: str, option: str) -> pd.Series:
    """Return the column of this name, in any case."""
    titles = [title for title in table if str(title).casefold() == str(name).casefold()]
    if name in titles or len(titles) == 1:
        return table[name if name in titles else titles[0]]
    raise InputError(
        f"there is no single column {name!r} for --{option} ({option}= in Python). Name one of "
        "the manifest's or the table's columns."
    )


def texts_of(column: pd.Series) -> pd.Series:
    """Return the cells as a manifest would have them, with an empty text for a missing one."""

    def text(cell: object) -> str:
        if pd.isna(cell):
            return ""
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()

    return pd.Series(list(map(text, column)), column.index, object, column.name)


def _subjects(table: pd.DataFrame) -> pd.Series:
    """A night whose subject is unknown is a person of its own."""
    cells = texts_of(table["subject"]) if "subject" in table else pd.Series("", table.index)
    is_known = [not is_blank(cell) for cell in cells]
    spelling = one_spelling(cells[is_known], "subjects")
    people = [spelling.get(cell, f"row {row + 1}") for row, cell in enumerate(cells)]
    return pd.Series(people, table.index, object, "subject")


def _pairs(groups: pd.Series, reference: object) -> list[tuple[str, str]]:
    names = list(groups.dropna().unique())
    if reference is None:
        pairs = list(combinations(names, 2))
        return pairs if len(names) <= _MOST_FOR_ALL_PAIRS else pairs[: len(names) - 1]
    wanted = texts_of(pd.Series([reference]))[0].casefold()
    first = next((name for name in names if name.casefold() == wanted), None)
    if first is None:
        raise InputError(
            f"the reference {reference!r} is no group in {groups.name}. Choose from "
            f"{', '.join(names)}."
        )
    return [(first, name) for name in names if name != first]


def _visits(cells: pd.Series, groups: pd.Series) -> Visits:
    if cells.name == groups.name:
        raise InputError(
            f"{cells.name} is given for both groups and visits. To compare two visits of one "
            "group, give it as --group alone."
        )
    spelling = one_spelling((cell for cell in cells if not is_blank(cell)), "visits")
    visits = pd.Series([spelling.get(cell) for cell in cells], cells.index, object, cells.name)
    names = list(visits[groups.notna()].dropna().unique())
    if len(names) != 2:
        raise InputError(
            f"{cells.name} has {len(names)} visits ({', '.join(names[:_MOST_LEVELS])}), and a "
            "change is between two. Empty the cells of any others, or model them in R from "
            "cohort.csv."
        )
    return Visits(visits, *_in_order_of_time(names))


def _in_order_of_time(names: Sequence[str]) -> list[str]:
    """Go by a word such as "before", else by numbers that alone differ, else by the listing."""
    are_first = [bool(_FIRST_VISIT.search(name.casefold())) for name in names]
    if sum(are_first) == 1:
        return list(names) if are_first[0] else list(reversed(names))
    if len({re.sub(r"\d+", "0", name) for name in names}) == 1:
        return sorted(names, key=lambda name: list(map(int, re.findall(r"\d+", name))))
    return list(names)


def _covariate(column: pd.Series) -> pd.Series:
    """Read a column as numbers, or as categories if none of its cells is one."""
    cells = texts_of(column)
    known = cells[[not is_blank(cell) for cell in cells]]
    with_comma = [cell for cell in known if "," in cell]
    if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)):
        raise InputError(
            f"in the covariate {column.name}, the comma of {with_comma[0]!r} may mark thousands or "
            "decimals. Write the numbers without it, or with a decimal point."
        )
    numbers = pd.to_numeric(known.map(lambda cell: cell.replace(",", ".")), errors="coerce")
    is_number = np.isfinite(numbers.to_numpy(float))
    if is_number.all():
        return numbers.astype(float).reindex(column.index)
    if is_number.any():
        raise InputError(
            f"the covariate {column.name} has both numbers and text, such as "
            f"{known[~is_number].iloc[0]!r}. Leave a cell empty where its value is unknown."
        )
    levels = known.map(one_spelling(known, f"values of {column.name}")).astype(object)
    if levels.nunique() > _MOST_LEVELS:
        raise InputError(
            f"the covariate {column.name} has {levels.nunique()} categories. Give numbers, or at "
            f"most {_MOST_LEVELS} categories."
        )
    return levels.reindex(column.index)
