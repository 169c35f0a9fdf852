"""A comparison's design as it was understood, so that a slip in a manifest shows before it."""

from collections.abc import Iterable

import pandas as pd

from cap_features._review import WHOLLY_REVIEWED_PERCENT
from cap_features._settings import BY_REVIEWER
from cap_features.evaluation import (
    STAGE_MEASURES,
    GroupDesign,
    is_misfiled,
    is_paired,
    is_too_brief,
)

_MOST_NAMES = 40


def design_lines(table: pd.DataFrame, design: GroupDesign) -> list[str]:
    """Say who is in each group, who is in two, the test, and who is left out and why.

    ``table`` is the cohort's. Where other nights count for sleep than for CAP, further lines give
    what differs for sleep.
    """
    grouped = table[design.groups.notna()]
    cap = _design(table, design, "cap_rate_percent", "no CAP rate")
    lines = [*_method_lines(design), *cap, *_brief_stage_lines(grouped), *_review_lines(grouped)]
    counted = grouped[["cap_rate_percent", "total_sleep_time_s"]].notna()
    if (counted.nunique(axis=1) == 1).all():
        return lines
    sleep = _design(table, design, "total_sleep_time_s", "no sleep stages")
    bridge = "That is for CAP. For sleep, every night with stages counts, which changes this:"
    return [*lines, bridge, *(f"Sleep: {line}" for line in sleep if line not in cap)]


def _method_lines(design: GroupDesign) -> list[str]:
    lines = []
    visits = design.visits
    if visits is not None:
        lines.append(
            f"Each person's change is compared: {visits.second} minus {visits.first}, by the "
            f"column {visits.of_nights.name}."
        )
    elif (design.subjects.groupby([design.groups, design.subjects]).size() > 1).any():
        lines.append(
            "A person's several nights in a group are averaged. If they are from before and after "
            "something, give --visit to compare the change."
        )
    if design.covariates.size:
        kinds = [
            f"{name} (as {'categories' if column.dtype == object else 'a number'})"
            for name, column in design.covariates.items()
        ]
        lines.append(f"Differences are adjusted for {' and '.join(kinds)}.")
    return lines


def _design(table: pd.DataFrame, design: GroupDesign, needed: str, lack: str) -> list[str]:
    reasons = {
        "failed": table["status"] != "scored",
        "its scoring is another night's": is_misfiled(table),
        f"no {design.groups.name}": design.groups.isna(),
    }
    if design.visits is not None:
        reasons[f"no {design.visits.of_nights.name}"] = design.visits.of_nights.isna()
    reasons[lack] = table[needed].isna()
    people = {}
    is_alone = pd.Series(False, table.index)
    lacks_covariate = is_alone.copy()
    for group in design.names:
        measured = design.outcomes(table[[needed]].astype(float), group).dropna().index
        adjustable = design.covariates_of(group).dropna().index
        people[group] = measured.intersection(adjustable) if design.covariates.size else measured
        is_alone |= (design.groups == group) & ~design.subjects.isin(measured)
        lacks_covariate |= (design.groups == group) & ~design.subjects.isin(people[group])
    reasons["not at both visits"] = is_alone
    reasons[f"no {' or '.join(map(str, design.covariates))}"] = lacks_covariate

    counted = pd.Series(True, table.index)
    left_out = []
    for reason, applies in reasons.items():
        names = table["name"][counted & applies]
        if len(names):
            left_out.append(f"Left out ({reason}): {listed(names)}.")
        counted &= ~applies
    lines = []
    for group in design.names:
        subjects = design.subjects[counted & (design.groups == group)]
        people[group] = pd.Index(subjects.unique())
        count = f"{len(subjects)} night(s) of {len(people[group])} people"
        lines.append(f"{group}: {count}: {listed(people[group])}.")
    for reference, group in design.pairs:
        test = _test_words(people[group], people[reference], bool(design.covariates.size))
        lines.append(f"{group} against {reference}: {test}")
    return lines + (left_out or ["No night is left out of its group."])


def _test_words(first: pd.Index, second: pd.Index, is_adjusted: bool) -> str:
    both = first.intersection(second)
    if is_paired(first, second):
        single = first.symmetric_difference(second)
        test = f"paired t, on the {len(both)} people in both: {listed(both)}."
        test += " A covariate counts only where it differs within a pair." * is_adjusted
        return test + (f" Left out (in one only): {listed(single)}." if len(single) else "")
    name = "Analysis of covariance" if is_adjusted else "Welch's t"
    if len(both):
        return f"{name}, unpaired. Left out (in both, too few to pair): {listed(both)}."
    return f"{name}, unpaired, since nobody is in both."


def _brief_stage_lines(table: pd.DataFrame) -> list[str]:
    lines = []
    for key in STAGE_MEASURES:
        stage = key[:2].upper()
        names = table["name"][is_too_brief(table, key) & table["cap_rate_percent"].notna()]
        if len(names):
            lines.append(f"Left out of the rate in {stage} (under 5 min of it): {listed(names)}.")
    return lines


def _review_lines(table: pd.DataFrame) -> list[str]:
    """Name the nights where a reviewer's marks replace the others, which moves their figures."""
    percent = table["reviewed_percent"].astype(float)
    is_whole = percent >= WHOLLY_REVIEWED_PERCENT
    is_partial = (percent > 0) & ~is_whole
    is_alone = table["marks_source"] == BY_REVIEWER
    kinds = {
        "Partly reviewed, blind or not, so that their figures mix the reviewer's marks with the "
        "earlier ones": is_partial & ~is_alone,
        "Partly scored, so that their CAP is of the reviewed spans alone": is_partial & is_alone,
    }
    lines = []
    for words, applies in kinds.items():
        shares = zip(table["name"][applies], percent[applies], strict=True)
        nights = [f"{name} ({share:.1f} % of NREM)" for name, share in shares]
        lines += [f"{words}: {listed(nights)}."] if nights else []
    if is_whole.any():
        lines.append(f"Wholly reviewed by a person: {listed(table['name'][is_whole])}.")
    return lines


def listed(names: Iterable[str]) -> str:
    every = list(map(str, names))
    more = f" and {len(every) - _MOST_NAMES:,} more" if every[_MOST_NAMES:] else ""
    return (", ".join(every[:_MOST_NAMES]) or "nobody") + more
