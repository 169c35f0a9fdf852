"""The figure of a cross-validation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from cap_features._plotting import BLUE, literal, panels
from cap_features.evaluation._result import Evaluation

_MOST_NAMED_TICKS = 22
_SHARE_TICKS = (0, 0.5, 1)  # ticks and their labels are most of the time that drawing takes


def _name_ticks(axes: Axes, names: Sequence[object]) -> None:
    if len(names) <= _MOST_NAMED_TICKS:
        labels = [literal(str(name)[-24:]) for name in names]
        axes.set_xticks(range(len(names)), labels, rotation=90, size=8)


def evaluation_figure(result: Evaluation) -> Figure:
    """Draw the confusion matrix, the ROC curves and each subject's balanced accuracy."""
    figure, axes = panels(1, 3, (10.5, 3.6), width_ratios=[1, 1, 1.3])
    counts, curves, people = axes[0]
    matrix = result.confusion_matrix.to_numpy()
    names = [literal(name) for name in result.classes]
    shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    edges = np.arange(len(names) + 1) - 0.5
    counts.pcolormesh(edges, edges, shares, cmap="Blues", vmin=0, vmax=1)
    counts.set_aspect("equal")
    counts.invert_yaxis()
    for (row, column), count in np.ndenumerate(matrix):
        share = shares[row, column]
        colour = "white" if share > 0.55 else "black"
        text = f"{count:,}\n{share:.0%}"
        counts.text(column, row, text, ha="center", va="center", color=colour, in_layout=False)
    counts.set_xticks(range(len(names)), names)
    counts.set_yticks(range(len(names)), names)
    counts.set(title=f"Confusion ({result.split})", xlabel="Predicted", ylabel="True")
    for index, name in enumerate(names):
        curves.plot(*_mean_roc_curve(result, index), label=name)
    curves.plot([0, 1], [0, 1], ":", color="0.6")
    curves.set(title="ROC, mean over folds", xlabel="1 − specificity", ylabel="Recall")
    curves.set(xticks=_SHARE_TICKS, yticks=_SHARE_TICKS)
    curves.legend(frameon=False, loc="lower right")
    people.bar(range(len(result.per_subject)), result.per_subject["balanced_accuracy"], color=BLUE)
    people.axhline(1 / len(names), color="0.3", linestyle=":")
    people.set(title="Balanced accuracy by subject", ylim=(0, 1), yticks=_SHARE_TICKS)
    _name_ticks(people, result.per_subject.index)
    return figure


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
