"""The files of one night.

A night's results and epochs are reused under ``NightFiles.key``, which takes in the content of its
files and every field of the settings that it is given. A new option therefore needs no more than
its field.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path

from cap_features.datasets import sleep_edf_subject
from cap_features.errors import InputError
from cap_features.io import digest, fingerprint
from cap_features.io.scorings import files_read_with, is_review, read_review, results_beside
from cap_features.nights._file_kinds import companions


@dataclass(frozen=True)
class NightFiles:
    """The files of one night, and what a manifest or the command line says of it."""

    recording: Path
    name: str
    hypnogram: Path | None = None  # named by the user
    beside: tuple[Path, ...] = ()  # found by name
    expert: Path | None = None
    channel: str | None = None
    subject: str | None = None
    age: float | None = None
    has_hypnogram_folder: bool = False
    refusal: str | None = None  # why it cannot be paired; the other nights go on
    notes: tuple[str, ...] = ()
    own_columns: tuple[tuple[str, str], ...] = ()  # of a manifest, by heading
    events: tuple[Path, ...] = ()  # named by the user
    events_beside: tuple[Path, ...] = ()  # found by name
    lights_off: str | None = None
    lights_on: str | None = None
    is_misfiled: bool = False  # its scoring is known to be another night's

    @property
    def inputs(self) -> list[Path]:
        named = (self.recording, self.hypnogram, *self.beside, self.expert, *self.events)
        return [path for path in named if path is not None] + companions(self.recording)

    @property
    def stages_of_review(self) -> Path | None:
        """The results that an ``expert`` review takes its stages from, for want of others."""
        if self.expert is None or not is_review(self.expert):
            return None
        with suppress(InputError):  # reading the night will say why
            return results_beside(self.expert, read_review(self.expert).night_ids)[0]
        return None

    @property
    def person(self) -> str:
        """Who slept, as far as the names tell."""
        bids = re.match(r"sub-[^_]+", self.recording.name)
        known = self.subject or (bids and bids[0]) or sleep_edf_subject(self.recording.name)
        return known or self.name

    def key(self, *settings: object) -> str:
        """Return a digest that changes with any field of the night or of these settings.

        A path counts by the content of its file, and of those that are read with it. The person and
        the manifest's own columns do not count, since they change no result of the night itself.
        """
        night = replace(self, subject=None, own_columns=())
        return digest(_contents([night, companions(self.recording), settings]))


def _contents(value: object) -> object:
    if is_dataclass(value):
        return {field.name: _contents(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, list | tuple):
        return list(map(_contents, value))
    if isinstance(value, Path):
        return [fingerprint(path) for path in (value, *files_read_with(value))]
    return value
