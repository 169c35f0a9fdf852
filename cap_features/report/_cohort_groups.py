"""Groups compared: each night as a point, medians, and differences with intervals."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cap_features.evaluation import CAP_MEASURES, SLEEP_MEASURES
from cap_features.marking import DOUBTFUL
from cap_features.report._cohort_design import design_lines
from cap_features.report._page import Page
from cap_features.report._wording import caption, shown

_WIDTH = 400
_GOLDEN = (5**0.5 - 1) / 2  # spreads any number of points evenly
_FIGURES = ("mean_difference", "interval_low", "interval_high")
_IN_MINUTES = {key: f"{key[:-2]}_min" for key in SLEEP_MEASURES if key.endswith("_s")}
_METHOD = (
    "A person's nights in a group are averaged first. A difference is of the means over people, "
    "with its 95 % t interval: paired where the same people are in both groups, otherwise Welch's. "
    "It needs two people a side, and is not corrected for the number of comparisons. "
    "cohort_groups.csv holds these figures, with times in seconds."
)


class GroupComparison(NamedTuple):
    """Each night's group, each group's people, and the differences between the groups."""

    of_nights: pd.Series
    people: dict[str, pd.DataFrame]  # each person's means, by group
    differences: pd.DataFrame
    doubts: list[str]  # of the differences


def add_groups(page: Page, table: pd.DataFrame, groups: GroupComparison) -> None:
    is_scored, names = table["status"] == "scored", list(groups.people)
    grouped = table.assign(row=groups.of_nights.map({name: i for i, name in enumerate(names)}))
    grouped = grouped[is_scored & grouped["row"].notna()]
    page.heading(f"By {groups.of_nights.name}").warnings(_doubts(is_scored.sum(), grouped, groups))
    design = pd.DataFrame(
        {"The design, as it was understood": design_lines(table, groups.of_nights)}
    )
    page.table(design)
    _add_measures(page.heading("CAP", 3), grouped, groups, CAP_MEASURES, "groups")
    sleep = [_IN_MINUTES.get(key, key) for key in SLEEP_MEASURES]
    page.heading("Sleep", 3)
    _add_measures(page, _with_minutes(grouped), _in_minutes(groups), sleep, "sleep-groups")
    if not groups.differences.empty:
        page.text(_METHOD)


def _with_minutes(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{new: table[key].astype(float) / 60 for key, new in _IN_MINUTES.items()})


def _in_minutes(groups: GroupComparison) -> GroupComparison:
    """Return the comparison with the times of sleep that the page shows turned into minutes."""
    found = groups.differences
    per_unit = np.where(found["measure"].isin(_IN_MINUTES), 60, 1)
    figures = {key: found[key] / per_unit for key in _FIGURES}
    return groups._replace(
        people={name: _with_minutes(own) for name, own in groups.people.items()},
        differences=found.assign(measure=found["measure"].replace(_IN_MINUTES), **figures),
    )


def _add_measures(
    page: Page, grouped: pd.DataFrame, groups: GroupComparison, keys: Sequence[str], anchor: str
) -> None:
    """Add the figure, the medians and the differences of these measures."""
    names, grouped = list(groups.people), grouped.dropna(how="all", subset=list(keys))
    if grouped.empty:
        page.text("No night in a group has these figures.")
        return
    row_height = max(24, min(60, 170 // len(names)))
    page.add(
        "groups",
        anchor=anchor,
        names=names,
        row_height=row_height,
        radius=3.5 if len(grouped) < 300 else 1.8,
        panels=[_panel(key, grouped, groups, row_height) for key in keys],
        stamp=f"{'Real and simulated' if page.data == 'mixed' else page.data.capitalize()} data",
    )
    medians = [
        {"group": name, "nights": int((grouped["row"] == row).sum())}
        | {"people": len(own[list(keys)].dropna(how="all")), **own[list(keys)].median()}
        for row, (name, own) in enumerate(groups.people.items())
    ]
    page.table(pd.DataFrame(medians), "Medians over people")
    if len(found := groups.differences[groups.differences["measure"].isin(keys)]):
        page.table(_differences(found), "Mean differences (95 % interval)")


def _doubts(scored: int, grouped: pd.DataFrame, groups: GroupComparison) -> list[str]:
    notes = list(groups.doubts)
    if count := scored - len(grouped):
        notes.append(f"{count} night(s) have no {groups.of_nights.name}, and are in no group.")
    if count := grouped["cap_rate_percent"].isna().sum():
        notes.append(
            f"{count} night(s) have no CAP rate, and are left out where they lack a figure."
        )
    if count := (grouped["quality"] == DOUBTFUL).sum():
        notes.append(f"{count} doubtful night(s) are included. Look at them first.")
    if count := max(groups.differences["left_out_people_count"], default=0):
        notes.append(
            "Some people are in two groups and others in one, so a comparison leaves out up to "
            f"{count} of them."
        )
    return notes


def _panel(
    key: str, grouped: pd.DataFrame, groups: GroupComparison, row_height: int
) -> dict[str, Any]:
    values = grouped[key].astype(float)
    largest = max(np.nan_to_num(values.max()), 1.0)
    power = 10 ** math.floor(math.log10(largest / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if largest <= 6 * power * factor)
    count = math.ceil(largest / step)
    scale = _WIDTH / (step * count)
    spread = (grouped.groupby("row").cumcount() * _GOLDEN + 0.5) % 1
    heights = (row_height * (grouped["row"] + 0.2 + 0.6 * spread)).round(1)
    points = zip(values, heights, grouped["name"], grouped["quality"] == DOUBTFUL, strict=True)
    medians = [own[key].median() for own in groups.people.values()]
    return {
        "title": caption(key),
        "ticks": [(round(n * step * scale, 1), f"{n * step:g}") for n in range(count + 1)],
        "dots": [
            (round(v * scale, 1), y, name, f"{v:.1f}", flag)
            for v, y, name, flag in points
            if np.isfinite(v)
        ],
        "medians": [(round(m * scale, 1), row) for row, m in enumerate(medians) if np.isfinite(m)],
    }


def _differences(found: pd.DataFrame) -> pd.DataFrame:
    def cell(row: Any) -> str:
        mean, low, high = (shown(getattr(row, key), "_percent") for key in _FIGURES)
        interval = f"({low} to {high})".replace(" ", "\N{NO-BREAK SPACE}")
        return mean if np.isnan(row.interval_low) else f"{mean} {interval}"

    return pd.DataFrame(
        {"comparison": f"{group} − {reference}", "method": " or ".join(rows["method"].unique())}
        | {row.measure: cell(row) for row in rows.itertuples()}
        for (group, reference), rows in found.groupby(["group", "reference"], sort=False)
    )
