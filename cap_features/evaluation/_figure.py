"""The figures of a cross-validation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.calibration import calibration_curve
from sklearn.metrics import roc_curve

from cap_features._plotting import BLUE, drawn_classes, letter_panels, literal, panels, shortened
from cap_features.evaluation._result import Evaluation

_MOST_NAMED_TICKS = 22
_SHARE_TICKS = (0, 0.5, 1)  # ticks and their labels are most of the time that drawing takes


def _name_ticks(axes: Axes, names: Sequence[object]) -> None:
    if len(names) <= _MOST_NAMED_TICKS:
        labels = [literal(str(name)[-24:]) for name in names]
        axes.set_xticks(range(len(names)), labels, rotation=90, size=8)


def evaluation_figure(result: Evaluation, name: str) -> Figure:
    """Draw the confusion matrix, the ROC curves and each subject's balanced accuracy."""
    figure, (axes,) = panels(1, 3, (10.5, 3.7), width_ratios=[1, 1, 1.3])
    _draw_confusion(axes[0], result)
    _draw_roc_curves(axes[1], result)
    _draw_subjects(axes[2], result)
    letter_panels(axes)
    folds = f"{result.predictions['fold'].nunique()} {result.split} folds"
    figure.suptitle(literal(f"{shortened(name, 60)}, {folds}" if name else folds))
    return figure


def reliability_figure(results: Mapping[str, Evaluation]) -> Figure:
    """Draw for each named result how often a class was true, by the probability given to it."""
    figure, (axes,) = panels(1, len(results), (0.6 + 3.6 * len(results), 3.6))
    for panel, (name, result) in zip(axes, results.items(), strict=True):
        for index, label in drawn_classes(result.classes).items():
            panel.plot(*_reliability_curve(result, index), "o-", ms=4, label=literal(label))
        panel.plot([0, 1], [0, 1], ":", color="0.6")
        score = f"Brier score {result.brier_score:.3f}"
        panel.set_title(literal(f"{shortened(name)}\n{score}" if name else score))
        panel.set(xlabel="Predicted probability", ylabel="Observed share")
        panel.set(xticks=_SHARE_TICKS, yticks=_SHARE_TICKS)
        panel.legend(frameon=False, loc="lower right")
    letter_panels(axes)
    return figure


def _draw_confusion(axes: Axes, result: Evaluation) -> None:
    matrix = result.confusion_matrix.to_numpy()
    names = [literal(name) for name in result.classes]
    shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    edges = np.arange(len(names) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap="Blues", vmin=0, vmax=1)
    axes.set_aspect("equal")
    axes.invert_yaxis()
    for (row, column), count in np.ndenumerate(matrix):
        share = shares[row, column]
        colour = "white" if share > 0.55 else "black"
        text = f"{count:,}\n{share:.0%}"
        axes.text(column, row, text, ha="center", va="center", color=colour, in_layout=False)
    axes.set_xticks(range(len(names)), names)
    axes.set_yticks(range(len(names)), names)
    axes.set(title="Confusion", xlabel="Predicted", ylabel="True")


def _draw_roc_curves(axes: Axes, result: Evaluation) -> None:
    for index, label in drawn_classes(result.classes).items():
        area = result.per_class["auc"].iloc[index]
        name = label if pd.isna(area) else f"{label}: AUC {area:.3f}"
        axes.plot(*_mean_roc_curve(result, index), label=literal(name))
    axes.plot([0, 1], [0, 1], ":", color="0.6")
    axes.set(title="ROC, mean over folds", xlabel="1 − specificity", ylabel="Recall")
    axes.set(xticks=_SHARE_TICKS, yticks=_SHARE_TICKS)
    axes.legend(frameon=False, loc="lower right")


def _draw_subjects(axes: Axes, result: Evaluation) -> None:
    axes.bar(range(len(result.per_subject)), result.per_subject["balanced_accuracy"], color=BLUE)
    axes.axhline(1 / len(result.classes), color="0.3", linestyle=":")
    axes.set(title="By subject", ylabel="Balanced accuracy", ylim=(0, 1), yticks=_SHARE_TICKS)
    _name_ticks(axes, result.per_subject.index)


def _reliability_curve(result: Evaluation, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean probability of a class, and its true share, in each tenth of 0 to 1."""
    is_class = result.predictions["label"].to_numpy() == result.classes[index]
    probabilities = result.probabilities[:, index].clip(0, 1)
    observed, predicted = calibration_curve(is_class, probabilities, n_bins=10, strategy="uniform")
    return predicted, observed


def _mean_roc_curve(result: Evaluation, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Return one class's ROC curve, averaged over folds as its AUC is."""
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
