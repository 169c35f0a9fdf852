"""Which files are recordings, which may be scorings, and which are results of ours."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cap_features.errors import InputError
from cap_features.io import MNE_SUFFIXES, decode_text, files_named_in
from cap_features.io.edf import RESULT_MARK, read_header

_EDF_SUFFIXES = (".edf", ".bdf", ".rec")
# In the order in which they are tried.
_SCORING_SUFFIXES = (
    ".txt",
    ".xml",
    ".tsv",
    ".csv",
    ".xlsx",
    ".hyp",
    ".edf",
    ".rml",
    ".annot",
    ".eannot",
    ".hypno",
    ".json",
)
_COMPANIONS = {
    ".vhdr": (".eeg", ".dat", ".vmrk"),
    ".set": (".fdt",),
    ".eeg": (".21e", ".pnt", ".log", ".vhdr", ".vmrk"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
}
_NOT_CONTINUOUS = re.compile(r"[-_](annot|epo|ave|ica|eve|cov|trans|fwd|inv|proj)\.fif(\.gz)?$")


def files_under(folder: Path) -> list[Path]:
    """List a folder's files in natural order, through links, without hidden ones or repeats."""
    files = []
    seen = set()
    links = [folder]
    while links:  # a folder that is also there as a link keeps its own name
        for parent, folders, names in os.walk(links.pop(0)):
            real = os.path.realpath(parent)
            if real in seen:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            links += [path for name in folders if _leads_away(path := Path(parent, name), folder)]
            files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(files, key=_natural_order)


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_recording(path: Path) -> bool:
    """Tell whether the file is or may be a recording. A damaged one is refused later, by name."""
    if suffix_of(path) in _EDF_SUFFIXES:
        return _has_signals(path) is not False and not is_own_output(path)
    if not path.name.lower().endswith(MNE_SUFFIXES) or _NOT_CONTINUOUS.search(path.name):
        return False
    # The same night as EDF, or the header that this is the data of, stands for it.
    stronger = (".edf", ".bdf", ".vhdr", ".set")
    suffix = path.suffix.lower()
    own = stronger.index(suffix) if suffix in stronger else None
    rivals = [case for rival in stronger[:own] for case in (rival, rival.upper())]
    return not any(path.with_suffix(rival).is_file() for rival in rivals)


def holds_eeg(path: Path) -> bool:
    """Tell whether the file is an EDF with signals, and not a result of ours."""
    return bool(_has_signals(path)) and not is_own_output(path)


def scoring_files(paths: Iterable[Path]) -> list[Path]:
    """Keep the paths that may be scorings, in the order in which they are tried."""
    candidates = [
        path
        for path in paths
        if suffix_of(path) in _SCORING_SUFFIXES and path.name[0] != "." and not _is_sidecar(path)
    ]
    return sorted(candidates, key=lambda path: (_SCORING_SUFFIXES.index(suffix_of(path)), path))


def companions(recording: Path) -> list[Path]:
    """List the further files that hold a recording's data, such as BrainVision's .eeg."""
    suffixes = _COMPANIONS.get(recording.suffix.lower(), ())
    namesakes = [recording.with_suffix(case) for s in suffixes for case in (s, s.upper())]
    paths = {path.resolve(): path for path in [*files_named_in(recording), *namesakes[::-1]]}
    paths.pop(recording.resolve(), None)
    return sorted(path for path in paths.values() if path.is_file())


def is_own_output(path: Path) -> bool:
    """Tell whether the file is a result of ours, which is neither a night nor a hypnogram."""
    if path.name.endswith("_events.tsv"):
        path = path.with_name(path.name.replace("_events.tsv", "_annotations.edf"))
    try:
        return (
            path.name.endswith("_annotations.edf") and RESULT_MARK in read_header(path).description
        )
    except (InputError, OSError):
        return False


def _leads_away(path: Path, root: Path) -> bool:
    """Tell whether this is a link to follow. One back up the tree would bring in too much."""
    return path.is_symlink() and not root.resolve().is_relative_to(path.resolve())


def _is_sidecar(path: Path) -> bool:
    """Tell whether a JSON file describes another file. A hypnogram in JSON is a list."""
    if path.suffix.lower() != ".json":
        return False
    with suppress(OSError), path.open("rb") as file:
        return not decode_text(file.read(64)).lstrip().startswith("[")
    return False


def _has_signals(path: Path) -> bool | None:
    """Tell whether an EDF has signals, or return None if its header cannot be read."""
    if suffix_of(path) not in _EDF_SUFFIXES:
        return False
    try:
        return bool(read_header(path).signals)
    except (InputError, OSError):
        return None


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]
