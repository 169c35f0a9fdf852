"""Writing a scoring as EDF+ annotations, RemLogic text or Luna annotations."""

import math
import textwrap
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from pathlib import Path

import numpy as np

from cap_features._intervals import (
    TOLERANCE,
    bounds,
    interval_table,
    join_touching,
    labels_at,
    rows_of,
    union,
    without,
)
from cap_features._labels import UNSCORED
from cap_features._review import by_person
from cap_features._settings import BUILT_IN, STAGE_EPOCH_S
from cap_features.io._files import write_text
from cap_features.io.edf import NO_START, RESULT_MARK, SIMULATED_MARK, Content, Signal, write_edf
from cap_features.io.scorings._own import (
    PARTIAL_MARK,
    PERSONS_MARK,
    PROBABILITY_LABEL,
    REVIEWED_PREFIX,
    verdict_text,
)
from cap_features.io.scorings._remlogic import REMLOGIC_FILLER
from cap_features.scoring import (
    EXCLUSION_PREFIX,
    Scoring,
    annotation_rows,
    lights_rows,
    lost_rows,
    whole_stages,
)

_Row = tuple[float, float, str]
_REMLOGIC_STAGES = {"W": "W", "N1": "S1", "N2": "S2", "N3": "S3", "R": "R", UNSCORED: "MT"}
_REMLOGIC_EVENTS = {
    stage: f"SLEEP-{name}" for stage, name in (_REMLOGIC_STAGES | {"W": "S0", "R": "REM"}).items()
}
_ANNOTATION_RECORD_S = 10
_ANNOTATION_BYTES = 39  # EDFlib cuts an annotation at 40


def write_annotations(path: Path, scoring: Scoring, note: str) -> None:
    """Write a scoring as EDF+ annotations, with the per-second score as the file's signal.

    ``note`` says where the marks came from, and is written at second 0.
    """
    joined = replace(scoring, stages=join_touching(whole_stages(scoring)))
    lines = _wrapped(note)
    if scoring.detector:  # the cut parts the detector from its number
        lines.append(f"({BUILT_IN} {scoring.detector})")
    if scoring.quality:
        lines.append(verdict_text(scoring))
    if scoring.partial:
        lines.append(PARTIAL_MARK)
    rows = [(0.0, 0.0, line) for line in lines] + annotation_rows(joined) + lost_rows(scoring)
    if scoring.reviewed is not None:
        own = scoring.a_phases[by_person(scoring.a_phases)]
        rows += rows_of(own.assign(label=PERSONS_MARK))
        rows += [
            (at, length, REVIEWED_PREFIX + kind) for at, length, kind in rows_of(scoring.reviewed)
        ]
    probability = np.zeros(0) if scoring.probability is None else scoring.probability
    records = math.ceil(max(scoring.duration, len(probability), 1) / _ANNOTATION_RECORD_S)
    score = np.pad(probability, (0, records * _ANNOTATION_RECORD_S - len(probability)))
    label = "No score" if scoring.probability is None else PROBABILITY_LABEL
    signals = [Signal(label, "", 1, (0, 1), score.astype(float))]
    write_edf(path, Content(signals, rows, scoring.start, _mark_of(scoring), _ANNOTATION_RECORD_S))


def write_remlogic(path: Path, scoring: Scoring, note: str) -> None:
    """Write a scoring as RemLogic text, with ``note`` as its comment.

    It has a row for each stage epoch, and none missing, as programs that read the format assume.
    """
    scoring = _with_whole_epochs(scoring)
    night = interval_table([(0, max(scoring.duration, 1), REMLOGIC_FILLER)])
    epochs = _epochs(rows_of(scoring.stages) + rows_of(without(night, scoring.stages)))
    title = [f"Patient:\t{_mark_of(scoring)}", f"Comment:\t{_with_verdict(note, scoring)}"]
    _write_events(path, scoring, epochs, title, "Unknown Position", "EEG")


def write_simulated_remlogic(path: Path, scoring: Scoring) -> None:
    """Write a simulated night's scoring as RemLogic text, marked as simulated."""
    title = [f"Patient:\t{SIMULATED_MARK}"]
    _write_events(path, scoring, rows_of(scoring.stages), title, "Supine", "C4-A1")


def write_luna(path: Path, scoring: Scoring, note: str) -> None:
    """Write a scoring as a Luna ``.annot`` file, with ``note`` in its opening comment."""
    note = _with_verdict(note, scoring)
    lines = [f"# cap_features | {_mark_of(scoring)}. {note.replace('|', '/')}"]
    lines.append("class\tinstance\tchannel\tstart\tstop\tmeta")
    for onset, duration, text in sorted(
        annotation_rows(_with_whole_epochs(scoring)) + lost_rows(scoring)
    ):
        name = text.removeprefix("Sleep stage ")
        lines.append(f"{name}\t.\t.\t{onset:.3f}\t{onset + duration:.3f}\t.")
    write_text(path, "\n".join(lines) + "\n")


def _with_whole_epochs(scoring: Scoring) -> Scoring:
    """Put back the stages under unusable signal, and mend the epochs that its edges have split."""
    edges = [*bounds(scoring.excluded), *bounds(union(scoring.lost_stages))]
    cuts = set(np.concatenate(edges).round(4))
    groups: list[list[_Row]] = []
    for row in rows_of(whole_stages(scoring)):
        if groups and np.round(row[0], 4) in cuts:
            groups[-1].append(row)
        else:
            groups.append([row])
    mended = (_epochs(rows_of(join_touching(interval_table(g)))) if g[1:] else g for g in groups)
    return replace(scoring, stages=interval_table(chain.from_iterable(mended)))


def _epochs(spans: list[_Row]) -> list[_Row]:
    return [
        (onset + offset, min(STAGE_EPOCH_S, duration - offset), label)
        for onset, duration, label in spans
        for offset in np.arange(0, duration - TOLERANCE, STAGE_EPOCH_S)
    ]


def _wrapped(note: str, width: int = _ANNOTATION_BYTES) -> list[str]:
    """Wrap a note into lines that each fit an annotation when they are written as UTF-8."""
    lines = []
    for line in textwrap.wrap(note, width):
        fitting = len(line.encode()[:_ANNOTATION_BYTES].decode(errors="ignore"))
        lines += [line] if fitting == len(line) else _wrapped(line, fitting)
    return lines


def _with_verdict(note: str, scoring: Scoring) -> str:
    return f"{note} {verdict_text(scoring)}".rstrip()


def _mark_of(scoring: Scoring) -> str:
    return f"{RESULT_MARK},{SIMULATED_MARK}" if scoring.simulated else RESULT_MARK


def _write_events(
    path: Path,
    scoring: Scoring,
    epochs: list[_Row],
    title: list[str],
    position: str,
    channel: str,
) -> None:
    start = scoring.start or NO_START
    events = [(at, length, _REMLOGIC_EVENTS.get(label, label)) for at, length, label in epochs]
    events += lost_rows(scoring) + lights_rows(scoring)
    for prefix, table in (
        ("MCAP-", scoring.a_phases),
        (EXCLUSION_PREFIX, scoring.excluded),
        ("", scoring.events),
    ):
        events += [(onset, length, prefix + label) for onset, length, label in rows_of(table)]
    events.sort(key=lambda event: event[0])
    stages = labels_at(scoring.stages, np.array([event[0] for event in events]), UNSCORED)
    lines = [
        "RemLogic Event Export",
        *title,
        f"Recording Date:\t{start:%d/%m/%Y}",
        "",
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation",
    ]
    for (onset, duration, name), stage in zip(events, stages, strict=True):
        clock = (start + timedelta(seconds=onset)).time().isoformat()
        cells = (_REMLOGIC_STAGES[stage], position, clock, name, f"{duration:.10g}", channel)
        lines.append("\t".join(cells))
    write_text(path, "\n".join(lines) + "\n")
