"""Groups of nights compared, with each person counted once."""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features.marking import BACKGROUND_BANDS

CAP_MEASURES = (
    "cap_rate_percent",
    "a_index_per_hour",
    "a1_index_per_hour",
    "a2_index_per_hour",
    "a3_index_per_hour",
    "a_mean_duration_s",
    "b_mean_duration_s",
    "sequence_mean_duration_s",
)
SLEEP_MEASURES = (
    "total_sleep_time_s",
    "sleep_efficiency_percent",
    "wake_after_sleep_onset_s",
    "n1_sleep_percent",
    "n2_sleep_percent",
    "n3_sleep_percent",
    "rem_sleep_percent",
)
GROUP_MEASURES = CAP_MEASURES + SLEEP_MEASURES
_MOST_FOR_ALL_PAIRS = 4
_LEAST_BACKGROUND_RATIO = 1.25


class _Difference(NamedTuple):
    method: str
    group_people_count: int
    reference_people_count: int
    left_out_people_count: int
    group_median: float
    reference_median: float
    mean_difference: float
    interval_low: float
    interval_high: float


def person_means(
    table: pd.DataFrame, groups: pd.Series, order: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Return for each group a table with a row for each person: the mean of their nights."""
    values = table[list(GROUP_MEASURES)].astype(float)
    return {name: values[groups == name].groupby(table["subject"]).mean() for name in order}


def compared_pairs(groups: Collection[str]) -> list[tuple[str, str]]:
    """List (reference, group) for every pair of up to four groups; of more, with the first."""
    pairs = list(combinations(groups, 2))
    return pairs if len(groups) <= _MOST_FOR_ALL_PAIRS else pairs[: len(groups) - 1]


def is_paired(group: pd.Index, reference: pd.Index) -> bool:
    """Tell whether half or more of the smaller group's people are in both, and so are paired."""
    return 0 < min(len(group), len(reference)) <= 2 * len(group.intersection(reference))


def compare_groups(people: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each measure and each of the ``compared_pairs``."""
    rows = [
        (key, group, reference, *_difference(people[group][key], people[reference][key]))
        for key in GROUP_MEASURES
        for reference, group in compared_pairs(people)
    ]
    return pd.DataFrame(rows, columns=["measure", "group", "reference", *_Difference._fields])


def background_doubts(table: pd.DataFrame, groups: pd.Series) -> list[str]:
    """Name the bands in which two groups' background differs. Only a model's nights have one."""
    levels = np.log(table[list(BACKGROUND_BANDS)].astype(float))
    people = {
        name: levels[groups == name].groupby(table["subject"]).mean()
        for name in groups.dropna().unique()
    }
    notes = []
    for reference, group in compared_pairs(people):
        ratios = []
        for key, (low, high) in BACKGROUND_BANDS.items():
            found = _difference(people[group][key], people[reference][key])
            is_large = abs(found.mean_difference) >= np.log(_LEAST_BACKGROUND_RATIO)
            if is_large and (found.interval_low > 0 or found.interval_high < 0):
                ratios.append(f"{np.exp(found.mean_difference):.2g} times at {low:g}–{high:g} Hz")
        if ratios:
            notes.append(
                f"The background power of {group} is not that of {reference}: {', '.join(ratios)}. "
                "A-phases are found against it, and steady fast activity hides A3 phases, so a "
                "difference in CAP between these groups may be the detector's. Check it by hand."
            )
    return notes


def _difference(group: pd.Series, reference: pd.Series) -> _Difference:
    """Compare two groups' people, paired if half or more of the smaller group is in both.

    Otherwise Welch's interval is taken, and people who are in both are left out.
    """
    from scipy.special import stdtrit

    group, reference = group.dropna(), reference.dropna()
    both, everyone = group.index.intersection(reference.index), group.index.union(reference.index)
    paired = is_paired(group.index, reference.index)
    group, reference = (part[both] if paired else part.drop(both) for part in (group, reference))
    samples = [group - reference] if paired else [group, reference]
    difference, reach = group.mean() - reference.mean(), np.nan
    if min(map(len, samples)) > 1 and (variance := sum(s.var() / len(s) for s in samples)):
        freedom = variance**2 / sum((s.var() / len(s)) ** 2 / (len(s) - 1) for s in samples)
        reach = stdtrit(freedom, 0.975) * np.sqrt(variance)
    left_out = len(everyone) - len(group.index.union(reference.index))
    sizes = len(group), len(reference), left_out
    figures = group.median(), reference.median(), difference, difference - reach, difference + reach
    return _Difference("paired" if paired else "Welch", *sizes, *figures)
