"""Writing EDF+: through EDFlib where it is installed, and else through edfio.

EDFlib is strict, so viewers accept what it writes, but pyedflib has no wheels from Python 3.13 on.
"""

import errno
import math
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cap_features.errors import InputError, ignoring_warnings
from cap_features.io._files import writing
from cap_features.io.edf._header import NO_START, SIMULATED_MARK, UNKNOWN_DATE, read_header
from cap_features.recording import Recording

_DIGITAL_LIMIT = 32767
_SIMULATED_LIMIT_UV = 1000
_TIME_DECIMALS = 4  # EDFlib keeps no more


class Signal(NamedTuple):
    """A channel to write: ``values`` at ``rate`` Hz, and their physical ``limits``, in ``unit``."""

    label: str
    unit: str
    rate: int
    limits: tuple[int, int]
    values: np.ndarray  # of whole records


class Content(NamedTuple):
    """What an EDF+ file is to hold. Annotations are (onset, duration, text), in seconds."""

    signals: Sequence[Signal]
    annotations: Sequence[tuple[float, float, str]]
    start: datetime | None
    mark: str  # for the equipment field
    record_s: int = 1


def write_simulated_edf(path: Path, channels: list[Recording]) -> None:
    """Write channels of one length and one whole-number rate as EDF+, marked as simulated."""
    rate, limits = round(channels[0].rate), (-_SIMULATED_LIMIT_UV, _SIMULATED_LIMIT_UV)
    count = int(channels[0].duration) * rate
    signals = [Signal(c.channel, "uV", rate, limits, c.signal[:count]) for c in channels]
    write_edf(path, Content(signals, [], channels[0].start, SIMULATED_MARK))


def write_edf(path: Path, content: Content) -> None:
    """Write an EDF+ file, whole or not at all. A date that EDF cannot hold becomes unknown."""
    start = (content.start or NO_START).replace(tzinfo=None)
    if not 1985 <= start.year <= 2084:
        start = datetime.combine(UNKNOWN_DATE, start.time())
    rows = [
        (round(onset, _TIME_DECIMALS), round(duration, _TIME_DECIMALS), text)
        for onset, duration, text in content.annotations
    ]
    write = _with_edflib if find_spec("pyedflib") else _with_edfio
    with writing(path) as partial:
        write(partial, content._replace(annotations=rows), start)


def _with_edflib(path: Path, content: Content, start: datetime) -> None:
    import pyedflib

    signals = content.signals
    records = len(signals[0].values) // (signals[0].rate * content.record_s)
    with _plain_path(path) as scratch:
        with pyedflib.EdfWriter(str(scratch), len(signals)) as writer:
            writer.setStartdatetime(start.replace(microsecond=0))
            writer.setEquipment(content.mark)
            for index, signal in enumerate(signals):
                writer.setSignalHeader(index, _edflib_header(signal))
            with ignoring_warnings("Forcing a specific record_duration"):
                writer.setDatarecordDuration(content.record_s)
            # Each annotation signal holds one annotation per record; the rest would be dropped.
            writer.set_number_of_annotation_signals(len(content.annotations) // records + 1)
            if start.microsecond:  # in units of 100 ns; setStartdatetime scales them wrongly
                pyedflib.set_starttime_subsecond(writer.handle, start.microsecond * 10)
            for parts in zip(*(s.values.reshape(records, -1) for s in signals), strict=True):
                for part in parts:
                    writer.writePhysicalSamples(part)
            for row in content.annotations:
                writer.writeAnnotation(*row)
        _check_whole(scratch, records)


@contextmanager
def _plain_path(path: Path) -> Iterator[Path]:
    """Yield an ASCII path to write to, and move the file to ``path`` afterwards if they differ.

    EDFlib cannot open every path that Python can (non-ASCII ones on Windows).
    """
    if str(path).isascii():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        yield (scratch := Path(folder) / "scratch.edf")
        shutil.move(scratch, path)


def _check_whole(path: Path, records: int) -> None:
    """Raise ``OSError`` if the file was cut short, since EDFlib does not report a failed write."""
    with suppress(InputError):
        header = read_header(path)
        if header.record_count == records and not header.notes:
            return
    raise OSError(errno.ENOSPC, f"an EDF file was cut short. Free some space in {path.parent}")


def _edflib_header(signal: Signal) -> dict[str, str | int | float | None]:
    return {
        "label": signal.label,
        "dimension": signal.unit,
        "sample_frequency": signal.rate,
        "physical_min": signal.limits[0],
        "physical_max": signal.limits[1],
        "digital_min": -_DIGITAL_LIMIT,
        "digital_max": _DIGITAL_LIMIT,
        "transducer": "",
        "prefilter": "",
    }


def _with_edfio(path: Path, content: Content, start: datetime) -> None:
    import edfio

    class InOrder(edfio.EdfAnnotation):
        """An annotation that keeps its place, since edfio would sort a note's lines by text."""

        def __lt__(self, other: tuple) -> bool:
            return (self[0], places[id(self)]) < (other[0], places[id(other)])

    annotations = [InOrder(*row) for row in content.annotations]
    places = {id(annotation): place for place, annotation in enumerate(annotations)}
    signals = [
        edfio.EdfSignal(
            np.clip(signal.values, *signal.limits),
            signal.rate,
            label=signal.label,
            physical_dimension=signal.unit,
            physical_range=signal.limits,
            digital_range=(-_DIGITAL_LIMIT, _DIGITAL_LIMIT),
        )
        for signal in content.signals
    ]
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=start.date(), equipment_code=content.mark),
        starttime=start.time(),
        # edfio divides by it, and refuses its own annotations if the quotient is not exact.
        data_record_duration=math.gcd(content.record_s, 2),
        annotations=annotations,
    ).write(path)
