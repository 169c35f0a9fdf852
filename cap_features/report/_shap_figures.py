"""Figures of SHAP values: a ranking, beeswarms, and ranks across cohorts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cap_features._plotting import BLUE, letter_panels, literal, panels, shortened, slant_columns
from cap_features.explanation import ExplainedEpochs
from cap_features.report._subband_names import feature_labels

MOST_FEATURES = 18
_SHADES = 20
# Low and high shades take turns, so that neither end of the scale hides the other.
_SHADE_ORDER = [9, 10, 0, 19, 5, 14, 2, 17, 7, 12, 4, 15, 1, 18, 8, 11, 3, 16, 6, 13]


def ranking_figure(epochs: ExplainedEpochs, rate: float | None, title: str) -> Figure:
    """Draw a bar for each leading feature, with its interval."""
    figure, ((axes,),) = panels(1, 1, (8.5, 4.8))
    top = epochs.ranking[:MOST_FEATURES][::-1]
    axes.barh(range(len(top)), top["mean_abs_shap"], color=BLUE)
    if epochs.has_intervals:
        axes.hlines(range(len(top)), top["interval_low"], top["interval_high"], "black", lw=1)
    _name_rows(axes, epochs, top.index, rate)
    axes.set(xlabel=f"Mean |SHAP value| ({epochs.unit})", title=literal(shortened(title, 70)))
    return figure


def beeswarm_figure(
    epochs: ExplainedEpochs,
    outputs: Sequence[int],
    rate: float | None,
    name: str = "",
    *,
    restylable: bool = False,
) -> Figure:
    """Draw each epoch's SHAP values, with a panel for each of the classes of these numbers.

    The dots are coloured by percentile, because activities span decades.
    """
    size = (8.5, 6.8) if len(outputs) == 1 else (10.5, 4.4)
    figure, (axes,) = panels(1, len(outputs), size, sharey=True)
    sizes = sum(epochs.person_means(output).mean().to_numpy() for output in outputs)
    top = np.argsort(-sizes, kind="stable")[:MOST_FEATURES][::-1]
    # A feature that a fold's model lacks has no value there.
    percentiles = 100 * pd.DataFrame(epochs.features[:, top]).rank(pct=True).fillna(0.5).to_numpy()
    draw = _draw_by_row if restylable else _draw_by_shade
    for panel, output in zip(axes, outputs, strict=True):
        values = epochs.values[:, top, output]
        slot_width = (np.ptp(values) or 1) / 120
        offsets = np.column_stack([_swarm_offsets(column, slot_width) for column in values.T])
        scale = draw(panel, values, np.arange(len(top)) + offsets, percentiles)
        panel.axvline(0, color="0.6", linewidth=0.8, zorder=0)
        label = literal(epochs.classes[output])
        title = f"{literal(shortened(name, 50))}: class {label}" if name else f"Class {label}"
        panel.set(xlabel=f"SHAP value ({epochs.unit} of {label})", title=title)
    # In a journal's column, labels of one line would leave the dots less than half the width.
    _name_rows(axes[0], epochs, top, rate, in_two_lines=len(outputs) == 1 and not restylable)
    letter_panels(axes)
    figure.colorbar(
        scale, ax=axes[-1], label="Feature value (percentile)", aspect=40, ticks=(0, 50, 100)
    )
    return figure


def cohort_ranks_figure(
    cohorts: Mapping[str, ExplainedEpochs], rate: float | None, title: str
) -> Figure:
    """Draw a heat map of the features' shares in each cohort, with their ranks."""
    rankings = {name: epochs.ranking.set_index("feature") for name, epochs in cohorts.items()}
    values = pd.DataFrame({name: table["mean_abs_shap"] for name, table in rankings.items()})
    shares = (100 * values / values.sum()).fillna(0)
    leading = shares.mean(axis=1).sort_values(ascending=False).index[:MOST_FEATURES]
    cells = shares.loc[leading].to_numpy()
    labels = pd.Series(feature_labels(list(shares.index), rate, "{}\n{}"), shares.index)

    figure, ((axes,),) = panels(1, 1, (8.5, 8.5))
    image = axes.imshow(cells, cmap="Blues", aspect="auto", vmin=0)
    place: dict[str, Any] = {"ha": "center", "va": "center", "linespacing": 1, "in_layout": False}
    for column, ranking in enumerate(rankings.values()):
        for row, text in enumerate(rank_texts(ranking.reindex(leading), "{}\n{}")):
            colour = "white" if image.norm(cells[row, column]) > 0.6 else "black"
            axes.text(column, row, text, size=8, color=colour, **place)
    slant_columns(axes, list(shares))
    axes.set_yticks(range(len(leading)), labels[leading], size=8, linespacing=1)
    axes.set_title(literal(shortened(title, 70)))
    label = "Share of the cohort's SHAP values (%)"
    figure.colorbar(image, ax=axes, label=label, location="bottom", aspect=40, pad=0.02)
    return figure


def rank_texts(ranking: pd.DataFrame, form: str = "{} ({})") -> list[str]:
    """Write each rank, joined by ``form`` to its interval if it has one."""
    texts = []
    for rank, low, high in ranking[["rank", "rank_low", "rank_high"]].to_numpy(float):
        text = "–" if np.isnan(rank) else f"{rank:.0f}"
        texts.append(text if np.isnan(low) else form.format(text, f"{low:.0f}–{high:.0f}"))
    return texts


def _name_rows(
    axes: Axes,
    epochs: ExplainedEpochs,
    rows: pd.Index | np.ndarray,
    rate: float | None,
    in_two_lines: bool = False,
) -> None:
    """Label the rows, which hold the features of these numbers from the bottom up."""
    labels = feature_labels(epochs.feature_names, rate, "{}\n{}" if in_two_lines else "{} ({})")
    style: dict[str, Any] = {"size": 9, "linespacing": 1} if in_two_lines else {}
    axes.set_yticks(range(len(rows)), [labels[index] for index in rows], **style)


def _swarm_offsets(values: np.ndarray, slot_width: float) -> np.ndarray:
    """Spread the dots that share a slot to either side of their row."""
    slots = pd.Series(np.rint(values / slot_width))
    place = slots.groupby(slots).cumcount().to_numpy()
    offsets = (place + 1) // 2 * (-1.0) ** place
    return 0.4 * offsets / max(np.abs(offsets).max(), 4)


def _draw_by_shade(
    axes: Axes, values: np.ndarray, heights: np.ndarray, percentiles: np.ndarray
) -> ScalarMappable:
    """Draw a line of markers for each shade, which is far quicker than a scatter."""
    middles = (np.arange(_SHADES) + 0.5) / _SHADES
    colours = ListedColormap(colormaps["coolwarm"](middles))
    shades = np.ceil(percentiles * _SHADES / 100) - 1
    # A sample of all shades goes on top, or the last shades drawn would hide the rest.
    is_on_top = np.arange(len(values))[:, None] % 5 == 0
    for layer, order in ((~is_on_top, _SHADE_ORDER[::-1]), (is_on_top, _SHADE_ORDER)):
        for shade in order:
            chosen = layer & (shades == shade)
            dots = Line2D(values[chosen], heights[chosen], linestyle="none", marker="o")
            dots.set(color=colours(shade), markersize=3.4, markeredgewidth=0)
            dots.set(rasterized=True, in_layout=False)  # as vectors they would take megabytes
            axes.add_line(dots)
    axes.autoscale_view()
    return ScalarMappable(Normalize(0, 100), colours)


def _draw_by_row(
    axes: Axes, values: np.ndarray, heights: np.ndarray, percentiles: np.ndarray
) -> ScalarMappable:
    """Draw a scatter for each feature, whose colour map and sizes a user can change."""
    for x, y, colour in zip(values.T, heights.T, percentiles.T, strict=True):
        dots = axes.scatter(x, y, c=colour, s=10, cmap="coolwarm", vmin=0, vmax=100)
    return dots
