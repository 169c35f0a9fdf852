"""SHAP values as a ranking and a beeswarm for each class."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cap_features._plotting import BLUE, literal, panels, stamped
from cap_features._settings import DATA_KINDS
from cap_features.errors import InputError, check_choice
from cap_features.features import subband_edges
from cap_features.io import PathLike, write_table
from cap_features.report._figures import with_notes
from cap_features.report._page import Page
from cap_features.signal import PASSBAND_HZ

if TYPE_CHECKING:
    import shap

_MOST_FEATURES = 18
_SHADES = 20
# Low and high shades take turns, so that neither end of the scale hides the other.
_SHADE_ORDER = [9, 10, 0, 19, 5, 14, 2, 17, 7, 12, 4, 15, 1, 18, 8, 11, 3, 16, 6, 13]
_SUBBAND = re.compile(r"(?:^|_)([AD]\d+)(?=_)")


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
        Of the epochs, in hertz. With it, each subband is shown with its frequencies, and one
        that lies above the 35 Hz low-pass is marked as leakage.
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
    return stamped(_beeswarm(explanation, classes.index(name), rate, restylable=True), data)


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
    classes, names = list(explanation.output_names), explanation.feature_names
    impact = np.abs(explanation.values).mean(axis=0)
    order = np.argsort(-impact.mean(axis=1), kind="stable")
    bands = ["{:g}-{:g} Hz".format(*band) if band else "" for band in _bands(names, rate)]
    ranking = pd.DataFrame(
        {
            "feature": names,
            "band": bands,
            "mean_abs_shap": impact.mean(axis=1),
            **{
                f"mean_abs_shap_{name}": column
                for name, column in zip(classes, impact.T, strict=True)
            },
        }
    ).iloc[order]
    ranking.insert(0, "rank", range(1, len(ranking) + 1))
    top = order[:_MOST_FEATURES]
    page.text(
        f"A SHAP value is a feature's share of one prediction's distance from the average. "
        f"{len(explanation.values)} predictions were explained. In a feature's name, A5 and "
        "D5 to D1 are wavelet subbands, not CAP subtypes."
    )
    page.warnings(leakage_notes(names, rate)).figure(
        _ranking_figure(explanation, top, rate),
        "Features ranked by their mean absolute SHAP value over all classes.",
        also_as=files and files / "shap_ranking.png",
    )
    for index, name in enumerate(classes):
        page.figure(
            _beeswarm(explanation, index, rate),
            f"Each dot is one prediction; dots to the right push it towards {name}.",
            also_as=files and files / f"shap_beeswarm_{re.sub(r'[^A-Za-z0-9-]', '_', name)}.png",
        )
    shown = ranking[["rank", "feature", "band", "mean_abs_shap"]]
    page.table(shown.rename(columns={"mean_abs_shap": "Mean |SHAP|"}))
    if files:
        write_table(files / "shap_ranking.csv", ranking.assign(data=page.data))
    return ranking


def _classes_of(explanation: "shap.Explanation", data: str) -> list[str]:
    check_choice("data", data, DATA_KINDS)
    if np.ndim(getattr(explanation, "values", ())) != 3:
        raise ValueError("give the result of explain, of shape (rows, features, classes).")
    return [str(name) for name in explanation.output_names]


def _bands(names: list[str], rate: float | None) -> list[tuple[float, float] | None]:
    """Each feature's subband in hertz, where the names show a single wavelet decomposition."""
    bands = [["", *_SUBBAND.findall(name)][-1] for name in names]  # a channel may be named A1
    depths = {int(band[1:]) for band in bands if band[:1] == "A" and f"D{band[1:]}" in bands}
    edges = subband_edges(depths.pop(), rate) if rate and len(depths) == 1 else {}
    return [edges.get(band) for band in bands]


def _is_leakage(band: tuple[float, float] | None) -> bool:
    return band is not None and band[0] >= PASSBAND_HZ[1]


def leakage_notes(names: list[str], rate: float | None) -> list[str]:
    """A caution if any of these features is of a subband that the papers' low-pass empties."""
    empty = {
        _SUBBAND.findall(name)[-1]: band
        for name, band in zip(names, _bands(names, rate), strict=True)
        if band and _is_leakage(band)
    }
    if not empty:
        return []
    return [
        f"After the {PASSBAND_HZ[1]:g} Hz low-pass of make_epochs and the papers, a subband above "
        f"it ({', '.join(sorted(empty))}: from {min(empty.values())[0]:g} Hz) holds only leakage "
        "from lower frequencies. Its rank says nothing of EEG in the band that it is named for."
    ]


def _name_rows(axes: Axes, names: list[str], rows: np.ndarray, rate: float | None) -> None:
    """Label the rows, which hold the features of these numbers from the bottom up."""
    labels = []
    for name, band in zip(names, _bands(names, rate), strict=True):
        caution = ", leakage" if _is_leakage(band) else ""
        where = f" ({band[0]:g}-{band[1]:g} Hz{caution})" if band else ""
        labels.append(literal(name.replace("_", " ") + where))
    axes.set_yticks(range(len(rows)), [labels[index] for index in rows])


def _unit(explanation: "shap.Explanation") -> str:
    totals = explanation.base_values + explanation.values.sum(axis=1)
    are_shares = np.allclose(totals.sum(axis=1), 1, atol=1e-4) and totals.min() > -1e-4
    return "probability" if are_shares else "decision value"


def _ranking_figure(explanation: "shap.Explanation", top: np.ndarray, rate: float | None) -> Figure:
    figure, ((axes,),) = panels(1, 1, (8.5, 4.8))
    axes.barh(range(len(top)), np.abs(explanation.values).mean(axis=(0, 2))[top[::-1]], color=BLUE)
    _name_rows(axes, explanation.feature_names, top[::-1], rate)
    axes.set(xlabel=f"Mean |SHAP value| ({_unit(explanation)})", title="Feature ranking")
    return with_notes(figure, leakage_notes(explanation.feature_names, rate))


def _beeswarm(
    explanation: "shap.Explanation", output: int, rate: float | None, *, restylable: bool = False
) -> Figure:
    """Draw each row's SHAP values, coloured by percentile because activities span decades."""
    figure, ((axes,),) = panels(1, 1, (8.5, 5.8))
    values = explanation.values[..., output]
    label = literal(explanation.output_names[output])
    order = np.argsort(-np.abs(values).mean(axis=0), kind="stable")
    top = order[:_MOST_FEATURES][::-1]
    percentiles = 100 * pd.DataFrame(explanation.data).rank(pct=True).to_numpy()
    slot_width = (np.ptp(values) or 1) / 120
    offsets = np.column_stack([_swarm_offsets(values[:, index], slot_width) for index in top])
    heights = np.arange(len(top)) + offsets
    draw = _draw_by_row if restylable else _draw_by_shade
    scale = draw(axes, values[:, top], heights, percentiles[:, top])
    axes.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    _name_rows(axes, explanation.feature_names, top, rate)
    axes.set(xlabel=f"SHAP value ({_unit(explanation)} of {label})", title=f"Class {label}")
    figure.colorbar(
        scale, ax=axes, label="Feature value (percentile)", aspect=40, ticks=(0, 50, 100)
    )
    return with_notes(figure, leakage_notes(explanation.feature_names, rate))


def _swarm_offsets(values: np.ndarray, slot_width: float) -> np.ndarray:
    """Spread the dots that share a slot to either side of their row."""
    slots = pd.Series(np.rint(values / slot_width))
    place = slots.groupby(slots).cumcount().to_numpy()
    offsets = (place + 1) // 2 * (-1.0) ** place
    return 0.4 * offsets / max(np.abs(offsets).max(), 4)


def _draw_by_shade(
    axes: Axes, values: np.ndarray, heights: np.ndarray, percentiles: np.ndarray
) -> ScalarMappable:
    """Draw a line of markers for each shade: as vectors, a scatter takes far longer to write."""
    middles = (np.arange(_SHADES) + 0.5) / _SHADES
    colours = ListedColormap(colormaps["coolwarm"](middles))
    shades = np.ceil(percentiles * _SHADES / 100) - 1
    # A sample of all shades goes on top, or the last shades drawn would hide the rest.
    is_on_top = np.arange(len(values))[:, None] % 5 == 0
    for layer, order in ((~is_on_top, _SHADE_ORDER[::-1]), (is_on_top, _SHADE_ORDER)):
        for shade in order:
            chosen = layer & (shades == shade)
            dots = Line2D(values[chosen], heights[chosen], linestyle="none", marker="o")
            dots.set(color=colours(shade), markersize=4.2, markeredgewidth=0)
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
