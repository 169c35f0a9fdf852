"""Writing a scoring as EDF+ annotations or RemLogic text."""

import math
import textwrap
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np

from cap_features._intervals import join_touching, labels_at, rows_of
from cap_features._labels import UNSCORED
from cap_features.io._files import write_text
from cap_features.io.edf import (
    NO_START,
    RESULT_MARK,
    SIMULATED_MARK,
    edf_writer,
    set_subsecond,
    signal_header,
)
from cap_features.io.scorings.tools import PROBABILITY_LABEL
from cap_features.scoring import Scoring, annotation_rows

_REMLOGIC_STAGES = {"W": "W", "N1": "S1", "N2": "S2", "N3": "S3", "R": "R", UNSCORED: "MT"}
_ANNOTATION_RECORD_S = 10


def write_annotations(path: Path, scoring: Scoring, note: str) -> None:
    """EDF+ with the stages and A-phases as annotations, and the per-second score as its signal."""
    joined = Scoring(join_touching(scoring.stages), scoring.a_phases, excluded=scoring.excluded)
    # EDFlib cuts an annotation at 40 bytes, so the note goes in as several.
    rows = [(0.0, 0.0, line) for line in textwrap.wrap(note, 39)] + annotation_rows(joined)
    probability = np.zeros(0) if scoring.probability is None else scoring.probability
    records = math.ceil(max(scoring.duration, len(probability), 1) / _ANNOTATION_RECORD_S)
    score = np.pad(probability, (0, records * _ANNOTATION_RECORD_S - len(probability)))
    mark = f"{RESULT_MARK},{SIMULATED_MARK}" if scoring.simulated else RESULT_MARK
    label = "No score" if scoring.probability is None else PROBABILITY_LABEL
    with edf_writer(path, scoring.start, mark) as writer:
        writer.setSignalHeader(0, signal_header(label, "", 1, 0, 1))
        with warnings.catch_warnings(action="ignore"):
            writer.setDatarecordDuration(_ANNOTATION_RECORD_S)
        # Each annotation signal holds one annotation per record; the rest would be dropped.
        writer.set_number_of_annotation_signals(len(rows) // records + 1)
        set_subsecond(writer, scoring.start)
        writer.writeSamples([score])
        for onset, duration, text in rows:
            writer.writeAnnotation(onset, duration, text)


def write_simulated_remlogic(path: Path, scoring: Scoring) -> None:
    start = scoring.start or NO_START
    events = [
        (onset, duration, "SLEEP-" + {"W": "S0", "R": "REM"}.get(label, _REMLOGIC_STAGES[label]))
        for onset, duration, label in rows_of(scoring.stages)
    ]
    events += [
        (onset, length, f"MCAP-{label}") for onset, length, label in rows_of(scoring.a_phases)
    ]
    events.sort(key=lambda event: event[0])
    stages = labels_at(scoring.stages, np.array([event[0] for event in events]), UNSCORED)
    lines = [
        "RemLogic Event Export",
        f"Patient:\t{SIMULATED_MARK}",
        f"Recording Date:\t{start:%d/%m/%Y}",
        "",
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation",
    ]
    for (onset, duration, name), stage in zip(events, stages, strict=True):
        clock = (start + timedelta(seconds=onset)).time().isoformat()
        lines.append(f"{_REMLOGIC_STAGES[stage]}\tSupine\t{clock}\t{name}\t{duration:g}\tC4-A1")
    write_text(path, "\n".join(lines) + "\n")
