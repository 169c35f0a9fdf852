"""Figures of classification, agreement and cohorts. None touches pyplot's global state."""

import io
import warnings
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
import pywt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cap_features.evaluation import CohortAgreement, Evaluation
from cap_features.features import subband_edges

COLOURS = {"A1": "#0072b2", "A2": "#009e73", "A3": "#d55e00", "B": "#5b6776"}
BLUE = COLOURS["A1"]
_MOST_NAMED_TICKS = 22


class _ShownFigure(Figure):
    """A notebook shows it as a cell's result, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    figure = _ShownFigure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def with_notes(figure: Figure, notes: Sequence[str]) -> Figure:
    """Write cautions across the top, since a figure travels without its page."""
    if notes:
        figure.suptitle(fill(" ".join(notes), 130), size=8, color="0.3")
    return figure


def literal(text: object) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def _name_ticks(axes: Axes, names: Sequence[object]) -> None:
    if len(names) <= _MOST_NAMED_TICKS:
        labels = [literal(str(name)[-24:]) for name in names]
        axes.set_xticks(range(len(names)), labels, rotation=90, size=8)


def evaluation_figure(result: Evaluation) -> Figure:
    """Draw the confusion matrix, the ROC curves and each subject's balanced accuracy."""
    figure, ((counts, curves, people),) = panels(1, 3, (10.5, 3.6), width_ratios=[1, 1, 1.3])
    matrix, names = result.confusion_matrix.to_numpy(), [literal(c) for c in result.classes]
    shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    counts.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(matrix):
        share = shares[row, column]
        colour = "white" if share > 0.55 else "black"
        counts.text(column, row, f"{count:,}\n{share:.0%}", ha="center", va="center", color=colour)
    counts.set_xticks(range(len(names)), names)
    counts.set_yticks(range(len(names)), names)
    counts.set(title=f"Confusion ({result.split})", xlabel="Predicted", ylabel="True")
    for index, name in enumerate(names):
        curves.plot(*_mean_roc_curve(result, index), label=name)
    curves.plot([0, 1], [0, 1], ":", color="0.6")
    curves.set(title="ROC, mean over folds", xlabel="1 − specificity", ylabel="Recall")
    curves.legend(frameon=False, loc="lower right")
    people.bar(range(len(result.per_subject)), result.per_subject["balanced_accuracy"], color=BLUE)
    people.axhline(1 / len(names), color="0.3", linestyle=":")
    people.set(title="Balanced accuracy by subject", ylim=(0, 1))
    _name_ticks(people, result.per_subject.index)
    return figure


def _mean_roc_curve(result: Evaluation, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Return one class's ROC curve, averaged over folds as its AUC is."""
    from sklearn.metrics import roc_curve

    is_class = result.predictions["label"].to_numpy() == result.classes[index]
    false_rates = np.linspace(0, 1, 501)
    recalls = [
        np.interp(false_rates, *roc_curve(is_class[rows], result.probabilities[rows, index])[:2])
        for rows in result.predictions.groupby("fold").indices.values()
        if 0 < is_class[rows].mean() < 1
    ]
    if not recalls:
        return np.empty(0), np.empty(0)
    return np.append(0, false_rates), np.append(0, np.mean(recalls, axis=0))


def subband_figure(
    examples: dict[str, np.ndarray], wavelet: pywt.Wavelet, levels: int, rate: float
) -> Figure:
    """Each epoch above the parts of it that lie in each subband, which add up to it.

    The coefficients themselves would be shifted by the filters' delay and by their padding.
    """
    figure, axes = panels(levels + 2, len(examples), (10.5, 7.5), sharex=True, sharey="row")
    edges = subband_edges(levels, rate)
    titles = ["Epoch", *(f"{band}\n{low:g}–{high:g} Hz" for band, (low, high) in edges.items())]
    for column, (label, epoch) in zip(axes.T, examples.items(), strict=True):
        with warnings.catch_warnings(action="ignore"):  # that a short epoch is mostly border
            bands = pywt.mra(
                epoch.astype(float), wavelet, levels, transform="dwt", mode="symmetric"
            )
        time = np.arange(len(epoch)) / rate
        for panel, band in zip(column, [epoch, *bands], strict=True):
            panel.plot(time, band, color=COLOURS.get(label, BLUE), linewidth=0.8)
            panel.tick_params(labelsize=7)
        column[0].set_title(label)
        column[-1].set_xlabel("Time (s)")
    for panel, title in zip(axes[:, 0], titles, strict=True):
        panel.set_ylabel(title, size=9)
    return figure


def bland_altman_figure(cohort: CohortAgreement) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7, 3.8))
    nights = pd.DataFrame(cohort["nights"]).dropna(subset="cap_rate_error_points")
    means = (nights["reference_cap_rate_percent"] + nights["other_cap_rate_percent"]) / 2
    axes.scatter(means, nights["cap_rate_error_points"], color=BLUE)
    for name, value in cohort["bland_altman"].items():
        if value is not None:
            style = "-" if name == "bias" else "--"
            axes.axhline(value, color="0.3", linestyle=style, linewidth=1)
            text = f" {name.replace('_', ' ')} {value:+.1f}"
            axes.text(1, value, text, transform=axes.get_yaxis_transform(), va="center", size=9)
    axes.set(xlabel="Mean of the two CAP rates (%)", ylabel="Other − reference (points)")
    return figure
