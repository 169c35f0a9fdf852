"""The events of BIDS recordings as a BIDS derivative, with all else in a folder that it ignores."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from cap_features._settings import BIDS_REPORTS, DERIVATIVE_ENDING
from cap_features._version import __version__
from cap_features.errors import InputError, warn_all
from cap_features.io import Replacement, json_text, replacing, write_json, write_text, writing
from cap_features.nights import NightFiles
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._outputs import (
    digests_of,
    edited_name,
    model_paths,
    output_paths,
    read_summary,
    sidecar_path,
    summaries_in,
)
from cap_features.workflows.score._summary import SummaryFile

_NAME = re.compile(
    r"(?P<stem>(?P<subject>sub-[A-Za-z0-9+]+)(_(?P<session>ses-[A-Za-z0-9+]+))?_task-[A-Za-z0-9+]+"
    r"(_acq-[A-Za-z0-9+]+)?(_run-[0-9]+)?)_(?P<kind>i?eeg)\..+"
)
_PROGRAM = "cap-features"
# pybids ignores .bidsignore, and would take other tables of events for further nights.
_HIDDEN = ".events"
_DESCRIPTION = {
    "Name": "Cyclic Alternating Pattern",
    "BIDSVersion": "1.10.0",
    "DatasetType": "derivative",
}
_SIDECAR = {"Description": "A-phases of the Cyclic Alternating Pattern", **EVENT_COLUMNS}
_README = """A-phases of the Cyclic Alternating Pattern (CAP), written by cap-features.

Each events file has a row for each A-phase. Its source column says whether the mark is
model-labelled, a reviewer's, or from the night's own scoring.
The folder reports holds each night's report and summary, and the table of the cohort.
"""


def is_bids(nights: Sequence[NightFiles]) -> bool:
    """Tell whether every recording has a BIDS name, such as sub-01_task-sleep_eeg.edf."""
    return all(_NAME.fullmatch(night.recording.name) for night in nights)


class Derivative:
    def __init__(self, root: Path, nights: Sequence[NightFiles]) -> None:
        self.root, self.reports = root, root / BIDS_REPORTS
        self._hidden = self.reports / _HIDDEN
        self._description = root / "dataset_description.json"
        if len({self._events_path(night.recording) for night in nights}) < len(nights):
            raise InputError("two nights have one BIDS name. List each once, or omit --bids.")
        if self._description.exists() and not self._is_ours():
            raise InputError(
                f"{root} is another BIDS dataset. Give --out {root / 'derivatives' / _PROGRAM}."
            )

    def retire(self, step: Replacement, nights: Sequence[NightFiles]) -> list[str]:
        """Have the step remove the nights' events, while the old summaries can tell edited ones.

        Those are renamed, with a note each. The hidden tables come out, to be replaced as usual.
        """
        notes = []
        for night in nights:
            for table in self._event_tables(self._hidden, night.name):
                step.move(table, self.reports / table.name)
            written = read_summary(self.reports, night.name).get("resume", {}).get("written", {})
            path = self._events_path(night.recording)
            if set(digests_of([path]).values()) <= set(written.values()):
                step.remove(path)
            else:
                kept = edited_name(path)
                step.move(path, kept)
                notes.append(f"{path.name} had been edited, and is kept as {kept.name}.")
        return notes

    def write(self, nights: Sequence[NightFiles], aside: Path) -> None:
        """Give each of the nights that has results its events, and move ``aside`` all without."""
        summaries = summaries_in(self.reports)
        self._describe()
        self._set_aside_leftovers(summaries, aside)
        for night in nights:
            tables = self._event_tables(self.reports, night.name)
            if night.name not in summaries or not tables[0].is_file():
                continue
            path = self._events_path(night.recording)
            with writing(path) as partial:
                partial.write_bytes(tables[0].read_bytes())
            _write_sidecar(path.with_suffix(".json"))
            with replacing(self.root) as step:
                for table in tables:
                    step.move(table, self._hidden / table.name)

    def _set_aside_leftovers(self, summaries: dict[str, SummaryFile], aside: Path) -> None:
        """Move the events of nights that have no results any more, as after a change of name."""
        recordings = [Path(summary.get("recording", "")) for summary in summaries.values()]
        current = {self._events_path(path) for path in recordings if _NAME.fullmatch(path.name)}
        current |= {table for name in summaries for table in self._event_tables(self._hidden, name)}
        events = sorted(set(self.root.glob(f"sub-*/**/*{DERIVATIVE_ENDING}")) - current)
        hidden = sorted(set(self._hidden.glob("*")) - current)
        with replacing(self.root) as step:
            for path in [*events, *(path.with_suffix(".json") for path in events), *hidden]:
                step.move(path, aside / _HIDDEN / path.name)
        for path in events:
            with suppress(OSError):  # its subject's folders, if nothing else is in them
                os.removedirs(path.parent)

    def _describe(self) -> None:
        description = _DESCRIPTION
        if self._description.exists():  # with whatever the user has added
            description = json.loads(self._description.read_bytes())
        made_by = [{"Name": _PROGRAM, "Version": __version__}]
        write_json(self._description, {**description, "GeneratedBy": made_by})
        for name, text in {"README": _README, ".bidsignore": "reports\n*_edited*\n"}.items():
            if not (self.root / name).exists():
                write_text(self.root / name, text)

    def _event_tables(self, folder: Path, name: str) -> list[Path]:
        tables = (output_paths(folder, name)[0], model_paths(folder, name)[0])
        return [*tables, sidecar_path(folder, name)]

    def _is_ours(self) -> bool:
        with suppress(ValueError, LookupError, TypeError):
            return json.loads(self._description.read_bytes())["GeneratedBy"][0]["Name"] == _PROGRAM
        return False

    def _events_path(self, recording: Path) -> Path:
        if (name := _NAME.fullmatch(recording.name)) is None:
            raise InputError(
                f"{recording} has no BIDS name, such as sub-01_task-sleep_eeg.edf. Omit --bids."
            )
        folder = self.root / name["subject"] / (name["session"] or "") / name["kind"]
        return folder / (name["stem"] + DERIVATIVE_ENDING)


def _write_sidecar(path: Path) -> None:
    if path.is_file() and path.read_bytes().strip() != json_text(_SIDECAR).encode():
        kept = path.rename(edited_name(path))
        warn_all([f"{path.name} differed from ours, and is kept as {kept.name}."])
    write_json(path, _SIDECAR)
