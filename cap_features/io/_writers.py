"""The files that the package writes."""

import json
import math
import shutil
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyedflib

from cap_features._intervals import join_touching, labels_at, rows_of
from cap_features._labels import UNSCORED
from cap_features.io._files import write_text, writing
from cap_features.io.edf._header import RESULT_MARK, SIMULATED_MARK, UNKNOWN_DATE
from cap_features.io.scorings._edf_plus import PROBABILITY_LABEL
from cap_features.recording import Recording
from cap_features.scoring import Scoring, annotation_rows

_REMLOGIC_STAGES = {"W": "W", "N1": "S1", "N2": "S2", "N3": "S3", "R": "R", UNSCORED: "MT"}
_ANNOTATION_RECORD_S = 10
_NO_START = datetime.combine(UNKNOWN_DATE, time())


def write_json(path: Path, content: Any) -> None:
    write_text(path, json_text(content) + "\n")


def json_text(content: Any) -> str:
    return json.dumps(plain(content), indent=2, allow_nan=False)


def plain(value: Any) -> Any:
    """Only JSON's own types, with null for what is undefined."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_table(path: Path, table: pd.DataFrame) -> None:
    """TSV as BIDS has it, or CSV, by the name. No text can become a spreadsheet formula."""
    safe = table.apply(lambda c: c if c.dtype.kind in "biuf" else c.map(_defuse).astype(object))
    options = {"sep": "\t", "na_rep": "n/a"} if path.suffix == ".tsv" else {}
    with writing(path) as partial:
        safe.to_csv(
            partial,
            index=False,
            lineterminator="\n",
            float_format="%.10g",
            errors="replace",
            **options,
        )


def _defuse(value: object) -> object:
    is_formula = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_formula else value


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
    with _edf_writer(path, scoring.start, mark) as writer:
        writer.setSignalHeader(0, _signal_header(label, "", 1, 0, 1))
        with warnings.catch_warnings(action="ignore"):
            writer.setDatarecordDuration(_ANNOTATION_RECORD_S)
        # Each annotation signal holds one annotation per record; the rest would be dropped.
        writer.set_number_of_annotation_signals(len(rows) // records + 1)
        _set_subsecond(writer, scoring.start)
        writer.writeSamples([score])
        for onset, duration, text in rows:
            writer.writeAnnotation(onset, duration, text)


def write_simulated_edf(path: Path, recording: Recording) -> None:
    limit = 1000
    with _edf_writer(path, recording.start, SIMULATED_MARK) as writer:
        header = _signal_header(recording.channel, "uV", recording.rate, -limit, limit)
        writer.setSignalHeader(0, header)
        rate = round(recording.rate)
        for second in recording.signal[: int(recording.duration) * rate].reshape(-1, rate):
            writer.writePhysicalSamples(second)


def _signal_header(label: str, unit: str, rate: float, low: float, high: float) -> dict[str, Any]:
    return {
        "label": label,
        "dimension": unit,
        "sample_frequency": rate,
        "physical_min": low,
        "physical_max": high,
        "digital_min": -32767,
        "digital_max": 32767,
        "transducer": "",
        "prefilter": "",
    }


@contextmanager
def _edf_writer(path: Path, start: datetime | None, mark: str) -> Iterator[pyedflib.EdfWriter]:
    start = start or _NO_START
    if not 1985 <= start.year <= 2084:
        start = datetime.combine(UNKNOWN_DATE, start.time())
    # EDFlib cannot open every path that Python can (non-ASCII ones on Windows).
    with tempfile.TemporaryDirectory() as folder, writing(path) as partial:
        scratch = Path(folder) / "scratch.edf"
        with pyedflib.EdfWriter(str(scratch), 1) as writer:
            writer.setStartdatetime(start.replace(microsecond=0, tzinfo=None))
            writer.setEquipment(mark)
            yield writer
        shutil.move(scratch, partial)


def _set_subsecond(writer: pyedflib.EdfWriter, start: datetime | None) -> None:
    """Directly, in EDFlib's 100 ns units: ``setStartdatetime`` scales microseconds wrongly."""
    if start and start.microsecond:
        pyedflib.set_starttime_subsecond(writer.handle, start.microsecond * 10)


def write_simulated_remlogic(path: Path, scoring: Scoring) -> None:
    start = scoring.start or _NO_START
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
