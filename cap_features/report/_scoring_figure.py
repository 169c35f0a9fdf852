"""A scoring at a glance: hypnogram, A-phases and CAP sequences."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cap_features._intervals import bounds, join_touching, rows_of
from cap_features._labels import SUBTYPES
from cap_features._plotting import COLOURS, literal, panels
from cap_features.report._attribution import attribution
from cap_features.rules import cap_statistics, cap_structure
from cap_features.scoring import Scoring

_STAGES = ("N3", "N2", "N1", "R", "W")
_HOUR_S = 3600


def scoring_figure(scoring: Scoring, rules: str) -> Figure:
    """Draw the hypnogram above the CAP sequences and the A-phases of each subtype."""
    figure, ((stages,), (marks,)) = panels(2, 1, (10.5, 4.2), sharex=True)
    _draw_hypnogram(stages, scoring.stages)
    phases = scoring.a_phases
    lanes = {name: (phases[phases["label"] == name], COLOURS[name]) for name in SUBTYPES[::-1]}
    lanes["CAP"] = (cap_structure(scoring, rules).sequences, "#6b4c9a")
    if not scoring.excluded.empty:
        lanes = {"No signal": (scoring.excluded, "0.5")} | lanes
    for height, (table, colour) in enumerate(lanes.values()):
        spans = table[["onset", "duration"]].to_numpy(float) / _HOUR_S
        marks.broken_barh(spans.tolist(), (height - 0.4, 0.8), color=colour, linewidth=0.3)
    marks.set_yticks(range(len(lanes)), list(lanes))
    marks.set(xlabel="Hours from the start", xlim=(0, max(scoring.duration, 1) / _HOUR_S))
    marks.set_ylim(-0.6, len(lanes) - 0.4)
    rate = cap_statistics(scoring, rules)["cap_rate_percent"]
    shown = "undefined" if rate is None else f"{rate:.1f} %"
    stages.set_title(f"{len(phases):,} A-phases; CAP rate {shown} ({rules} rules)", loc="left")
    figure.supxlabel(literal(attribution(scoring)), x=0.995, ha="right", size=8, color="0.4")
    return figure


def _draw_hypnogram(axes: Axes, stages: pd.DataFrame) -> None:
    times: list[float] = []
    heights: list[float] = []
    known = join_touching(stages[stages["label"].isin(_STAGES)])
    reached = np.append(-np.inf, bounds(known)[1])
    for (onset, duration, label), before in zip(rows_of(known), reached, strict=False):
        height = _STAGES.index(label)
        times += [onset, onset, onset + duration]
        heights += [height if onset - before < 1 else np.nan, height, height]
    axes.plot(np.array(times) / _HOUR_S, heights, color="0.15", linewidth=1)
    axes.set_yticks(range(len(_STAGES)), _STAGES)
    axes.set_ylim(-0.5, len(_STAGES) - 0.5)
