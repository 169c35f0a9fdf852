"""The figure of accuracy against the number of features kept."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from cap_features._plotting import literal, panels, shortened, stamped
from cap_features._settings import DATA_KINDS
from cap_features.errors import check_choice


def plot_selection_curve(
    curve: pd.DataFrame | Mapping[str, pd.DataFrame], *, data: str = "unknown"
) -> Figure:
    """Balanced accuracy against the number of features kept, with a band for its interval.

    Parameters
    ----------
    curve : DataFrame, or dict of DataFrame
        From ``selection_curve``. A dict draws several models, by name.
    data : {"real", "simulated", "unknown"}
        What the epochs were. It is written on the figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import cap_features as cf
    >>> import numpy as np
    >>> from sklearn.naive_bayes import GaussianNB
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> curve = cf.selection_curve(GaussianNB(), X, X[:, 1] > 0, np.arange(200) % 4)
    >>> cf.plot_selection_curve(curve, data="simulated").savefig("curve.png")
    """
    check_choice("data", data, DATA_KINDS)
    return stamped(
        selection_figure({"": curve} if isinstance(curve, pd.DataFrame) else curve), data
    )


def selection_figure(curves: Mapping[str, pd.DataFrame]) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.5, 4))
    lines = []
    for curve in curves.values():
        lines += axes.plot(curve["k"], curve["balanced_accuracy"], "o-", ms=4)
        bounds = curve["interval_low"], curve["interval_high"]
        axes.fill_between(curve["k"], *bounds, color=lines[-1].get_color(), alpha=0.18, linewidth=0)
    axes.set(xlabel="Features kept", ylabel="Balanced accuracy")
    axes.locator_params(axis="x", integer=True)
    if any(curves):
        names = [literal(shortened(name)) for name in curves]
        axes.legend(lines, names, frameon=False, loc="lower right")
    return figure
