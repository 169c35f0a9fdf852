"""A copy of an EDF or BDF file with only some of its channels, unchanged to the byte."""

from pathlib import Path

import numpy as np

from cap_features.io._files import open_bytes
from cap_features.io.edf._header import SIGNAL_FIELDS, Header

_RESERVED_BYTES = 32
_BLOCK_BYTES = 4 << 20


def copy_channels(header: Header, kept: list[int], path: Path) -> None:
    """Copy the file to ``path`` with only the channels at the indices ``kept``."""
    channels = [header.channels[index] for index in kept]
    step = max(1, _BLOCK_BYTES // header.record_bytes)
    with open_bytes(header.path) as source, path.open("wb") as copy:
        fixed = bytearray(source.read(256))
        fixed[184:192], fixed[252:256] = b"%-8d" % (256 * (len(kept) + 1)), b"%-4d" % len(kept)
        copy.write(fixed)
        for width in (*SIGNAL_FIELDS.values(), _RESERVED_BYTES):
            fields = [source.read(width) for _ in header.channels]
            copy.write(b"".join(fields[index] for index in kept))
        for first in range(0, header.record_count, step):
            count = min(step, header.record_count - first)
            block = np.frombuffer(source.read(count * header.record_bytes), np.uint8)
            records = block.reshape(count, header.record_bytes)
            parts = [
                records[:, channel.offset : channel.offset + channel.size] for channel in channels
            ]
            copy.write(np.hstack(parts).tobytes())
