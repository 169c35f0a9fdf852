"""The data records of an EDF or BDF file, one channel and one block at a time.

The reader is our own because it must also place EDF+D records and take broken headers. edfio closes
gaps, passes raw counts through an unreadable range, and loads a BDF whole; pyedflib refuses EDF+D.
Both are its references in the tests.
"""

import re
from collections.abc import Iterator

import numpy as np

from cap_features.errors import InputError
from cap_features.io._files import open_bytes
from cap_features.io.edf._header import Channel, Header, decode, number

_BLOCK_BYTES = 4 << 20
_TIMING = re.compile(rb"([+-][0-9]{1,12}(?:[.,][0-9]*)?)(?:\x15([0-9]{0,12}(?:[.,][0-9]*)?))?\x14")


def physical_values(header: Header, channel: Channel, scale: float = 1.0) -> np.ndarray:
    """Read a channel, in its unit times ``scale``, with shape (records, samples per record)."""
    low, high, digital_low, digital_high = (
        number(channel.fields[name], f"{name} of {channel.label!r}")
        for name in ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
    )
    if low == high or abs(digital_high - digital_low) < 1:
        raise InputError(
            f"channel {channel.label!r} has an empty range, so its amplitudes are unknown. "
            "Choose another with --channel, or export the recording again."
        )
    gain = (high - low) / (digital_high - digital_low)
    values = np.empty((header.record_count, channel.samples))
    first = 0
    for block in _blocks(header, channel):
        rows = values[first : first + len(block)]
        np.multiply(_integers(block, header.sample_bytes), gain * scale, out=rows)
        rows += (low - digital_low * gain) * scale
        first += len(block)
    return values


def record_onsets(header: Header, *, limit: int | None = None) -> np.ndarray:
    """Return each record's time stamp in seconds after the header's start; NaN if it has none.

    With ``limit``, only that many records are read.
    """
    channel = next((c for c in header.channels if c.holds_annotations), None)
    onsets = np.full(limit or header.record_count, np.nan)
    if channel is not None:
        for index, record in zip(range(len(onsets)), _records(header, channel), strict=False):
            if stamp := _TIMING.match(record):
                onsets[index] = _seconds(stamp[1])
    return onsets


def first_sample_offset(header: Header) -> float:
    """Return the seconds from the header's start time to the first sample.

    EDF+ keeps there the fraction of a second that the header cannot hold.
    """
    offset = record_onsets(header, limit=1)[0]
    return float(offset) if header.signals and abs(offset) < 1e6 else 0.0


def annotations(header: Header) -> Iterator[tuple[float, float, str]]:
    """Yield each annotation's onset after the header's start, duration (0 if none) and text.

    Times are in seconds.
    """
    for channel in header.channels:
        if not channel.holds_annotations:
            continue
        for record in _records_with_text(header, channel):
            for entry in record.rstrip(b"\0").split(b"\0"):
                if timing := _TIMING.match(entry):
                    for text in filter(None, entry[timing.end() :].split(b"\x14")):
                        yield _seconds(timing[1]), _seconds(timing[2]), decode(text)


def _seconds(text: bytes | None) -> float:
    return float(text.replace(b",", b".") + b"0" * (text in (b".", b","))) if text else 0.0


def _records(header: Header, channel: Channel) -> Iterator[bytes]:
    for block in _blocks(header, channel):
        yield from (row.tobytes() for row in block)


def _records_with_text(header: Header, channel: Channel) -> Iterator[bytes]:
    """Most records hold only their own onset. A text follows byte 20, which also ends it."""
    for block in _blocks(header, channel):
        begins_text = (block[:, :-1] == 20) & (block[:, 1:] != 20) & (block[:, 1:] != 0)
        yield from (row.tobytes() for row in block[begins_text.any(axis=1)])


def _blocks(header: Header, channel: Channel) -> Iterator[np.ndarray]:
    """Yield a channel's bytes in arrays of shape (records, bytes), which share one buffer."""
    step = max(1, _BLOCK_BYTES // header.record_bytes)
    buffer = np.empty((min(step, header.record_count), header.record_bytes), np.uint8)
    with open_bytes(header.path) as file:
        file.seek(header.data_offset)
        for first in range(0, header.record_count, step):
            block = buffer[: header.record_count - first]
            if file.readinto(block.data) < block.size:
                raise InputError("the file ended while it was read. Wait until it is complete.")
            yield block[:, channel.offset : channel.offset + channel.size]
        file.read(header.record_bytes)  # a gzip stream's checksum is verified at its end


def _integers(block: np.ndarray, sample_bytes: int) -> np.ndarray:
    if sample_bytes == 2:
        return np.ascontiguousarray(block).view("<i2")
    padded = np.zeros((len(block), block.shape[1] // 3, 4), np.uint8)
    padded[..., 1:] = block.reshape(len(block), -1, 3)
    return padded.view("<i4")[..., 0] >> 8
