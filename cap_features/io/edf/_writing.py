"""Writing EDF+ through EDFlib."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import pyedflib

from cap_features.io._files import writing
from cap_features.io.edf._header import NO_START, SIMULATED_MARK, UNKNOWN_DATE
from cap_features.recording import Recording


def write_simulated_edf(path: Path, channels: list[Recording]) -> None:
    """All have the same length and whole rate."""
    limit, first = 1000, channels[0]
    with edf_writer(path, first.start, SIMULATED_MARK, len(channels)) as writer:
        for index, channel in enumerate(channels):
            writer.setSignalHeader(
                index, signal_header(channel.channel, "uV", first.rate, -limit, limit)
            )
        rate = round(first.rate)
        for second in range(int(first.duration)):
            for channel in channels:
                writer.writePhysicalSamples(channel.signal[second * rate : (second + 1) * rate])


def signal_header(label: str, unit: str, rate: float, low: float, high: float) -> dict[str, Any]:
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
def edf_writer(
    path: Path, start: datetime | None, mark: str, signals: int = 1
) -> Iterator[pyedflib.EdfWriter]:
    start = start or NO_START
    if not 1985 <= start.year <= 2084:
        start = datetime.combine(UNKNOWN_DATE, start.time())
    # EDFlib cannot open every path that Python can (non-ASCII ones on Windows).
    with tempfile.TemporaryDirectory() as folder, writing(path) as partial:
        scratch = Path(folder) / "scratch.edf"
        with pyedflib.EdfWriter(str(scratch), signals) as writer:
            writer.setStartdatetime(start.replace(microsecond=0, tzinfo=None))
            writer.setEquipment(mark)
            yield writer
        shutil.move(scratch, partial)


def set_subsecond(writer: pyedflib.EdfWriter, start: datetime | None) -> None:
    """Directly, in EDFlib's 100 ns units: ``setStartdatetime`` scales microseconds wrongly."""
    if start and start.microsecond:
        pyedflib.set_starttime_subsecond(writer.handle, start.microsecond * 10)
