"""Figures that compare cohorts, filters and networks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from cap_features.report._figures import BLUE, literal, panels, with_notes
from cap_features.report._wording import caption


def cohorts_figure(tasks: dict[str, pd.DataFrame]) -> Figure:
    """Each table has a row for each cohort, model and split."""
    figure, (axes,) = panels(1, len(tasks), (10.5, 4.2), sharey=True)
    for panel, (title, table) in zip(axes, tasks.items(), strict=True):
        cohorts, names = (list(table[key].unique()) for key in ("cohort", "model"))
        series = table.groupby(["model", "split"], sort=False)
        offsets = 0.6 * (np.arange(len(series)) - (len(series) - 1) / 2) / len(series)
        for offset, ((model, split), rows) in zip(offsets, series, strict=True):
            places, colour = rows["cohort"].map(cohorts.index) + offset, f"C{names.index(model)}"
            panel.vlines(places, *rows[["accuracy_low", "accuracy_high"]].to_numpy(float).T, colour)
            face = colour if split == "pooled" else "white"
            label = literal(f"{model[:30]}, {split}")
            panel.plot(
                places, rows["accuracy"], "o", color=colour, markerfacecolor=face, ms=5, label=label
            )
        published = table.groupby("cohort", sort=False)["published_accuracy"].first().astype(float)
        if published.notna().any():
            places = np.arange(len(cohorts))
            panel.hlines(
                published,
                places - 0.35,
                places + 0.35,
                "black",
                label="Published (real EEG, pooled)",
            )
        panel.set_xticks(range(len(cohorts)), [literal(name) for name in cohorts], size=8)
        panel.set(title=title, xlim=(-0.5, len(cohorts) - 0.5))
    axes[0].set_ylabel("Accuracy")
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=5,
        frameon=False,
        fontsize=9,
    )
    return figure


def rankings_figure(tasks: dict[str, pd.DataFrame], notes: Sequence[str]) -> Figure:
    """Each table holds the importance of features (rows) in cohorts (columns)."""
    figure, (axes,) = panels(1, len(tasks), (10.5, 6))
    for panel, (title, table) in zip(axes, tasks.items(), strict=True):
        shares = (table / table.sum()).fillna(0)
        shares = shares.loc[shares.mean(axis=1).sort_values(ascending=False).index]
        panel.imshow(shares, cmap="Blues", aspect="auto", vmin=0)
        for (row, column), rank in np.ndenumerate(shares.rank(ascending=False, method="min")):
            is_dark = shares.iloc[row, column] > 0.6 * shares.max(axis=None)
            panel.text(
                column,
                row,
                f"{rank:.0f}",
                ha="center",
                va="center",
                color="white" if is_dark else "black",
            )
        panel.set_xticks(
            range(shares.shape[1]), [literal(name) for name in shares], rotation=40, ha="right"
        )
        panel.set_yticks(range(len(shares)), [name.replace("_", " ") for name in shares.index])
        panel.set_title(title)
    return with_notes(figure, notes)


def differences_figure(table: pd.DataFrame) -> Figure:
    groups = table.groupby(["task", "rate_hz"], sort=False)
    size = (10.5, 1.4 + 0.25 * len(table) / len(groups))
    figure, (axes,) = panels(1, len(groups), size, sharex=True, sharey=True)
    for panel, ((task, rate), rows) in zip(axes, groups, strict=True):
        places = -np.arange(len(rows))
        panel.axvline(0, color="0.5", linewidth=1)
        panel.hlines(places, *rows[["low", "high"]].to_numpy(float).T, BLUE)
        panel.plot(rows["difference"], places, "o", color=BLUE)
        panel.set_yticks(places, rows["designed"] + " − " + rows["against"])
        panel.set(title=f"{task}, {rate} Hz", xlabel="Difference")
        panel.locator_params(axis="x", nbins=5)
    return figure


def measures_figure(table: pd.DataFrame, keys: Sequence[str]) -> Figure:
    """A group of bars for each row, under its index."""
    figure, ((axes,),) = panels(1, 1, (10.5, 3.4))
    width = 0.8 / len(keys)
    for number, key in enumerate(keys):
        places = np.arange(len(table)) + (number - (len(keys) - 1) / 2) * width
        bars = axes.bar(places, table[key].astype(float), width, label=caption(key))
        axes.bar_label(bars, fmt="%.2f", size=8)
    axes.set_xticks(range(len(table)), [literal(name).replace(": ", ":\n") for name in table.index])
    axes.set_ylim(0, 1.08)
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
