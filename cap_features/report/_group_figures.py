"""Figures of groups of people, with a dot for each."""

from collections.abc import Sequence
from itertools import cycle, pairwise, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cap_features._plotting import BLUE, letter_panels, literal, panels, shortened
from cap_features.evaluation import CYCLE_MEASURES, GroupComparison, GroupDesign, is_paired
from cap_features.report._group_tables import MEASURE_NAMES, seconds_per_unit

_ORANGE = "#e69f00"
_GROUP_COLOURS = ("#5b6776", "#d55e00", BLUE, "#009e73", "#cc79a7", _ORANGE, "#56b4e9", "black")
_GOLDEN = (5**0.5 - 1) / 2  # spreads any number of points evenly
_Lane = tuple[str, str | None]  # a group, and any visit


def people_figure(
    comparison: GroupComparison, measures: Sequence[str], is_doubtful: pd.Series
) -> Figure:
    """A panel for each measure, and in it a lane for each group, or for each at each visit."""
    design = comparison.design
    visits = [None] if design.visits is None else [design.visits.first, design.visits.second]
    lanes: list[_Lane] = list(product(design.names, visits))
    values = comparison.values.assign(doubtful=is_doubtful.astype(float))
    people = {lane: design.means(values, *lane) for lane in lanes}
    everyone = design.subjects.unique()
    offsets = pd.Series(0.5 * (np.arange(len(everyone)) * _GOLDEN % 1 - 0.5), everyone)
    rows = -(-len(measures) // 2)
    figure, axes = panels(rows, 2, (10.5, rows * (0.95 + 0.3 * len(lanes))), sharey=True)
    for panel, key in zip(axes.flat, measures, strict=False):
        dots = {}
        for place, (lane, own) in enumerate(people.items()):
            own = own.dropna(subset=key)
            x = own[key] / seconds_per_unit(key)
            dots[lane] = pd.DataFrame({"x": x, "y": place + offsets[own.index]})
            _draw_lane(panel, dots[lane], own["doubtful"] > 0, place)
        for one, other in _joined_lanes(design, dots):
            both = dots[one].index.intersection(dots[other].index)
            lines = np.stack([dots[one].loc[both], dots[other].loc[both]], axis=1)
            panel.add_collection(
                LineCollection(list(lines), colors="0.7", linewidths=0.5, zorder=1)
            )
        panel.set_title(MEASURE_NAMES[key], size=10)
        largest = max((own["x"].max() for own in dots.values() if len(own)), default=0)
        panel.set_xlim(0, 1.05 * largest or 1)
    names = [", ".join(shortened(part, 16) for part in lane if part) for lane in lanes]
    axes[0, 0].set_yticks(range(len(lanes)), map(literal, names))
    axes[0, 0].set_ylim(len(lanes) - 0.5, -0.5)
    letter_panels(axes.flat)
    return figure


def _draw_lane(panel: Axes, dots: pd.DataFrame, is_doubtful: pd.Series, place: int) -> None:
    for colour, own in ((BLUE, dots[~is_doubtful]), (_ORANGE, dots[is_doubtful])):
        (line,) = panel.plot(own["x"], own["y"], "o", color=colour, ms=4, alpha=0.7, mew=0)
        line.set(clip_on=False, in_layout=False)  # so that a dot at zero is whole
    if len(dots):
        panel.plot([dots["x"].median()] * 2, [place - 0.4, place + 0.4], color="black", lw=1.8)


def _joined_lanes(
    design: GroupDesign, dots: dict[_Lane, pd.DataFrame]
) -> list[tuple[_Lane, _Lane]]:
    if design.visits is not None:
        return [
            ((name, design.visits.first), (name, design.visits.second)) for name in design.names
        ]
    neighbours = pairwise(dots)
    return [
        (one, other) for one, other in neighbours if is_paired(dots[one].index, dots[other].index)
    ]


def sleep_cycle_figure(comparison: GroupComparison) -> Figure:
    """Each group's mean CAP rate in each sleep cycle, or its change, with the standard error."""
    figure, ((panel,),) = panels(1, 1, (7, 3.6))
    numbers = np.arange(1, len(CYCLE_MEASURES) + 1)
    groups = comparison.people
    styles = zip(groups.items(), cycle(_GROUP_COLOURS), cycle("osD^v"))
    handles = []
    for place, ((_, people), colour, marker) in enumerate(styles):
        rates = people[list(CYCLE_MEASURES)]
        x = numbers + 0.3 * ((place + 0.5) / len(groups) - 0.5)
        panel.vlines(x, rates.mean() - rates.sem(), rates.mean() + rates.sem(), colour, lw=1)
        handles += panel.plot(x, rates.mean(), marker=marker, color=colour, ms=5)
    figure.legend(
        handles,
        [literal(shortened(name, 20)) for name in groups],
        loc="outside upper center",
        ncols=4,
        frameon=False,
    )
    is_change = comparison.design.visits is not None
    panel.set(xlabel="Sleep cycle", xticks=numbers)
    panel.set_ylabel("Change in CAP rate (points)" if is_change else "CAP rate (%)")
    if not is_change:
        panel.set_ylim(bottom=0)
    return figure
