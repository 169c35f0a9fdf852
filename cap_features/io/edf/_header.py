"""The header of an EDF, EDF+ or BDF file, checked only as far as it is used.

Patient fields are never read.
"""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from cap_features.errors import InputError
from cap_features.io._files import content_size, open_bytes

UNKNOWN_DATE = date(1985, 1, 1)  # what EDF+ writes for a date that is unknown or withheld
NO_START = datetime.combine(UNKNOWN_DATE, time())  # stands for a start whose time is unknown too
# Written into the equipment field of the files that this package makes. EDFlib cuts that field
# at 40 characters, and both must fit in it together.
SIMULATED_MARK = "cap-features-simulated"
RESULT_MARK = "cap-features-out"

SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
}
_EXPORT_AGAIN = "Export the recording again as EDF."


@dataclass(frozen=True)
class Channel:
    """One signal's header fields, as text, and its place in a data record.

    ``offset`` and ``size`` are in bytes, and ``samples`` is the count in one record.
    """

    fields: dict[str, str]
    offset: int
    size: int
    samples: int

    @property
    def label(self) -> str:
        return self.fields["label"]

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """What an EDF or BDF header says, with ``record_duration`` in seconds.

    ``record_count`` is of the records really present, ``description`` is the recording field, and
    ``notes`` say what was doubtful.
    """

    path: Path
    channels: tuple[Channel, ...]
    sample_bytes: int
    record_bytes: int
    record_count: int
    record_duration: float
    start: datetime | None
    is_discontinuous: bool
    description: str
    notes: tuple[str, ...]

    @property
    def signals(self) -> list[Channel]:
        return [channel for channel in self.channels if not channel.holds_annotations]

    @property
    def data_offset(self) -> int:
        return 256 * (len(self.channels) + 1)


def looks_like_edf(head: bytes) -> bool:
    """Return whether a file's first eight bytes are those of EDF or BDF."""
    return head[:8].replace(b"\0", b" ") == b"0       " or head.startswith(b"\xffBIOSEMI")


def read_header(path: Path) -> Header:
    """Read the header of an EDF or BDF file, gzipped or not; raise ``InputError`` if damaged."""
    with open_bytes(path) as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not looks_like_edf(fixed):
            raise InputError(f"this is not an EDF or BDF file. {_EXPORT_AGAIN}")
        count = _count(_text(fixed[252:256]), "number of signals")
        table = file.read(256 * count)
    if not count or len(table) < 256 * count:
        raise InputError(f"the header lists {count} signals but is cut short. {_EXPORT_AGAIN}")
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    channels = _channels(table, count, sample_bytes)
    record_bytes = sum(channel.size for channel in channels)
    declared = _text(fixed[236:244])
    promised = record_bytes * int(declared) if declared.isascii() and declared.isdecimal() else 0
    data_bytes = content_size(path, 256 * (count + 1) + promised) - 256 * (count + 1)
    if not 0 < record_bytes <= data_bytes:
        raise InputError(
            f"the header promises records of {record_bytes:,} bytes, but the file holds "
            f"{data_bytes:,} bytes of data. Copy or export it again."
        )
    record_count, leftover = divmod(data_bytes, record_bytes)
    notes = []
    if declared.lstrip("+0") != str(record_count):
        notes.append(f"the header says {declared} records; the {record_count} present were read")
    if leftover:
        notes.append("the last record is cut short and was left out")
    return Header(
        path=path,
        channels=channels,
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        record_count=record_count,
        record_duration=number(_text(fixed[244:252]), "record duration"),
        start=_start(_text(fixed[168:176]), _text(fixed[176:184]), _text(fixed[88:168])),
        is_discontinuous=fixed[193:197] == b"DF+D",
        description=_text(fixed[88:168]),
        notes=tuple(notes),
    )


def number(text: str, name: str) -> float:
    """Parse the header field called ``name`` as a finite number, or raise ``InputError``."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise InputError(f"the header's {name} is {text!r}, not a number. {_EXPORT_AGAIN}")
    return value


def decode(raw: bytes) -> str:
    """Decode bytes as UTF-8, or failing that as Latin-1."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _text(raw: bytes) -> str:
    return decode(raw).replace("\0", " ").strip()


def _count(text: str, name: str) -> int:
    value = number(text, name)
    if value < 0 or not value.is_integer():
        raise InputError(f"the header's {name} is {text!r}, not a count. {_EXPORT_AGAIN}")
    return int(value)


def _channels(table: bytes, count: int, sample_bytes: int) -> tuple[Channel, ...]:
    channels, offset = [], 0
    for index in range(count):
        fields, column = {}, 0
        for name, width in SIGNAL_FIELDS.items():
            first = column + index * width
            fields[name] = _text(table[first : first + width])
            column += width * count
        samples = _count(fields["samples per record"], "samples per record")
        channels.append(Channel(fields, offset, samples * sample_bytes, samples))
        offset += samples * sample_bytes
    return tuple(channels)


def _start(date_text: str, time_text: str, description: str) -> datetime | None:
    try:
        hour, minute, second = map(int, re.findall(r"[0-9]+", time_text))
        clock = time(hour, minute, second)
    except ValueError:
        return None
    try:
        day, month, year = map(int, re.findall(r"[0-9]+", date_text))
        full_year = re.match(r"Startdate \d\d-\w{3}-((?:19|20)\d\d)", description)
        year = int(full_year[1]) if full_year else year % 100 + (1900 if year >= 85 else 2000)
        return datetime.combine(date(year, month, day), clock)
    except ValueError:
        return datetime.combine(UNKNOWN_DATE, clock)
