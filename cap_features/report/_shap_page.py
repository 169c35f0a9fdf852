"""SHAP values as a ranking and a beeswarm for each class."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cap_features.errors import InputError, check_choice
from cap_features.io import PathLike, write_table
from cap_features.report._figures import BLUE, literal, panels
from cap_features.report._page import Page, stamped
from cap_features.signal import subband_edges

if TYPE_CHECKING:
    import shap

_MOST_FEATURES = 18
_DATA_KINDS = ("real", "simulated", "unknown")
_SUBBAND = re.compile(r"(?:^|_)([AD]\d+)_(?:activity|mobility|complexity)")


def plot_explanation(
    explanation: "shap.Explanation",
    label: object = None,
    *,
    rate: float | None = None,
    data: str = "unknown",
) -> Figure:
    """The beeswarm of one class: a dot for each prediction, in a row for each leading feature.

    Parameters
    ----------
    explanation : shap.Explanation
        From ``explain``.
    label : optional
        The class. By default the first.
    rate : float, optional
        Of the epochs, in hertz. With it, each subband is shown with its frequencies.
    data : {"real", "simulated", "unknown"}
        What the epochs were. It is written on the figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> explanation = cf.explain(cf.PhaseClassifier("bagged_trees").fit(X[20:], y[20:]), X[:20])
    >>> cf.plot_explanation(explanation, "A", rate=64, data="simulated").savefig("beeswarm.png")
    """
    classes = _classes_of(explanation, data)
    name = classes[0] if label is None else str(label)
    check_choice("label", name, classes)
    return stamped(
        _beeswarm(explanation, classes.index(name), _shown_names(explanation, rate)), data
    )


def write_explanation(
    explanation: "shap.Explanation",
    path: PathLike,
    *,
    rate: float | None = None,
    data: str = "unknown",
) -> None:
    """Write the SHAP report: the features' ranking, and a beeswarm for each class.

    Parameters
    ----------
    explanation : shap.Explanation
        From ``explain``.
    path : str or Path
        It ends in ``.html``.
    rate, data
        As in ``plot_explanation``.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> explanation = cf.explain(cf.PhaseClassifier("bagged_trees").fit(X[20:], y[20:]), X[:20])
    >>> cf.write_explanation(explanation, "shap.html", rate=64, data="simulated")
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is an HTML file. End its name in .html.")
    page = Page(f"SHAP: {' / '.join(_classes_of(explanation, data))}", data)
    add_explanation(page, explanation, rate)
    page.write(Path(path))


def add_explanation(
    page: Page, explanation: "shap.Explanation", rate: float | None, files: Path | None = None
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
    names = _shown_names(explanation, rate)
    top = order[:_MOST_FEATURES]
    page.text(
        f"A SHAP value is a feature's share of one prediction's distance from the average. "
        f"{len(explanation.values)} predictions were explained. In a feature's name, A5 and "
        "D5 to D1 are wavelet subbands, not CAP subtypes."
    )
    page.figure(
        _ranking_figure(
            [names[index] for index in top], impact.mean(axis=1)[top], _unit(explanation)
        ),
        "Features ranked by their mean absolute SHAP value over all classes.",
        also_as=files and files / "shap_ranking.png",
    )
    for index, name in enumerate(classes):
        page.figure(
            _beeswarm(explanation, index, names),
            f"Each dot is one prediction; dots to the right push it towards {name}.",
            also_as=files and files / f"shap_beeswarm_{re.sub(r'[^A-Za-z0-9-]', '_', name)}.png",
        )
    shown = ranking[["rank", "feature", "band", "mean_abs_shap"]]
    page.table(shown.rename(columns={"mean_abs_shap": "Mean |SHAP|"}))
    if files:
        write_table(files / "shap_ranking.csv", ranking.assign(data=page.data))
    return ranking


def _classes_of(explanation: "shap.Explanation", data: str) -> list[str]:
    check_choice("data", data, _DATA_KINDS)
    if np.ndim(getattr(explanation, "values", ())) != 3:
        raise ValueError("give the result of explain, of shape (rows, features, classes).")
    return [str(name) for name in explanation.output_names]


def _bands(names: list[str], rate: float | None) -> list[str]:
    bands = [match[1] if (match := _SUBBAND.search(name)) else "" for name in names]
    depths = {int(band[1:]) for band in bands if band.startswith("A")}
    edges = subband_edges(depths.pop(), rate) if rate and len(depths) == 1 else {}
    return ["{:g}-{:g} Hz".format(*edges[band]) if band in edges else "" for band in bands]


def _shown_names(explanation: "shap.Explanation", rate: float | None) -> list[str]:
    names = explanation.feature_names
    return [
        literal(name.replace("_", " ") + (f" ({band})" if band else ""))
        for name, band in zip(names, _bands(names, rate), strict=True)
    ]


def _unit(explanation: "shap.Explanation") -> str:
    totals = explanation.base_values + explanation.values.sum(axis=1)
    are_shares = np.allclose(totals.sum(axis=1), 1, atol=1e-4) and totals.min() > -1e-4
    return "probability" if are_shares else "decision value"


def _ranking_figure(names: list[str], impact: np.ndarray, unit: str) -> Figure:
    figure, ((axes,),) = panels(1, 1, (8.5, 4.8))
    axes.barh(names[::-1], impact[::-1], color=BLUE)
    axes.set(xlabel=f"Mean |SHAP value| ({unit})", title="Feature ranking")
    return figure


def _beeswarm(explanation: "shap.Explanation", output: int, names: list[str]) -> Figure:
    """Coloured by percentile: activities span decades, which would leave nearly every dot blue."""
    figure, ((axes,),) = panels(1, 1, (8.5, 5.8))
    values, label = explanation.values[..., output], explanation.output_names[output]
    top = np.argsort(-np.abs(values).mean(axis=0), kind="stable")[:_MOST_FEATURES][::-1]
    ranks = 100 * pd.DataFrame(explanation.data).rank(pct=True).to_numpy()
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
        xlabel=f"SHAP value ({_unit(explanation)} of {literal(label)})",
        title=f"Class {literal(label)}",
    )
    figure.colorbar(dots, label="Feature value (percentile)", aspect=40)
    return figure
