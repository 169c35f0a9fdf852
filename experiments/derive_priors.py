"""Derive the decoder's priors, and the experts' behaviour, from the CAP Sleep Database's scorings.

python experiments/derive_priors.py SCORINGS_DIR > cap_features/marking/expert_priors.json
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

import cap_features as cf
from cap_features.rules import Tally

# These repeat the scorings of brux2 and rbd10.
REPEATED = ("nfle27.txt", "rbd11.txt")


def derive(scorings: list[cf.Scoring]) -> dict[str, Any]:
    stages = pd.concat(scoring.stages for scoring in scorings)
    hours = stages.groupby("label")["duration"].sum() / 3600
    phases = pd.concat(_with_stage_and_gap(scoring) for scoring in scorings)
    by_stage = {}
    for stage in ("N1", "N2", "N3"):
        here = phases[phases["stage"] == stage]
        gaps = here["gap"].dropna().clip(lower=2).quantile(np.linspace(0.01, 0.99, 15))
        figures: dict[str, Any] = {"gap_quantiles_s": gaps.round().tolist()}
        for subtype, durations in here.groupby("label")["duration"]:
            figures[str(subtype)] = {
                "per_hour": round(len(durations) / hours[stage], 2),
                "log_duration_mean": round(np.log(durations).mean(), 3),
                "log_duration_sd": round(np.log(durations).std(), 3),
            }
        by_stage[stage] = figures
    return {
        "source": "CAP Sleep Database 1.0.0 (Terzano et al. 2001; PhysioNet, ODC-By 1.0), scored "
        "by the experts of the Sleep Disorders Center, Ospedale Maggiore of Parma",
        "scoring_count": len(scorings),
        "stages": by_stage,
        "behaviour": _behaviour([s for s in scorings if s.source not in REPEATED]),
    }


def _behaviour(scorings: list[cf.Scoring]) -> dict[str, Any]:
    nights = pd.DataFrame([Tally.of(scoring).behaviour for scoring in scorings], dtype=float)
    return {
        "night_count": len(nights),
        "quartiles": nights.quantile([0.25, 0.5, 0.75]).round(2).to_dict("list"),
        "n2_a_per_hour_sd": round(nights["n2_a_per_hour"].std(), 2),
    }


def _with_stage_and_gap(scoring: cf.Scoring) -> pd.DataFrame:
    stages = scoring.stages.rename(columns={"label": "stage"})[["onset", "stage"]]
    phases = pd.merge_asof(scoring.a_phases, stages, on="onset")
    return phases.assign(gap=phases["onset"].shift(-1) - phases["onset"] - phases["duration"])


def main(scorings: Path) -> None:
    """Print the figures for a folder of RemLogic files.

    Example: python experiments/derive_priors.py real/scorings
    """
    print(
        json.dumps(derive([cf.read_scoring(f) for f in sorted(scorings.glob("*.txt"))]), indent=1)
    )


if __name__ == "__main__":
    typer.run(main)
