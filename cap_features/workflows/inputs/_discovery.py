"""From files, folders and manifests to a list of nights, each paired with its scoring files."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from cap_features.datasets import sleep_edf_subject
from cap_features.errors import InputError
from cap_features.io import digest, listed_path, parse_number, read_manifest
from cap_features.io.edf import RESULT_MARK, read_header

_RECORDING_SUFFIXES = (".edf", ".bdf", ".rec")
_MANIFEST_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")
_SCORING_SUFFIXES = (".txt", ".xml", ".tsv", ".csv", ".xlsx", ".hyp", ".edf")
_ROLE_WORDS = re.compile(
    r"(\.edf|[-_. ](psg|eeg|events|hypnogram|hypno|stages|scoring|annotations|nsrr|profusion))+$"
)


@dataclass(frozen=True)
class NightFiles:
    recording: Path
    name: str
    hypnogram: Path | None = None  # named by the user
    beside: tuple[Path, ...] = ()  # found by name
    expert: Path | None = None
    channel: str | None = None
    subject: str | None = None
    age: float | None = None

    @property
    def inputs(self) -> list[Path]:
        named = (self.recording, self.hypnogram, *self.beside, self.expert)
        return [path for path in named if path is not None]

    @property
    def group(self) -> str:
        """The person, as far as the names tell. The CAP database's rbd11 duplicates rbd10."""
        bids = re.match(r"sub-[^_]+", self.recording.name)
        known = self.subject or (bids and bids[0]) or sleep_edf_subject(self.recording.name)
        return known or {"rbd11": "rbd10"}.get(self.name, self.name)


def find_nights(inputs: Sequence[Path], hypnogram: Path | None = None) -> list[NightFiles]:
    """``hypnogram`` is one night's file, or a folder to search by name."""
    nights = {
        (night.recording.resolve(), night.name, night.channel, night.hypnogram): night
        for path in inputs
        for night in _expand(path.absolute())
    }
    if not nights:
        listed = ", ".join(map(str, inputs))
        raise InputError(f"no EDF or BDF recordings were found in {listed}. Check the path.")
    if hypnogram is not None and not hypnogram.is_dir():
        if len(nights) > 1:
            raise InputError(
                f"one hypnogram was given for {len(nights)} nights. Give a folder of hypnograms "
                "or a manifest, or put each beside its recording under the same name."
            )
        return [replace(night, hypnogram=hypnogram.absolute()) for night in nights.values()]

    @cache
    def index(folder: Path) -> dict[str, list[Path]]:
        return scorings_by_key(folder.rglob("*") if hypnogram else folder.glob("*"))

    paired = []
    for night in nights.values():
        folder = hypnogram.absolute() if hypnogram else night.recording.parent
        found = index(folder).get(pairing_key(night.recording), [])
        beside = tuple(
            path
            for path in found
            if path != night.recording and not _has_signals(path) and not _is_own_output(path)
        )
        paired.append(night if night.hypnogram else replace(night, beside=beside))
    return _with_distinct_names(paired)


def pairing_key(path: Path) -> str:
    stem = _ROLE_WORDS.sub("", path.stem.lower())
    return stem[:7] if sleep_edf_subject(stem.upper()) and len(stem) == 8 else stem


def scorings_by_key(paths: Iterable[Path]) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    candidates = [p for p in paths if p.suffix.lower() in _SCORING_SUFFIXES and p.name[0] != "."]
    for path in sorted(candidates, key=lambda p: (_SCORING_SUFFIXES.index(p.suffix.lower()), p)):
        found.setdefault(pairing_key(path), []).append(path)
    return found


def _is_own_output(path: Path) -> bool:
    """A result of ours beside a recording is neither a night nor its hypnogram."""
    if path.name.endswith("_events.tsv"):
        path = path.with_name(path.name.replace("_events.tsv", "_annotations.edf"))
    try:
        return (
            path.name.endswith("_annotations.edf") and RESULT_MARK in read_header(path).description
        )
    except (InputError, OSError):
        return False


def _expand(path: Path) -> Iterator[NightFiles]:
    if path.is_dir():
        skipped = (
            ("derivatives", "sourcedata") if (path / "dataset_description.json").exists() else ()
        )
        for file in sorted(path.rglob("*"), key=_natural_order):
            parts = file.relative_to(path).parts
            if (
                file.suffix.lower() in _RECORDING_SUFFIXES
                and parts[0] not in skipped
                and not any(part.startswith(".") for part in parts)
                and not file.is_dir()
                and _has_signals(file) is not False
                and not _is_own_output(file)
            ):
                yield NightFiles(file, file.stem)
    elif path.suffix.lower() in _MANIFEST_SUFFIXES:
        yield from (_listed_night(path, row) for row in read_manifest(path))
    elif not path.exists() and (matches := sorted(Path(path.anchor).glob(_pattern(path)))):
        for match in matches:  # Windows shells leave wildcards to the program
            yield from _expand(match)
    else:
        yield NightFiles(path, path.stem)


def _pattern(path: Path) -> str:
    return str(path.relative_to(path.anchor))


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def _listed_night(manifest: Path, row: dict[str, str]) -> NightFiles:
    age = parse_number(row.get("age", ""))
    if "recording" not in row:
        raise InputError(f"{manifest}: line {row['line']} names no recording. Fill or delete it.")
    paths = {key: listed_path(manifest, row[key]) for key in ("hypnogram", "expert") if key in row}
    recording = listed_path(manifest, row["recording"])
    return NightFiles(
        recording,
        re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", row["name"]) if "name" in row else recording.stem,
        hypnogram=paths.get("hypnogram"),
        expert=paths.get("expert"),
        channel=row.get("channel"),
        subject=row.get("subject"),
        age=age if math.isfinite(age) else None,
    )


def holds_eeg(path: Path) -> bool:
    return bool(_has_signals(path)) and not _is_own_output(path)


def _has_signals(path: Path) -> bool | None:
    """None where the header cannot be read."""
    if path.suffix.lower() not in _RECORDING_SUFFIXES:
        return False
    try:
        return bool(read_header(path).signals)
    except (InputError, OSError):
        return None


def _with_distinct_names(nights: list[NightFiles]) -> list[NightFiles]:
    """Names clash regardless of case, as they do on Windows and macOS."""
    for rename in (
        lambda night: f"{night.recording.parent.name}_{night.name}",
        lambda night: f"{night.name}_{digest(night.recording, night.channel, night.hypnogram)[:8]}",
    ):
        counts = Counter(night.name.casefold() for night in nights)
        nights = [
            n if counts[n.name.casefold()] == 1 else replace(n, name=rename(n)) for n in nights
        ]
    return nights
