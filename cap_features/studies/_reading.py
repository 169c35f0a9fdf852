"""How a study finds and reads its nights."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

from cap_features._settings import DEFAULT_EPOCH_LENGTH
from cap_features.errors import InputError, held_notes, warn_all
from cap_features.io import lists_files, read_manifest
from cap_features.io.scorings import Coding, Columns
from cap_features.nights import (
    NightFiles,
    ReadOptions,
    find_nights,
    find_scored_nights,
    how_to_fetch,
    listed_night,
    recording_of,
)


@dataclass(frozen=True, kw_only=True)
class NightStudy:
    """The base of the studies of whole nights, with the reading options of ``load_epochs``."""

    channel: str | None = None
    unit: str | None = None
    coding: Coding = None
    epoch_length: float = DEFAULT_EPOCH_LENGTH
    columns: Columns = None
    times: str | None = None
    ecg: str | int | bool | None = None
    subject_column: str | None = None


def read_options(study: object) -> ReadOptions:
    if not isinstance(study, NightStudy):
        return ReadOptions()
    return ReadOptions(**{field.name: getattr(study, field.name) for field in fields(NightStudy)})


def find_study_nights(
    data: Path, names: Sequence[str] | None, options: ReadOptions, *, needs_marks: bool
) -> list[NightFiles]:
    """Find the nights of these names, or all, in a folder, a BIDS dataset or a manifest.

    With ``needs_marks`` they are found as ``load_epochs`` finds them, with any reviews.
    """

    def find(sources: list[Path]) -> list[NightFiles]:
        if needs_marks:
            return find_scored_nights(sources, options)
        return find_nights(sources, None, options.subject_column)

    if not data.is_dir():
        return _named(find([data]), names, data)
    recordings = {name: recording_of(name, data) for name in names or ()}
    absent = [name for name, path in recordings.items() if not path.exists()]
    if names and not absent:
        nights = find(list(recordings.values()))
    else:
        try:
            nights = _named(find([data]), names, data)
        except InputError as error:
            if not names:
                raise
            raise InputError(f"{error}\n{how_to_fetch(names, absent, data)}".strip()) from None
    warn_all(_unused_manifest_notes(data, nights))
    return nights


def _named(nights: list[NightFiles], names: Sequence[str] | None, data: Path) -> list[NightFiles]:
    if names is None:
        return nights
    by_name = {night.name: night for night in nights}
    missing = [name for name in names if name not in by_name]
    if missing:
        raise InputError(
            f"{data} lacks {len(missing)} of the {len(names)} records ({', '.join(missing[:6])}), "
            f"and has such as {', '.join(list(by_name)[:3])}. For nights of your own, give "
            "all_cohorts.py or cross_cohort.py --group COLUMN, or name them in the script."
        )
    return [by_name[name] for name in names]


def _unused_manifest_notes(folder: Path, nights: list[NightFiles]) -> list[str]:
    """Name a manifest in or beside the folder by which these nights are of fewer people."""
    people = {night.recording.resolve(): night.person for night in nights}
    notes = []
    for path in sorted({*folder.glob("*"), *folder.absolute().parent.glob("*")}):
        if not lists_files(path):
            continue
        with held_notes(), suppress(InputError):
            rows = [listed_night(path.absolute(), entry) for entry in read_manifest(path)]
            listed = {row.recording.resolve(): row.subject for row in rows if row.subject}
            shared = people.keys() & listed.keys()
            if len({listed[file] for file in shared}) < len({people[file] for file in shared}):
                notes.append(
                    f"By {path.name}, some of these nights are of one person, but the study was "
                    "given their folder, and counts them as different people. Its subject folds "
                    f"then test on people seen in training. Give --data {path} instead."
                )
    return notes
