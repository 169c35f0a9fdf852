"""SHAP values as a ranking and a beeswarm for each class."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cap_features.io import write_table
from cap_features.report._figures import BLUE, literal, panels
from cap_features.report._page import Page
from cap_features.signal import subband_edges

if TYPE_CHECKING:
    import shap

_MOST_FEATURES = 18


def add_explanation(
    page: Page, explanation: "shap.Explanation", rate: float, files: Path | None = None
) -> pd.DataFrame:
    """Add the figures, and write them and the ranking into ``files``. Returns the ranking."""
    classes = list(explanation.output_names)
    impact = np.abs(explanation.values).mean(axis=0)
    order = np.argsort(-impact.mean(axis=1), kind="stable")
    bands = _bands(explanation.feature_names, rate)
    ranking = pd.DataFrame(
        {
            "feature": explanation.feature_names,
            "band": bands,
            "mean_abs_shap": impact.mean(axis=1),
            **{
                f"mean_abs_shap_{name}": column
                for name, column in zip(classes, impact.T, strict=True)
            },
        }
    ).iloc[order]
    ranking.insert(0, "rank", range(1, len(ranking) + 1))
    names = [
        name.replace("_", " ") + (f" ({band})" if band else "")
        for name, band in zip(explanation.feature_names, bands, strict=True)
    ]
    top = order[:_MOST_FEATURES]
    page.text(
        f"A SHAP value is a feature's share of one prediction's distance from the average. "
        f"{len(explanation.values)} predictions were explained. In a feature's name, A5 and "
        "D5 to D1 are wavelet subbands, not CAP subtypes."
    )
    page.figure(
        _ranking_figure([names[index] for index in top], impact.mean(axis=1)[top]),
        "Features ranked by their mean absolute SHAP value over all classes.",
        also_as=files and files / "shap_ranking.png",
    )
    for index, name in enumerate(classes):
        page.figure(
            _beeswarm(explanation.values[..., index], explanation.data, names, name),
            f"Each dot is one prediction; dots to the right push it towards {name}.",
            also_as=files and files / f"shap_beeswarm_{re.sub(r'[^A-Za-z0-9-]', '_', name)}.png",
        )
    shown = ranking[["rank", "feature", "band", "mean_abs_shap"]]
    page.table(shown.rename(columns={"mean_abs_shap": "Mean |SHAP|"}))
    if files:
        write_table(files / "shap_ranking.csv", ranking.assign(data=page.data))
    return ranking


def _bands(names: list[str], rate: float) -> list[str]:
    levels = int(match[1]) if (match := re.match(r"A(\d+)_", names[0])) else 0
    edges = subband_edges(levels, rate)
    return [
        "{:g}-{:g} Hz".format(*edges[band]) if (band := name.split("_")[0]) in edges else ""
        for name in names
    ]


def _ranking_figure(names: list[str], impact: np.ndarray) -> Figure:
    figure, ((axes,),) = panels(1, 1, (8.5, 4.8))
    axes.barh(names[::-1], impact[::-1], color=BLUE)
    axes.set(xlabel="Mean |SHAP value| (probability)", title="Feature ranking")
    return figure


def _beeswarm(values: np.ndarray, features: np.ndarray, names: list[str], label: str) -> Figure:
    """Coloured by percentile: activities span decades, which would leave nearly every dot blue."""
    figure, ((axes,),) = panels(1, 1, (8.5, 5.8))
    top = np.argsort(-np.abs(values).mean(axis=0), kind="stable")[:_MOST_FEATURES][::-1]
    ranks = 100 * pd.DataFrame(features).rank(pct=True).to_numpy()
    slot_width = (np.ptp(values) or 1) / 120
    for row, index in enumerate(top):
        slots = pd.Series(np.rint(values[:, index] / slot_width))
        place = slots.groupby(slots).cumcount().to_numpy()
        offsets = (place + 1) // 2 * (-1.0) ** place
        heights = row + 0.4 * offsets / max(np.abs(offsets).max(), 4)
        dots = axes.scatter(
            values[:, index], heights, c=ranks[:, index], s=10, cmap="coolwarm", vmin=0, vmax=100
        )
    axes.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    axes.set_yticks(range(len(top)), [names[index] for index in top])
    axes.set(
        xlabel=f"SHAP value (probability of {literal(label)})", title=f"Class {literal(label)}"
    )
    figure.colorbar(dots, label="Feature value (percentile)", aspect=40)
    return figure
