"""The files of one night."""

import re
from dataclasses import dataclass
from pathlib import Path

from cap_features.datasets import sleep_edf_subject
from cap_features.workflows.inputs._file_kinds import companions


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
    has_hypnogram_folder: bool = False
    refusal: str | None = None  # why it cannot be paired; the other nights go on
    notes: tuple[str, ...] = ()
    own_columns: tuple[tuple[str, str], ...] = ()  # of a manifest, by heading

    @property
    def inputs(self) -> list[Path]:
        named = (self.recording, self.hypnogram, *self.beside, self.expert)
        return [path for path in named if path is not None] + companions(self.recording)

    @property
    def person(self) -> str:
        """The person, as far as the names tell. The CAP database's rbd11 duplicates rbd10."""
        bids = re.match(r"sub-[^_]+", self.recording.name)
        known = self.subject or (bids and bids[0]) or sleep_edf_subject(self.recording.name)
        return known or {"rbd11": "rbd10"}.get(self.name, self.name)
