"""A comparison's design as it was understood, so that a slip in a manifest shows before it."""

from collections.abc import Iterable

import pandas as pd

from cap_features._review import WHOLLY_REVIEWED_PERCENT
from cap_features.evaluation import compared_pairs, is_paired

_MOST_NAMES = 40


def design_lines(table: pd.DataFrame, groups: pd.Series) -> list[str]:
    """Say who is in each group, who is in two, the test, and who is left out and why.

    ``table`` is the cohort's, and ``groups`` holds the group of each of its rows. Where other
    nights count for sleep than for CAP, further lines give what differs for sleep.
    """
    cap = _design(table, groups, "cap_rate_percent", "no CAP rate")
    sleep = _design(table, groups, "total_sleep_time_s", "no sleep stages")
    counted = table[["cap_rate_percent", "total_sleep_time_s"]][groups.notna()].notna()
    reviewed = _review_lines(table[groups.notna()])
    if (counted.nunique(axis=1) == 1).all():
        return [*cap, *reviewed]
    bridge = "That is for CAP. For sleep, every night with stages counts, which changes this:"
    return [*cap, *reviewed, bridge, *(f"Sleep: {line}" for line in sleep if line not in cap)]


def _review_lines(table: pd.DataFrame) -> list[str]:
    """Name the nights where a person's marks replace the model's, which moves their figures."""
    percent = table["reviewed_percent"].astype(float)
    is_whole = percent >= WHOLLY_REVIEWED_PERCENT
    is_partial = (percent > 0) & ~is_whole
    lines = []
    if is_partial.any():
        shares = zip(table["name"][is_partial], percent[is_partial], strict=True)
        nights = listed(f"{name} ({share:.1f} % of NREM)" for name, share in shares)
        lines.append(
            "Partly reviewed, blind or not, so that their figures mix a person's marks with the "
            f"model's: {nights}."
        )
    if is_whole.any():
        lines.append(f"Wholly reviewed by a person: {listed(table['name'][is_whole])}.")
    return lines


def _design(table: pd.DataFrame, groups: pd.Series, needed: str, lack: str) -> list[str]:
    reasons = {
        "failed": table["status"] != "scored",
        f"no {groups.name}": groups.isna(),
        lack: table[needed].isna(),
    }
    counted, left_out = pd.Series(True, table.index), []
    for reason, applies in reasons.items():
        if len(names := table["name"][counted & applies]):
            left_out.append(f"Left out ({reason}): {listed(names)}.")
        counted &= ~applies

    lines, people = [], {}
    for group in groups.dropna().unique():
        subjects = table["subject"][counted & (groups == group)]
        own = people[group] = pd.Index(subjects.unique())
        lines.append(f"{group}: {len(subjects)} night(s) of {len(own)} people: {listed(own)}.")
    for reference, group in compared_pairs(people):
        first, second = people[group], people[reference]
        both, single = first.intersection(second), first.symmetric_difference(second)
        if is_paired(first, second):
            test = f"paired t, on the {len(both)} people in both: {listed(both)}."
            test += f" Left out (in one only): {listed(single)}." if len(single) else ""
        elif len(both):
            test = f"Welch's t, unpaired. Left out (in both, too few to pair): {listed(both)}."
        else:
            test = "Welch's t, unpaired, since nobody is in both."
        lines.append(f"{group} against {reference}: {test}")
    return lines + (left_out or ["No night is left out of its group."])


def listed(names: Iterable[str]) -> str:
    every = list(map(str, names))
    more = f" and {len(every) - _MOST_NAMES:,} more" if every[_MOST_NAMES:] else ""
    return (", ".join(every[:_MOST_NAMES]) or "nobody") + more
