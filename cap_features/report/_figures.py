"""Figures of subbands and of agreement."""

import numpy as np
import pandas as pd
import pywt
from matplotlib.figure import Figure

from cap_features._plotting import BLUE, COLOURS, letter_panels, panels
from cap_features._settings import PAPER_MODE
from cap_features.errors import ignoring_warnings
from cap_features.evaluation import CohortAgreement
from cap_features.features import subband_edges


def subband_figure(
    examples: dict[str, np.ndarray],
    wavelet: pywt.Wavelet,
    levels: int,
    rate: float,
    mode: str = PAPER_MODE,
) -> Figure:
    """Each epoch above the parts of it that lie in each subband, which add up to it.

    The coefficients themselves would be shifted by the filters' delay and by their padding.
    """
    figure, axes = panels(levels + 2, len(examples), (10.5, 7.5), sharex=True, sharey="row")
    edges = subband_edges(levels, rate)
    titles = ["Epoch", *(f"{band}\n{low:g}–{high:g} Hz" for band, (low, high) in edges.items())]
    for column, (label, epoch) in zip(axes.T, examples.items(), strict=True):
        # A short epoch is mostly border at the deepest levels.
        with ignoring_warnings(r"Level value of \d+ is too high"):
            bands = pywt.mra(epoch.astype(float), wavelet, levels, transform="dwt", mode=mode)
        time = np.arange(len(epoch)) / rate
        for panel, band in zip(column, [epoch, *bands], strict=True):
            panel.plot(time, band, color=COLOURS.get(label, BLUE), linewidth=0.8)
        for panel in column[:-1]:
            panel.xaxis.set_visible(False)
        column[0].set_title(label)
        column[-1].set_xlabel("Time (s)")
        column[-1].locator_params(axis="x", nbins=3)
        column[-1].tick_params(labelsize=7)
    for panel, title in zip(axes[:, 0], titles, strict=True):
        panel.set_ylabel(title, size=9)
        panel.tick_params(labelsize=7)
    letter_panels(axes[0])
    for panel in axes[:, 1:].flat:
        panel.yaxis.set_visible(False)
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
