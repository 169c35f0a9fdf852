"""What else differs between groups, and could pass for a difference in CAP."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cap_features._review import WHOLLY_REVIEWED_PERCENT
from cap_features._settings import BY_MODEL
from cap_features.evaluation._group_design import GroupDesign, is_paired, texts_of
from cap_features.evaluation._group_tests import difference
from cap_features.marking import BACKGROUND_BANDS
from cap_features.nights import is_blank

_LEAST_BACKGROUND_RATIO = 1.25
# A difference is named from the first size if chance is unlikely, and from the second in any case.
_AGE_YEARS = (5, 10)
_SEX_POINTS = (20, 40)
_LEVEL = 0.05
_SEXES = {"f": "female", "w": "female", "woman": "female", "m": "male", "man": "male"}


def group_doubts(table: pd.DataFrame, design: GroupDesign, reference: str, group: str) -> list[str]:
    """Name whatever would mislead in a comparison of these two groups."""
    return [
        note
        for doubts in (_mark_doubts, _age_doubts, _sex_doubts, _background_doubts)
        for note in doubts(table, design, group, reference)
    ]


def is_models(table: pd.DataFrame) -> pd.Series:
    """Tell for each night whether its marks are a model's that no person has wholly checked."""
    known = table.reindex(columns=["marks_source", "model", "detector", "reviewed_percent"])
    has_model = known[["model", "detector"]].notna().any(axis=1)  # as tables of 0.3 tell it
    by_model = (known["marks_source"] == BY_MODEL) | (known["marks_source"].isna() & has_model)
    return by_model & ~(known["reviewed_percent"].astype(float) >= WHOLLY_REVIEWED_PERCENT)


def _mark_doubts(
    table: pd.DataFrame, design: GroupDesign, group: str, reference: str
) -> Iterator[str]:
    has_cap = table.reindex(columns=["cap_rate_percent"]).notna().any(axis=1)
    by_model = is_models(table)
    nights = {name: by_model[has_cap & (design.groups == name)] for name in (group, reference)}
    if pd.concat(nights).nunique() > 1:
        counts = [f"{own.sum()} of {len(own)} night(s) in {name}" for name, own in nights.items()]
        yield (
            f"A model's marks are set against a person's: a model marked {' and '.join(counts)}. "
            "It may mark more or less than a person does, so a difference in CAP between these "
            "groups is no finding. Have all nights marked in one way."
        )


def _age_doubts(
    table: pd.DataFrame, design: GroupDesign, group: str, reference: str
) -> Iterator[str]:
    title = _title_among(table, "age")
    if title is None:
        return
    ages = pd.to_numeric(texts_of(table[title]), errors="coerce").to_frame()
    own, theirs = (design.means(ages, name)[title].dropna() for name in (group, reference))
    if own.empty or theirs.empty or is_paired(own.index, theirs.index):
        return
    found = difference(own, theirs)
    if not _stands_out(found.mean_difference, found.p_value, _AGE_YEARS):
        return
    said = (
        f"{group} and {reference} differ in age: {own.mean():.0f} against {theirs.mean():.0f} "
        "years on average, and CAP changes with age."
    )
    if own.min() > theirs.max() or theirs.min() > own.max():
        yield f"{said} Their ages do not overlap, so no adjustment can tell age from group."
    elif title not in design.covariates:
        yield f"{said} Match the groups, or give --adjust {title}."


def _sex_doubts(
    table: pd.DataFrame, design: GroupDesign, group: str, reference: str
) -> Iterator[str]:
    title = _title_among(table, "sex", "gender")
    if title is None or title in design.covariates:
        return
    from scipy.stats import fisher_exact

    cells = [cell.casefold() for cell in texts_of(table[title])]
    sexes = pd.Series([None if is_blank(c) else _SEXES.get(c, c) for c in cells], table.index)
    if sexes.nunique() < 2:
        return
    level = min(sexes.value_counts().index[:2])
    is_level = (sexes == level).astype(float).mask(sexes.isna()).to_frame(title)
    own, theirs = (
        design.means(is_level, name)[title].dropna() > 0.5 for name in (group, reference)
    )
    if own.empty or theirs.empty or is_paired(own.index, theirs.index):
        return
    p_value = fisher_exact([[people.sum(), (~people).sum()] for people in (own, theirs)]).pvalue
    if _stands_out(100 * (own.mean() - theirs.mean()), p_value, _SEX_POINTS):
        yield (
            f"{group} and {reference} differ in sex: {own.sum()} of {len(own)} against "
            f"{theirs.sum()} of {len(theirs)} people are {level}. Match the groups, or give "
            f"--adjust {title}."
        )


def _stands_out(size: float, p_value: float, limits: tuple[int, int]) -> bool:
    return abs(size) >= limits[1] or (abs(size) >= limits[0] and p_value < _LEVEL)


def _title_among(table: pd.DataFrame, *names: str) -> str | None:
    return next((title for title in table if str(title).casefold() in names), None)


def _background_doubts(
    table: pd.DataFrame, design: GroupDesign, group: str, reference: str
) -> Iterator[str]:
    """Name the bands in which the background differs, in the nights that a model marked."""
    power = table.reindex(columns=list(BACKGROUND_BANDS)).astype(float)
    levels = np.log(power.where(power > 0)).where(is_models(table), axis=0)
    own, theirs = (design.outcomes(levels, name) for name in (group, reference))
    ratios = []
    for key, (low, high) in BACKGROUND_BANDS.items():
        found = difference(own[key], theirs[key])
        if abs(found.mean_difference) >= np.log(_LEAST_BACKGROUND_RATIO) and found.p_value < _LEVEL:
            ratios.append(f"{np.exp(found.mean_difference):.2g} times at {low:g}–{high:g} Hz")
    if ratios:
        what = "change in background power" if design.visits else "background power"
        yield (
            f"The {what} of {group} is not that of {reference}: {', '.join(ratios)}. "
            "A-phases are found against it, and steady fast activity hides A3 phases, so a "
            "difference in CAP between these groups may be the detector's. Check it by hand."
        )
