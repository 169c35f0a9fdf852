"""Recordings cut down to the channels that are scored, and the record of which those are."""

import json
from contextlib import suppress
from pathlib import Path

from cap_features._channels import choose_derivation, choose_ecg
from cap_features.errors import InputError, warn_all
from cap_features.io import sha256, write_json, writing
from cap_features.io.edf import Header, copy_channels, read_header

_LEDGER = ".eeg-only.json"


def keep_eeg_only(whole: Path, path: Path, checksum: str) -> None:
    """Write the scored channels of the verified EDF file ``whole`` to ``path``, and remove it.

    A file whose channels cannot be chosen is moved there whole.
    """
    try:
        header = read_header(whole)
        kept = _scored_channels(header) if header.signals else None
    except InputError as error:
        warn_all([f"{path.name} was kept whole: {error}"])
        kept = None
    if kept is None:
        whole.replace(path)
        return
    with writing(path) as partial:
        copy_channels(header, kept, partial)
        entry = {path.name: [checksum, sha256(partial)]}
        write_json(path.with_name(_LEDGER), _read_ledger(path.parent) | entry)
    whole.unlink()


def is_eeg_only(path: Path, own_checksum: str, checksum: str) -> bool:
    """Return whether the file is what ``keep_eeg_only`` made of the one with ``checksum``."""
    return _read_ledger(path.parent).get(path.name) == [checksum, own_checksum]


def _scored_channels(header: Header) -> list[int]:
    labels = [channel.label for channel in header.signals]
    eeg = choose_derivation(labels)
    ecg = choose_ecg(labels, True, eeg)
    numbers = (eeg.channel, eeg.reference, ecg and ecg.channel)
    scored = [header.signals[number] for number in numbers if isinstance(number, int)]
    return [i for i, c in enumerate(header.channels) if c in scored or c.holds_annotations]


def _read_ledger(folder: Path) -> dict[str, list[str]]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _LEDGER).read_bytes()))
    return {}
