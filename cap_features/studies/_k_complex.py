"""The study of Dumitrescu et al. (2021): distributions of a chirp, and a grid of networks."""

from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.signal import chirp
from tqdm import tqdm

from cap_features.recording import data_kind
from cap_features.report import Page, distributions_figure
from cap_features.signal import DISTRIBUTIONS, time_frequency
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.learn import Marked, held_out_events, prepare_excerpts

_CHIRP_RATE = 64
_TITLES = (
    "Spectrogram",
    "Smoothed pseudo Wigner-Ville",
    "Born-Jordan",
    "Choi-Williams",
    "Zhao-Atlas-Marks",
    "Reassigned smoothed pseudo Wigner-Ville",
)


def k_complex_study(
    marked: Iterable[Marked], grid: dict[str, Sequence[object]], settings: dict[str, Any], out: Path
) -> Outcome:
    excerpts = prepare_excerpts(marked)
    architectures = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    rows = [
        architecture | held_out_events(excerpts, settings | architecture)
        for architecture in tqdm(architectures, "Architectures", unit="network")
    ]
    table, data = pd.DataFrame(rows), data_kind(any(excerpt.simulated for excerpt in excerpts))
    page = Page("K-complex detection", data).heading("Architectures, on held-out subjects")
    page.text(
        f"{sum(len(excerpt.marks) for excerpt in excerpts)} marked K-complexes in {len(excerpts)} "
        "subjects. The default, 6 × 8 arctan, was fixed beforehand; the best row is chosen after "
        "the fact and flatters. The published 98.3 % (Dumitrescu et al. 2021) is an accuracy on "
        "private, pre-cut segments, and is not comparable."
    )
    page.table(table).heading("Cohen-class distributions")
    page.figure(
        _chirp_figure(), "Two synthetic chirps, one linear and one quadratic.", data="simulated"
    )
    write_result(out / "k_complex.json", data, results=rows)
    return Outcome(data, [table], page.write(out / "k_complex.html"))


def _chirp_figure() -> Figure:
    time = np.arange(6 * _CHIRP_RATE) / _CHIRP_RATE
    signal = chirp(time, 3, 6, 16) + chirp(time, 13, 6, 29, "quadratic")
    return distributions_figure(
        {
            title: time_frequency(signal, _CHIRP_RATE, kind, lag_window=1.0)
            for title, kind in zip(_TITLES, DISTRIBUTIONS, strict=True)
        },
        _CHIRP_RATE,
    )
