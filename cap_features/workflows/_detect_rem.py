"""``cap-features rem``: one night's REM epochs and their report."""

from pathlib import Path

import pandas as pd

from cap_features._intervals import labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import STAGE_EPOCH_S
from cap_features._training_record import training_notes, training_of
from cap_features.deep import REMClassifier
from cap_features.errors import gathered_notes, warn_all
from cap_features.evaluation import binary_metrics
from cap_features.nights import NightFiles, ReadOptions, load_night
from cap_features.recording import data_kind
from cap_features.report import Page, add_training, rem_figure
from cap_features.workflows._detect import write_marks
from cap_features.workflows._results import Outcome, write_result

REM_OUTPUTS = ("rem.tsv", "rem.json", "rem.html")


def write_rem(
    model: REMClassifier, options: ReadOptions, files: NightFiles, paths: list[Path]
) -> Outcome:
    """Label one night's 30 s epochs, and write the ``paths`` of ``REM_OUTPUTS``."""
    recording, scoring = load_night(files, options)
    with gathered_notes() as notes:
        warn_all(recording.warnings + (scoring.warnings if scoring else ()))
        warn_all(training_notes(model, recording))
        epochs = model.detect(recording)
    is_rem = (epochs["label"] == "R").to_numpy()
    times = {
        "scored_time_s": STAGE_EPOCH_S * len(epochs),
        "rem_time_s": STAGE_EPOCH_S * int(is_rem.sum()),
    }
    is_scored_rem = None
    measures = None
    if scoring is not None:
        stages = labels_at(scoring.stages, epochs["onset"].to_numpy() + STAGE_EPOCH_S / 2, UNSCORED)
        is_scored_rem = stages == "R"
        staged = stages != UNSCORED
        measures = binary_metrics(
            is_scored_rem[staged], is_rem[staged], epochs["probability"].to_numpy()[staged]
        )
    training = training_of(model)

    origin = data_kind(recording.simulated)
    page = Page(f"REM sleep: {files.name}", origin, training["data"]).warnings(notes)
    page.figure(
        rem_figure(epochs, is_scored_rem),
        f"Model-labelled 30 s epochs of channel {recording.channel}.",
    ).facts(times)
    if measures:
        page.facts(measures, "Against the hypnogram")
    add_training(page, training)
    epochs_path, summary_path, report_path = paths
    write_marks(epochs_path, epochs, model, origin)
    write_result(
        summary_path,
        origin,
        name=files.name,
        channel=recording.channel,
        **times,
        agreement=measures,
        model_training=training,
        warnings=notes,
    )
    return Outcome(origin, [pd.DataFrame([times | (measures or {})])], page.write(report_path))
