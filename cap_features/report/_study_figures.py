"""Figures that compare cohorts, filters and networks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullLocator

from cap_features._plotting import BLUE, letter_panels, literal, panels, shortened, slant_columns
from cap_features.report._wording import caption


def cohorts_figure(tasks: dict[str, pd.DataFrame]) -> Figure:
    """Draw accuracies with intervals. A task's table has a row a cohort, model and split."""
    first = next(iter(tasks.values()))
    height = 1.5 + 0.1 * len(first) + 0.15 * first["cohort"].nunique()
    figure, (axes,) = panels(1, len(tasks), (10.5, height), sharey=True)
    for panel, (title, table) in zip(axes, tasks.items(), strict=True):
        cohorts, names = (list(table[key].unique()) for key in ("cohort", "model"))
        series = table.groupby(["model", "split"], sort=False)
        offsets = 0.7 * (np.arange(len(series)) - (len(series) - 1) / 2) / len(series)
        for offset, ((model, split), rows) in zip(offsets, series, strict=True):
            places, colour = rows["cohort"].map(cohorts.index) + offset, f"C{names.index(model)}"
            panel.hlines(places, *rows[["accuracy_low", "accuracy_high"]].to_numpy(float).T, colour)
            face = colour if split == "pooled" else "white"
            label = literal(f"{model[:30]}, {split}")
            panel.plot(
                rows["accuracy"], places, "o", color=colour, markerfacecolor=face, ms=5, label=label
            )
            if (published := rows["published_accuracy"].astype(float)).notna().any():
                panel.plot(published, places, "kx", ms=6, label="Published (real EEG)")
        for border in range(1, len(cohorts)):
            panel.axhline(border - 0.5, color="0.88", linewidth=0.8)
        panel.set_yticks(range(len(cohorts)), [_short(name) for name in cohorts])
        panel.set(title=title, xlabel="Accuracy", ylim=(len(cohorts) - 0.5, -0.5))
    letter_panels(axes)
    keys = {line.get_label(): line for panel in axes for line in panel.get_lines()}
    keys = {label: line for label, line in keys.items() if not label.startswith("_")}
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=3, frameon=False)
    return figure


def transfer_figure(table: pd.DataFrame) -> Figure:
    """A heat map of ``balanced_accuracy``, with ``low`` and ``high``, in percent.

    The table has a row for each pair of ``trained_on`` and ``tested_on``.
    """
    sources, targets = (list(table[key].unique()) for key in ("trained_on", "tested_on"))
    figure, ((axes,),) = panels(1, 1, (2.8 + 0.8 * len(targets), 1.9 + 0.5 * len(sources)))
    values = np.full((len(sources), len(targets)), np.nan)
    places = table["trained_on"].map(sources.index), table["tested_on"].map(targets.index)
    measures = 100 * table[["balanced_accuracy", "low", "high"]].to_numpy(float)
    values[places] = measures[:, 0]
    image = axes.imshow(values, cmap="Blues", aspect="auto")
    for row, column, (mean, low, high) in zip(*places, measures, strict=True):
        text = "–" if np.isnan(mean) else f"{mean:.0f}"
        text += "" if np.isnan(low) else f"\n{low:.0f}–{high:.0f}"
        colour = "white" if image.norm(mean) > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", size=8, color=colour)
        if sources[row] == targets[column]:
            corner = (column - 0.5, row - 0.5)
            axes.add_patch(Rectangle(corner, 1, 1, fill=False, linewidth=1.2, clip_on=False))
    slant_columns(axes, targets)
    axes.set_yticks(range(len(sources)), [_short(name) for name in sources])
    axes.set(title="Balanced accuracy (%), 95 % interval", xlabel="Tested on", ylabel="Trained on")
    return figure


def groups_figure(people: dict[str, pd.DataFrame], keys: Sequence[str]) -> Figure:
    """A panel for each measure: a row of people for each group, and its median."""
    figure, (axes,) = panels(1, len(keys), (10.5, 1.0 + 0.24 * len(people)), sharey=True)
    for panel, key in zip(axes, keys, strict=True):
        for row, own in enumerate(people.values()):
            spread = 0.5 * (np.arange(len(own)) * 0.618 % 1 - 0.5)
            panel.plot(own[key], row + spread, "o", color=BLUE, ms=3, alpha=0.6, mew=0)
            panel.vlines(own[key].median(), row - 0.4, row + 0.4, "black")
        panel.set_yticks(range(len(people)), [_short(name) for name in people])
        panel.set(xlabel=caption(key), xlim=(0, None), ylim=(len(people) - 0.5, -0.5))
    return figure


def _short(name: object) -> str:
    return literal(shortened(name))


def differences_figure(table: pd.DataFrame) -> Figure:
    """Draw each ``difference`` between two filters with its ``low`` and ``high``."""
    groups = table.groupby(["task", "rate_hz"], sort=False)
    size = (10.5, 1.2 + 0.2 * len(table) / len(groups))
    figure, (axes,) = panels(1, len(groups), size, sharex=True, sharey=True)
    for panel, ((task, rate), rows) in zip(axes, groups, strict=True):
        places = -np.arange(len(rows))
        panel.axvline(0, color="0.5", linewidth=1)
        panel.hlines(places, *rows[["low", "high"]].to_numpy(float).T, BLUE)
        panel.plot(rows["difference"], places, "o", color=BLUE)
        panel.set_yticks(places, rows["designed"] + " − " + rows["against"])
        panel.set(title=f"{task}, {rate} Hz", xlabel="Difference")
        panel.locator_params(axis="x", nbins=3)
    letter_panels(axes)
    return figure


def measures_figure(table: pd.DataFrame, keys: Sequence[str]) -> Figure:
    """A group of bars for each row, beside its index."""
    figure, ((axes,),) = panels(1, 1, (7, 1.1 + 0.2 * len(keys) * len(table)))
    height = 0.85 / len(keys)
    for number, key in enumerate(keys):
        places = np.arange(len(table)) + (number - (len(keys) - 1) / 2) * height
        bars = axes.barh(places, table[key].astype(float), height, label=caption(key))
        axes.bar_label(bars, fmt="%.2f", size=8, padding=2)
    axes.set_yticks(range(len(table)), [literal(name).replace(": ", ":\n") for name in table.index])
    axes.set(xlim=(0, 1.1), ylim=(len(table) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def curves_figure(tables: dict[str, pd.DataFrame], *, logarithmic: bool = False) -> Figure:
    """A panel for each table, and a line for each column over the named index."""
    figure, (axes,) = panels(1, len(tables), (10.5, 3.4), sharey=logarithmic)
    for panel, (title, table) in zip(axes, tables.items(), strict=True):
        panel.plot(table.index, table.to_numpy(float), ".-", label=[caption(key) for key in table])
        panel.set(title=title, xlabel=table.index.name)
        panel.locator_params(axis="x", integer=True)
        if logarithmic:
            panel.set(xscale="log", yscale="log")
            panel.axhline(1, color="0.5", linestyle=":")
            panel.set_xticks(table.index, map(str, table.index))
            panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
            panel.yaxis.set_major_locator(LogLocator(2))
            panel.yaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_minor_locator(NullLocator())
        if not logarithmic or panel is axes[0]:
            panel.legend(frameon=False)
    letter_panels(axes)
    return figure


def traces_figure(columns: dict[str, dict[str, np.ndarray]], rate: float, unit: str) -> Figure:
    """For each title, a column of named traces. ``rate`` is samples per ``unit``."""
    count = max(map(len, columns.values()))
    figure, axes = panels(
        count, len(columns), (10.5, 1.05 * count + 0.9), sharex="col", sharey="row"
    )
    for column, (title, traces) in zip(axes.T, columns.items(), strict=True):
        for panel, (name, trace) in zip(column, traces.items(), strict=False):
            panel.plot(np.arange(len(trace)) / rate, trace, color=BLUE, linewidth=0.7)
            panel.set_title(
                literal(name) if panel is not column[0] else literal(f"{title}\n{name}"),
                size=8,
                pad=2,
            )
            panel.tick_params(labelsize=7)
        column[-1].set_xlabel(f"Time ({unit})")
    return figure
