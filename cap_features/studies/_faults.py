"""What each fault, laid over a night, does to the built-in detector's marks, and what is said."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._settings import DEFAULT_SENSITIVITY
from cap_features.recording import Recording, data_kind
from cap_features.report import Page
from cap_features.rules import cap_statistics
from cap_features.scoring import Scoring
from cap_features.simulation import add_fault, simulate_ecg
from cap_features.studies._second_opinion import per_second_f1
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.inputs import NightFiles, Reading, load_scored_night
from cap_features.workflows.score import prepare_night, quality_of, score_prepared

_SIZES_UV = {
    "sweat": (30, 150),
    "ecg": (50, 300),
    "snoring": (10, 30),
    "pops": (200,),
    "noise": (20,),
    "hum": (100,),
}
_R_WAVE_UV = 1000
_SHIFT_S = 1800


def fault_study(nights: list[NightFiles], out: Path) -> Outcome:
    rows: list[dict[str, Any]] = []
    simulated = False
    for files in nights:
        recording, stages = load_scored_night(files, Reading())
        simulated |= recording.simulated
        clean = None
        for fault, faulty, hypnogram in _versions(replace(recording, ecg=None), stages):
            night = prepare_night(faulty, hypnogram)
            quality = quality_of(night)
            scoring = score_prepared(night, quality, None, DEFAULT_SENSITIVITY)
            clean = clean or scoring
            rows.append(
                {
                    "name": files.name,
                    "fault": fault,
                    "cap_rate_percent": cap_statistics(scoring)["cap_rate_percent"],
                    "f1": per_second_f1(scoring.a_phases, clean.a_phases),
                    "quality": quality.verdict,
                    "warnings": " ".join(quality.notes),
                }
            )
    data, table = data_kind(simulated), pd.DataFrame(rows).set_index("name")
    page = Page("Simulated faults laid over whole nights", data)
    page.text("The faults are simulated. F1 is per second, against the night's marks without one.")
    write_result(out / "signal_faults.json", data, faults_are="simulated", results=rows)
    report = page.table(table).write(out / "signal_faults.html")
    return Outcome(data, [table.drop(columns="warnings")], report)


def _versions(recording: Recording, stages: Scoring) -> Iterator[tuple[str, Recording, Scoring]]:
    rng, rate, count = np.random.default_rng(0), recording.rate, len(recording.signal)
    ecg = simulate_ecg(recording.duration, rate, rng)
    lead = Recording(_R_WAVE_UV * ecg + rng.normal(0, 10, count), rate, channel="ECG")
    yield "none", recording, stages
    for fault, sizes in _SIZES_UV.items():
        for size in sizes:
            signal = add_fault(recording.signal, rate, fault, rng, ecg=ecg, microvolts=size)
            name, faulty = f"simulated {fault}, {size} µV", replace(recording, signal=signal)
            yield name, faulty, stages
            if fault == "ecg":
                yield f"{name}, with its channel", replace(faulty, ecg=lead), stages
    yield "only simulated ECG", replace(recording, signal=lead.signal), stages
    yield "only simulated noise", replace(recording, signal=rng.normal(0, 20, count)), stages
    late = stages.stages.assign(onset=stages.stages["onset"] + _SHIFT_S)
    yield f"stages {_SHIFT_S // 60} min late", recording, replace(stages, stages=late)
