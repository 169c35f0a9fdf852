"""``cap-features k-complexes``: one night's K-complexes and their report."""

from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, labels_at
from cap_features._labels import STAGES, UNSCORED
from cap_features._training_record import training_notes, training_of
from cap_features.deep import SIMULATED_TRAINING, KComplexDetector, detect_in_clean
from cap_features.errors import warn_all
from cap_features.io import write_table
from cap_features.nights import NightFiles, ReadOptions, load_night
from cap_features.recording import data_kind
from cap_features.report import Page, add_training, waveform_figure
from cap_features.rules import ratio, usable_stages
from cap_features.scoring import Scoring
from cap_features.signal import cut_windows
from cap_features.signal.quality import WORKING_RATE, clean_signal
from cap_features.workflows._detect import write_marks
from cap_features.workflows._results import Outcome, write_result

K_COMPLEX_OUTPUTS = (
    "k_complexes.tsv",
    "k_complexes_waveform.tsv",
    "k_complexes.json",
    "k_complexes.html",
)
_WAVEFORM_REACH_S = 2
_NO_HYPNOGRAM = "No hypnogram was found, so there is no density by stage."


def write_k_complexes(
    model: KComplexDetector,
    threshold: float,
    options: ReadOptions,
    files: NightFiles,
    paths: list[Path],
) -> Outcome:
    """Find one night's K-complexes, and write the ``paths`` of ``K_COMPLEX_OUTPUTS``."""
    recording, scoring = load_night(files, options)
    clean = clean_signal(recording)
    stages = scoring.stages if scoring else interval_table([(0, recording.duration, UNSCORED)])
    events = detect_in_clean(model, clean, threshold)
    events["stage"] = labels_at(stages, events["trough"].to_numpy(), UNSCORED)
    seconds = (
        usable_stages(Scoring(stages, excluded=clean.excluded)).groupby("label")["duration"].sum()
    )
    density = pd.DataFrame(
        {
            "stage": stage,
            "time_s": seconds[stage],
            "count": (count := int((events["stage"] == stage).sum())),
            "density_per_minute": ratio(60 * count, seconds[stage]),
        }
        for stage in STAGES
        if stage in seconds
    )
    training = training_of(model)
    notes = [*recording.warnings, *(scoring.warnings if scoring else [_NO_HYPNOGRAM])]
    notes += training_notes(model, if_simulated=SIMULATED_TRAINING)
    warn_all(notes)

    origin = data_kind(recording.simulated)
    reach = _WAVEFORM_REACH_S * WORKING_RATE
    troughs = np.rint(events["trough"].to_numpy() * WORKING_RATE).astype(int)
    waves = cut_windows(clean.model_signal, troughs - reach, 2 * reach + 1)
    waves -= np.median(waves, axis=1, keepdims=True)
    times = np.arange(-reach, reach + 1) / WORKING_RATE
    page = Page(f"K-complexes: {files.name}", origin, training["data"]).warnings(notes)
    page.text(f"{len(events)} model-labelled K-complexes in channel {recording.channel}.").table(
        density
    )
    if len(events):
        page.figure(
            waveform_figure(times, waves), "The detections, aligned on their most negative point."
        )
    add_training(page, training)

    events_path, waveform_path, summary_path, report_path = paths
    write_marks(events_path, events, model, origin)
    mean = waves.mean(axis=0) if len(waves) else np.nan
    write_table(waveform_path, pd.DataFrame({"time": times, "amplitude": mean, "data": origin}))
    write_result(
        summary_path,
        origin,
        name=files.name,
        channel=recording.channel,
        count=len(events),
        by_stage=density.to_dict("records"),
        model_training=training,
        warnings=notes,
    )
    return Outcome(origin, [density], page.write(report_path))
