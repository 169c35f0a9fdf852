"""Groups of nights compared, with each person counted once."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from cap_features.errors import InputError, warn_all
from cap_features.evaluation._group_design import GroupDesign, GroupQuestion, texts_of
from cap_features.evaluation._group_doubts import group_doubts
from cap_features.evaluation._group_measures import values_to_compare
from cap_features.evaluation._group_tests import Difference, difference
from cap_features.io import PathLike, reading

_COLUMNS = ["measure", "group", "reference", *Difference._fields]


def compare_groups(
    table: pd.DataFrame | PathLike,
    group: str,
    reference: object = None,
    visit: str | None = None,
    adjust: str | Sequence[str] = (),
    *,
    measures: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Compare groups of nights on their CAP and sleep measures, as ``--group`` does.

    A person's nights in a group are averaged. Groups that share half or more of the smaller
    one's people are paired. A warning names groups that differ in a known age or sex, or in
    whether a person or a model marked them.

    Parameters
    ----------
    table : DataFrame, or the path of a CSV file
        A row for each night, as in ``cohort.csv``. Without a ``subject``, a night is a person.
    group : str
        The column of the groups.
    reference : optional
        The control group, with which each other is compared. By default every pair of up to four
        groups is compared, and of more, each with the first.
    visit : str, optional
        A column with two visits. Each person's change between them is then compared.
    adjust : sequence of str
        Columns of covariates, which a linear model holds equal. Text makes categories.
    measures : sequence of str, optional
        The columns to compare. By default those of ``cohort_groups.csv`` that the table has.

    Returns
    -------
    DataFrame
        The rows of ``cohort_groups.csv``, one for each ``measure``, ``group`` and ``reference``:
        both sides' mean, SD and median, the ``mean_difference`` with its 95 % interval, Hedges' g
        as ``effect_size``, ``p_value`` by t, ``rank_p_value`` (not with ``adjust``), and
        ``fdr_p_value``, which corrects all the rows' ``p_value`` by Benjamini and Hochberg's rule.

    Examples
    --------
    >>> import cap_features as cf
    >>> import pandas as pd
    >>> nights = pd.DataFrame({"arm": [*"aaabbb"], "cap_rate_percent": [30, 35, 40, 50, 55, 66]})
    >>> row = cf.compare_groups(nights, "arm", reference="a").iloc[0]
    >>> row["method"], float(row["mean_difference"]), round(float(row["p_value"]), 3)
    ('Welch', 22.0, 0.024)
    """
    if isinstance(table, str | os.PathLike):
        with reading(table) as path:
            table = _read_csv(path)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"give a DataFrame or the path of cohort.csv, not {type(table).__name__}.")
    table = table.reset_index(drop=True)
    covariates = (adjust,) if isinstance(adjust, str) else tuple(adjust or ())
    question = GroupQuestion(group, reference, visit, covariates)
    keys = [measures] if isinstance(measures, str) else measures
    comparison = GroupComparison.of(table, question, keys)
    warn_all(comparison.doubts)
    cells = table[comparison.design.groups.name]
    as_given = dict(zip(texts_of(cells), cells, strict=True))
    found = comparison.differences
    return found.assign(**{key: found[key].map(as_given) for key in ("group", "reference")})


def _read_csv(path: PathLike) -> pd.DataFrame:
    with suppress(ValueError):
        table = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
        if table.shape[1] > 1:
            return table
    raise InputError(
        "it is not laid out as cohort.csv is: in UTF-8, with the headings first and commas between "
        "the columns. Read it with pandas, as with sep=';' and decimal=',', and give the DataFrame."
    )


@dataclass(frozen=True)
class GroupComparison:
    design: GroupDesign
    values: pd.DataFrame  # each night's measures, as they count
    differences: pd.DataFrame  # the rows of cohort_groups.csv
    doubts_by_pair: dict[tuple[str, str], list[str]]

    @classmethod
    def of(
        cls, table: pd.DataFrame, question: GroupQuestion, measures: Sequence[str] | None = None
    ) -> Self:
        design = GroupDesign.of(table, question)
        values = values_to_compare(table, measures)
        differences = _differences(values, design)
        kinds = set(table.reindex(columns=["data"])["data"].dropna())
        if kinds or "data" in table:
            data = "mixed" if len(kinds) > 1 else next(iter(kinds), "real")
            differences.insert(differences.columns.get_loc("group_mean"), "data", data)
        doubts = {
            pair: group_doubts(table, design, *pair)
            + _adjustment_doubts(differences, design, *pair)
            for pair in design.pairs
        }
        return cls(design, values, differences, doubts)

    @property
    def doubts(self) -> list[str]:
        return [note for notes in self.doubts_by_pair.values() for note in notes]

    @property
    def people(self) -> dict[str, pd.DataFrame]:
        """For each group, a row for each person: the mean of their nights, or its change."""
        return {name: self.design.outcomes(self.values, name) for name in self.design.names}


def _differences(values: pd.DataFrame, design: GroupDesign) -> pd.DataFrame:
    from scipy.stats import false_discovery_control

    people = {name: design.outcomes(values, name) for name in design.names}
    covariates = {name: design.covariates_of(name) for name in design.names}
    rows = []
    for key in values:
        for reference, group in design.pairs:
            held = (covariates[group], covariates[reference]) if design.covariates.size else None
            found = difference(people[group][key], people[reference][key], held)
            rows.append((key, group, reference, *found._replace(method=_method(found, design))))
    table = pd.DataFrame(rows, columns=_COLUMNS).assign(fdr_p_value=np.nan)
    tested = table["p_value"].dropna().astype(float)
    if len(tested):
        table.loc[tested.index, "fdr_p_value"] = false_discovery_control(tested.to_numpy())
    return table


def _method(found: Difference, design: GroupDesign) -> str:
    words = [found.method]
    if design.visits is not None:
        words.append(f"of the change from {design.visits.first} to {design.visits.second}")
    if design.covariates.size:
        words.append(f"adjusted for {' and '.join(map(str, design.covariates))}")
    return ", ".join(words)


def _adjustment_doubts(
    differences: pd.DataFrame, design: GroupDesign, reference: str, group: str
) -> list[str]:
    is_own = (differences["group"] == group) & (differences["reference"] == reference)
    if not design.covariates.size or differences.loc[is_own, "p_value"].notna().any():
        return []
    covariates = " and ".join(map(str, design.covariates))
    return [
        f"{group} cannot be compared with {reference} at equal {covariates}: too few people have "
        "a value, or it follows from the group itself. Fill the cells, or leave out --adjust."
    ]
