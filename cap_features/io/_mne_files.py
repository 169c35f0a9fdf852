"""Recordings in the formats that MNE reads, where MNE is installed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from cap_features.errors import InputError, ignoring_warnings
from cap_features.io._cells import decode_text
from cap_features.io._files import fingerprint, open_bytes
from cap_features.io.edf import looks_like_edf

if TYPE_CHECKING:
    import mne

MNE_SUFFIXES = (
    ".vhdr",
    ".fif",
    ".fif.gz",
    ".set",
    ".gdf",
    ".cnt",
    ".eeg",
    ".cdt",
    ".nxe",
    ".lay",
    ".nedf",
)
_MARKER_FILE = re.compile(r"^MarkerFile=(.+)$", re.IGNORECASE | re.MULTILINE)
_BREAKS = ("new segment", "boundary", "bad_acq_skip")


def needs_mne(path: Path) -> bool:
    """Return whether the file has one of ``MNE_SUFFIXES`` and is not really EDF or BDF."""
    return path.name.lower().endswith(MNE_SUFFIXES) and not _is_edf(path)


def open_with_mne(path: Path) -> "mne.io.BaseRaw":
    try:
        import mne
    except ImportError:
        raise InputError(
            "this format is read through MNE. Install it (pip install mne), or export the "
            "recording as EDF."
        ) from None
    if path.suffix.lower() in (".eeg", ".vhdr") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")  # where a disk ignores case, N.VHDR is that file
    elif path.suffix.lower() == ".vhdr":
        raise InputError("MNE needs its suffix in small letters. Rename it to end in .vhdr.")
    with mne_refusals():
        return mne.io.read_raw(path, verbose="error")


def continuations(path: Path) -> list[Path]:
    """List the further files, resolved, that MNE reads on into from this FIF file."""
    return [Path(name).resolve() for name in open_with_mne(path).filenames[1:]]


def files_named_in(path: Path) -> list[Path]:
    """List the files that MNE reads for this recording, whatever their names; none for an EDF."""
    if not path.name.lower().endswith(MNE_SUFFIXES):
        return []
    with suppress(InputError, OSError):  # reading the night will say why
        return list(_files_named_in(path, str(fingerprint(path)))) if needs_mne(path) else []
    return []


@lru_cache(maxsize=4096)
def _files_named_in(path: Path, version: str) -> tuple[Path, ...]:
    files = [Path(name) for name in open_with_mne(path).filenames if name]
    header = path.with_suffix(".vhdr")
    if header.is_file():  # MNE does not tell which file of markers it has read
        names = _MARKER_FILE.findall(decode_text(header.read_bytes()))
        files += [path.parent / name.strip() for name in names]
    return tuple(files)


@contextmanager
def mne_refusals() -> Iterator[None]:
    """Silence MNE's warnings inside the block, and turn its errors into ``InputError``."""
    import mne

    try:
        with ignoring_warnings(module="mne"), mne.use_log_level("error"):
            yield
    except InputError:
        raise
    except Exception as error:  # each of MNE's readers fails in ways of its own
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"MNE cannot read it ({cause}). Keep its companion files beside it, or export it "
            "as EDF."
        ) from None


def break_notes(raw: "mne.io.BaseRaw") -> list[str]:
    """Return a note if the annotations show that the recording was interrupted."""
    rows = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    breaks = [onset for onset, text in rows if text.lower().startswith(_BREAKS) and onset > 1]
    if not breaks:
        return []
    return [
        f"the recording was interrupted {len(breaks)} time(s), first at {breaks[0]:.0f} s, and MNE "
        "joins the pieces. Stages placed by time of day may be late after that"
    ]


def _is_edf(path: Path) -> bool:
    with open_bytes(path) as file:
        return looks_like_edf(file.read(8))
