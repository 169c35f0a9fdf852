"""SHAP values as a ranking and a beeswarm for each class."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cap_features._plotting import drawn_classes, stamped
from cap_features._settings import DATA_KINDS
from cap_features.errors import InputError, check_choice
from cap_features.explanation import ExplainedEpochs
from cap_features.io import PathLike, write_table
from cap_features.report._page import Page
from cap_features.report._shap_figures import beeswarm_figure, rank_texts, ranking_figure
from cap_features.report._subband_names import (
    band_texts,
    leakage_caveats,
    marked_bands,
    subband_note,
)
from cap_features.report._wording import span

if TYPE_CHECKING:
    import shap

INTERVAL_COLUMNS = ["interval_low", "interval_high", "rank_low", "rank_high"]
_SHAP_NOTE = "A SHAP value is one feature's share of a prediction's distance from the average."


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
        From ``explain``, or one class of it, as in ``explanation[:, :, "A"]``.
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
    epochs = _checked(explanation, data)
    name = epochs.classes[0] if label is None else str(label)
    check_choice("label", name, epochs.classes)
    figure = beeswarm_figure(epochs, [epochs.classes.index(name)], rate, restylable=True)
    return stamped(figure, data)


def write_explanation(
    explanation: "shap.Explanation",
    path: PathLike,
    *,
    rate: float | None = None,
    data: str = "unknown",
) -> None:
    """Write the SHAP report: the features' ranking, and a beeswarm for each class, or one for two.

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
    epochs = _checked(explanation, data)
    page = Page(f"SHAP: {' / '.join(epochs.classes)}", data)
    add_explanation(page, epochs, rate, "the model", " / ".join(epochs.classes))
    page.write(Path(path))


def add_explanation(
    page: Page,
    epochs: ExplainedEpochs,
    rate: float | None,
    model: str,
    task: str,
    *,
    first: bool = False,
    files: Path | None = None,
) -> None:
    """Add the ranking and the beeswarms of a ``model`` at a ``task``, both in a caption's words.

    With ``first``, the table and a lone beeswarm go to the head of the page. The figures and the
    ranking are also written into ``files``.
    """
    about = f"for {model} ({task})"
    method = (
        f"{epochs.sample_words} {epochs.interval_words} {subband_note(epochs.feature_names, rate)}"
    )
    page.figure(
        ranking_figure(epochs, rate, f"Feature ranking for {model}"),
        f"The leading features by their mean absolute SHAP value, {about}. {_SHAP_NOTE} {method}",
        also_as=files and files / "shap_ranking.png",
    )
    ranking = ranking_table(epochs, rate)
    columns = ranking[["rank", "feature", "band", "mean_abs_shap"]].assign(data=page.data)
    exported = columns.join(ranking[[*INTERVAL_COLUMNS, "caveat"]])
    page.table(
        _for_print(epochs, rate),
        caption=f"Features ranked by their mean absolute SHAP value ({epochs.unit}), "
        f"{about}. {method}",
        exported=exported.rename(columns={"mean_abs_shap": "Mean |SHAP|"}),
        first=first,
    )
    drawn = drawn_classes(epochs.classes)
    for index, name in enumerate(epochs.classes):
        picture = files and files / f"shap_beeswarm_{re.sub(r'[^A-Za-z0-9-]', '_', name)}.png"
        if index in drawn:
            page.figure(
                beeswarm_figure(epochs, [index], rate, model),
                beeswarm_caption(epochs, rate, about, name),
                also_as=picture,
                first=first and len(drawn) == 1,
            )
            continue
        if first:  # the released names of later figures count the mirror image
            page.skip_figure_number()
        if picture:  # programs may look for each class's file
            page.save_picture(beeswarm_figure(epochs, [index], rate, model), picture)
    if files:
        by_class = {
            f"mean_abs_shap_{name}": epochs.person_means(index).mean().to_numpy()[ranking.index]
            for index, name in enumerate(epochs.classes)
        }
        table = exported.copy()
        for place, (name, values) in enumerate(by_class.items(), list(table).index("data")):
            table.insert(place, name, values)
        write_table(files / "shap_ranking.csv", table)


def beeswarm_caption(epochs: ExplainedEpochs, rate: float | None, about: str, target: str) -> str:
    return (
        f"SHAP values of the leading features, {about}. Each dot is one epoch, coloured by the "
        f"feature's value; dots to the right push the prediction towards {target}. "
        f"{epochs.sample_words} {subband_note(epochs.feature_names, rate)}"
    )


def ranking_table(epochs: ExplainedEpochs, rate: float | None) -> pd.DataFrame:
    """The ranking, with each feature's band and any caveat."""
    names = epochs.feature_names
    bands = pd.DataFrame({"band": band_texts(names, rate), "caveat": leakage_caveats(names, rate)})
    table = epochs.ranking.join(bands)
    return table[["rank", "feature", "band", "mean_abs_shap", *INTERVAL_COLUMNS, "caveat"]]


def _for_print(epochs: ExplainedEpochs, rate: float | None) -> pd.DataFrame:
    ranking = epochs.ranking
    table = pd.DataFrame(
        {
            "Rank (95 % interval)" if epochs.has_intervals else "rank": rank_texts(ranking),
            "feature": ranking["feature"].str.replace("_", " "),
            "band": pd.Series(marked_bands(epochs.feature_names, rate))[ranking.index],
            "Mean |SHAP|": ranking["mean_abs_shap"],
        }
    )
    if epochs.has_intervals:
        bounds = ranking[["interval_low", "interval_high"]].to_numpy()
        table["95 % interval"] = [span(low, high) for low, high in bounds]
    return table if table["band"].any() else table.drop(columns="band")


def _checked(explanation: "shap.Explanation", data: str) -> ExplainedEpochs:
    check_choice("data", data, DATA_KINDS)
    has_rows = np.ndim(getattr(explanation, "data", ())) == 2
    if not has_rows or np.ndim(getattr(explanation, "values", ())) not in (2, 3):
        raise ValueError(
            "give the result of explain, of shape (rows, features, classes), or one class of it, "
            "as in explanation[:, :, 0]."
        )
    return ExplainedEpochs.from_shap(explanation)
