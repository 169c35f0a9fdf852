"""From files, folders and manifests to a list of nights, each paired with its scoring files."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from cap_features._settings import SET_ASIDE
from cap_features.errors import InputError, Note, warn_all
from cap_features.io import MANIFEST_SUFFIXES, Entry, digest, listed_path, read_manifest
from cap_features.nights._database_facts import with_database_facts
from cap_features.nights._file_kinds import (
    files_under,
    holds_eeg,
    is_own_output,
    is_recording,
    scoring_files,
)
from cap_features.nights._night_files import NightFiles
from cap_features.nights._pairing import (
    Neighbourhood,
    event_files_of,
    match_across_folders,
    scorings_of_other_acquisitions,
)
from cap_features.nights._participants import stated_age, stated_subject, with_participants
from cap_features.nights._parts import with_parts_noted, without_continuations
from cap_features.nights._people import is_blank, with_one_person_per_file, with_one_spelling


def find_nights(
    inputs: Sequence[Path], hypnogram: Path | None = None, subject_column: str | None = None
) -> list[NightFiles]:
    """List the nights in these files, folders and manifests, each with its scoring files.

    ``hypnogram`` is one night's file, or a folder to search by name. ``subject_column`` is as in
    ``with_participants``.
    """
    nights = _each_once(night for path in inputs for night in _expand(_absolute(path)))
    nights = without_continuations(nights)
    if not nights:
        listed = ", ".join(map(str, inputs))
        raise InputError(f"no EDF or BDF recordings were found in {listed}. Check the path.")
    if hypnogram is None:
        nights = with_files_beside(nights)
    elif hypnogram.is_dir():
        nights = _with_files_from(_absolute(hypnogram), nights)
    elif len(nights) == 1:
        nights = [replace(nights[0], hypnogram=hypnogram.absolute())]
    else:
        raise InputError(
            f"one hypnogram was given for {len(nights)} nights. Give a folder of hypnograms "
            "or a manifest, or put each beside its recording under the same name."
        )
    nights = [
        replace(night, events_beside=tuple(event_files_of(night.hypnogram)))
        if night.hypnogram
        else night
        for night in nights
    ]
    nights = with_parts_noted(with_participants(with_distinct_names(nights), subject_column))
    nights = with_database_facts(with_one_spelling(_noting_shared_hypnograms(nights)))
    return with_one_person_per_file(nights)


def _each_once(nights: Iterable[NightFiles]) -> list[NightFiles]:
    distinct: dict[object, NightFiles] = {}
    for night in nights:
        key = (night.recording.resolve(), night.name, night.channel, night.hypnogram)
        earlier = distinct.get(key, night)
        if earlier.own_columns and night.own_columns not in ((), earlier.own_columns):
            warn_all([f"{night.name} is listed twice with different columns; the later row holds."])
        distinct[key] = night if night.own_columns or not earlier.own_columns else earlier
    return list(distinct.values())


def _absolute(path: Path) -> Path:
    """Make a path absolute and free of ``..``, keeping the names of links, which pairing uses."""
    if ".." not in path.parts:
        return path.absolute()
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def _hypnograms_among(paths: Iterable[Path]) -> list[Path]:
    return [p for p in scoring_files(paths) if not holds_eeg(p) and not is_own_output(p)]


def with_files_beside(nights: list[NightFiles]) -> list[NightFiles]:
    """Give each night without a named hypnogram the scoring files of its name beside it."""

    @cache
    def index(folder: Path) -> Neighbourhood:
        return Neighbourhood(scoring_files(folder.glob("*")))

    def beside(recording: Path) -> tuple[Path, ...]:
        namesakes = index(recording.parent).namesakes(recording)
        if recording.name.startswith("sub-"):
            events = recording.parent.glob(f"{recording.name.partition('_')[0]}_*events.tsv")
            namesakes = list({*namesakes, *scorings_of_other_acquisitions(recording, events)})
        return tuple(_hypnograms_among(path for path in namesakes if path != recording))

    return [n if n.hypnogram else replace(n, beside=beside(n.recording)) for n in nights]


def _with_files_from(folder: Path, nights: list[NightFiles]) -> list[NightFiles]:
    wanted = [night.recording for night in nights if not night.hypnogram]
    matches = match_across_folders(wanted, _hypnograms_among(files_under(folder)), folder)

    def paired(night: NightFiles) -> NightFiles:
        paths, doubt = matches[night.recording]
        refusal = (
            f"{night.recording}: {folder} has no hypnogram for it{doubt and f' ({doubt})'}. Give "
            "one the recording's name, in a subfolder named like the recording's; or list both in "
            "a manifest."
        )
        return replace(
            night, beside=paths, has_hypnogram_folder=True, refusal=None if paths else refusal
        )

    return [night if night.hypnogram else paired(night) for night in nights]


def _noting_shared_hypnograms(nights: list[NightFiles]) -> list[NightFiles]:
    """Add a note to nights that list one hypnogram, as when a column was filled down."""
    users = defaultdict(set)
    for night in nights:
        users[night.hypnogram].add(night.recording)

    def noted(night: NightFiles) -> NightFiles:
        if night.hypnogram is None or (count := len(users[night.hypnogram])) < 2:
            return night
        note = f"{night.hypnogram.name} is listed for {count} recordings. Check the manifest."
        return replace(night, notes=(*night.notes, Note(note, about=night.hypnogram.name)))

    return list(map(noted, nights))


def _expand(path: Path) -> Iterator[NightFiles]:
    if path.is_dir():
        is_bids = (path / "dataset_description.json").exists()
        for file in files_under(path):
            is_copy = is_bids and file.relative_to(path).parts[0] in ("derivatives", "sourcedata")
            is_set_aside = file.parent.parent.name == SET_ASIDE and file.parent.name.isdecimal()
            if not is_copy and not (is_set_aside and file.parent != path) and is_recording(file):
                yield NightFiles(file, _name_of(file))
    elif path.suffix.lower() in MANIFEST_SUFFIXES:
        yield from (listed_night(path, entry) for entry in read_manifest(path))
    elif not path.exists() and (matches := sorted(Path(path.anchor).glob(_pattern(path)))):
        for match in matches:  # Windows shells leave wildcards to the program
            yield from _expand(match)
    else:
        yield NightFiles(path, _name_of(path))


def _name_of(recording: Path) -> str:
    return Path(recording.stem).stem if recording.suffix.lower() == ".gz" else recording.stem


def _pattern(path: Path) -> str:
    return str(path.relative_to(path.anchor))


def listed_night(manifest: Path, entry: Entry) -> NightFiles:
    row = entry.known
    if "recording" not in row:
        raise InputError(f"{manifest}: line {entry.line} names no recording. Fill or delete it.")
    paths = {key: listed_path(manifest, row[key]) for key in ("hypnogram", "expert") if key in row}
    recording = listed_path(manifest, row["recording"])
    events = [] if is_blank(row.get("events", "")) else re.split(r"[;|]| \+ ", row["events"])
    return NightFiles(
        recording,
        re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", row["name"])
        if "name" in row
        else _name_of(recording),
        hypnogram=paths.get("hypnogram"),
        expert=paths.get("expert"),
        channel=row.get("channel"),
        subject=stated_subject(row.get("subject", "")),
        age=stated_age(row.get("age", ""), manifest, entry.line),
        own_columns=tuple(entry.own.items()),
        events=tuple(listed_path(manifest, name.strip()) for name in events if name.strip()),
        lights_off=None if is_blank(row.get("lights_off", "")) else row["lights_off"],
        lights_on=None if is_blank(row.get("lights_on", "")) else row["lights_on"],
    )


def with_distinct_names(nights: list[NightFiles]) -> list[NightFiles]:
    """Rename nights whose names clash, regardless of case as on Windows and macOS."""
    for rename in (
        lambda night: f"{night.recording.parent.name}_{night.name}",
        lambda night: f"{night.name}_{digest(night.recording, night.channel, night.hypnogram)[:8]}",
    ):
        counts = Counter(night.name.casefold() for night in nights)
        nights = [
            n if counts[n.name.casefold()] == 1 else replace(n, name=rename(n)) for n in nights
        ]
    return nights
