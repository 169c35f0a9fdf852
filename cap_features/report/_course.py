"""CAP in the course of a night: by sleep cycle, and the intervals between its A-phases."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._labels import NREM
from cap_features.evaluation import ScoringSummary
from cap_features.report._page import Page
from cap_features.rules import cap_phases
from cap_features.scoring import Scoring

_BIN_S = 5
_LONGEST_S = 120
_CYCLES = (
    "A sleep cycle runs to the end of a REM period that follows 15 min or more of NREM sleep "
    "(adapted from Feinberg and Floyd 1979). The last may lack its REM period."
)


def add_course(page: Page, scoring: Scoring, summary: ScoringSummary) -> None:
    page.heading("By sleep cycle", 3)
    cycles = _cycle_table(summary)
    if cycles.empty:
        page.text("The night has too little NREM sleep for a sleep cycle, which needs 15 min.")
    else:
        page.table(cycles).text(_CYCLES)
    phases = cap_phases(scoring, summary.rules).dropna(subset="interval_s")
    if len(phases):
        page.heading("Intervals between A-phases", 3).add("intervals", **_histograms(phases))


def _cycle_table(summary: ScoringSummary) -> pd.DataFrame:
    def column(key: str) -> pd.Series:
        return pd.Series(summary.courses[f"sleep_cycle_{key}"], dtype=float)

    onsets = column("onset_s")
    return pd.DataFrame(
        {
            "cycle": range(1, len(onsets) + 1),
            "from_sleep_onset_min": (onsets - onsets.min()) / 60,
            "length_min": column("duration_s") / 60,
            "nrem_time_min": column("nrem_time_s") / 60,
            "cap_time_min": column("cap_time_s") / 60,
            "cap_rate_percent": column("cap_rate_percent"),
            "ends_in_rem": ["yes" if is_whole else "no" for is_whole in column("is_complete")],
        }
    )


def _histograms(phases: pd.DataFrame) -> dict[str, Any]:
    """Return the values of the template intervals.html. The last bin holds all longer ones."""
    bins = (phases["interval_s"].clip(upper=_LONGEST_S) // _BIN_S).astype(int)
    counts = {
        stage: np.bincount(bins[phases["stage"] == stage], minlength=_LONGEST_S // _BIN_S + 1)
        for stage in NREM
    }
    most = max(int(own.max()) for own in counts.values())
    steps = (factor * 10**power for power in range(6) for factor in (1, 2, 5))
    step = next(step for step in steps if most <= 4 * step)
    return {
        "counts": {stage: own.tolist() for stage, own in counts.items()},
        "bin_s": _BIN_S,
        "longest_s": _LONGEST_S,
        "ticks": list(range(0, max(most, 1) + step, step)),
    }
