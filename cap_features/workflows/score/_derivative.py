"""The events of BIDS recordings as a BIDS derivative, with all else in a folder that it ignores."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from cap_features._settings import BIDS_REPORTS, DERIVATIVE_ENDING
from cap_features._version import __version__
from cap_features.errors import InputError, warn_all
from cap_features.io import write_json, write_text, writing
from cap_features.nights import NightFiles
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._outputs import (
    digests_of,
    keep_edited,
    model_paths,
    move_into,
    output_paths,
    read_summary,
    sidecar_path,
    write_sidecar,
)

_NAME = re.compile(
    r"(?P<stem>(?P<subject>sub-[A-Za-z0-9+]+)(_(?P<session>ses-[A-Za-z0-9+]+))?_task-[A-Za-z0-9+]+"
    r"(_acq-[A-Za-z0-9+]+)?(_run-[0-9]+)?)_(?P<kind>i?eeg)\..+"
)
_PROGRAM = "cap-features"
_DESCRIPTION = {
    "Name": "Cyclic Alternating Pattern",
    "BIDSVersion": "1.10.0",
    "DatasetType": "derivative",
}
_SIDECAR = {"Description": "A-phases of the Cyclic Alternating Pattern", **EVENT_COLUMNS}
_README = """A-phases of the Cyclic Alternating Pattern (CAP), model-labelled by cap-features.

Each events file has a row for each A-phase, and its source column says what made the mark.
The folder reports holds each night's report and summary, and the table of the cohort.
"""


def is_bids(nights: Sequence[NightFiles]) -> bool:
    """Tell whether every recording has a BIDS name, such as sub-01_task-sleep_eeg.edf."""
    return all(_NAME.fullmatch(night.recording.name) for night in nights)


class Derivative:
    def __init__(self, root: Path, nights: Sequence[NightFiles]) -> None:
        self.root, self.reports = root, root / BIDS_REPORTS
        # pybids ignores .bidsignore, and would take the usual tables of events for further nights.
        self._hidden = self.reports / ".events"
        self._description = root / "dataset_description.json"
        if len(set(map(self._events_path, nights))) < len(nights):
            raise InputError("two nights have one BIDS name. List each once, or omit --bids.")
        if self._description.exists() and not self._is_ours():
            raise InputError(
                f"{root} is another BIDS dataset. Give --out {root / 'derivatives' / _PROGRAM}."
            )

    def clear(self, nights: Sequence[NightFiles]) -> None:
        """Remove the nights' events, keeping edited ones, while the old summaries can tell."""
        for night in nights:
            move_into(self.reports, self._event_tables(self._hidden, night))
            written = read_summary(self.reports, night.name).get("resume", {}).get("written", {})
            path = self._events_path(night)
            if not set(digests_of([path]).values()) <= set(written.values()):
                warn_all([f"{path.name} had been edited, and is kept as {keep_edited(path).name}."])
            path.unlink(missing_ok=True)

    def write(self, nights: Sequence[NightFiles]) -> None:
        description = _DESCRIPTION
        if self._description.exists():  # with whatever the user has added
            description = json.loads(self._description.read_bytes())
        made_by = [{"Name": _PROGRAM, "Version": __version__}]
        write_json(self._description, {**description, "GeneratedBy": made_by})
        for name, text in {"README": _README, ".bidsignore": "reports\n*_edited*\n"}.items():
            if not (self.root / name).exists():
                write_text(self.root / name, text)
        for night in nights:
            with writing(path := self._events_path(night)) as partial:
                partial.write_bytes(output_paths(self.reports, night.name)[0].read_bytes())
            write_sidecar(path.with_suffix(".json"), _SIDECAR)
            move_into(self._hidden, self._event_tables(self.reports, night))

    def _event_tables(self, folder: Path, night: NightFiles) -> list[Path]:
        tables = (output_paths(folder, night.name)[0], model_paths(folder, night.name)[0])
        return [*tables, sidecar_path(folder, night.name)]

    def _is_ours(self) -> bool:
        with suppress(ValueError, LookupError, TypeError):
            return json.loads(self._description.read_bytes())["GeneratedBy"][0]["Name"] == _PROGRAM
        return False

    def _events_path(self, night: NightFiles) -> Path:
        if (name := _NAME.fullmatch(night.recording.name)) is None:
            raise InputError(
                f"{night.recording} has no BIDS name, such as sub-01_task-sleep_eeg.edf. "
                "Omit --bids."
            )
        folder = self.root / name["subject"] / (name["session"] or "") / name["kind"]
        return folder / (name["stem"] + DERIVATIVE_ENDING)
