"""What all studies share: their nights, their kept fits, and the frame of their report."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from tqdm import tqdm

from cap_features import report, workflows
from cap_features.errors import InputError, gathered_notes
from cap_features.workflows import inputs, learn

if TYPE_CHECKING:
    import pandas as pd

Folder = str | Path
Records = str | Sequence[str] | None


class Study(Protocol):
    def run(self, data: Folder, out: Folder) -> workflows.Outcome: ...


class Run:
    """One run of a study. Its warnings are given as usual, and also go into its results."""

    def __init__(self, data: Folder | None, out: Folder, jobs: int | None = None) -> None:
        self.data, self.out, self.jobs = None if data is None else Path(data), Path(out), jobs
        if self.data is not None and not self.data.exists():
            raise InputError(f"{self.data} does not exist. Give the folder of the data.")
        self.out.mkdir(parents=True, exist_ok=True)  # fail now, not after the fits
        self.checkpoints = learn.Checkpoints(self.out)
        self._notes: list[str] = []

    def nights(
        self, records: Records, hours: float, made_up: Records = "healthy"
    ) -> list[inputs.NightFiles]:
        """With no records: all that are in the data, or those that ``made_up`` names."""
        if records is None and self.data is not None:
            return inputs.find_nights([self.data])
        if not (names := inputs.record_names(made_up or () if records is None else records)):
            raise ValueError("records is empty; name some, or give None for all in the data.")
        if self.data is None:
            return inputs.simulated_nights(names, self.out, hours, self.jobs)
        return inputs.named_nights(names, self.data)

    @contextmanager
    def noting(self) -> Iterator[None]:
        with gathered_notes() as notes:
            yield
        self._notes += notes

    def announce(self, fits: int) -> None:
        _tell(
            f"This study makes up to {fits:,} fits. Each is kept in {self.out} as it ends, so the "
            "same command goes on after a stop."
            if fits
            else "This study makes no fits."
        )

    def page(self, title: str, data: str) -> report.Page:
        page = report.Page(title, data).contents().heading("Result")
        if count := len(set(self._notes)):
            page.warnings([f"The data gave {count} warning(s), which are listed at the end."])
        return page

    def finish(
        self, page: report.Page, name: str, tables: list[pd.DataFrame], **content: object
    ) -> workflows.Outcome:
        notes = list(dict.fromkeys(self._notes))
        kept = [f"{path.parent.name}/{path.name}" for path in self.checkpoints.kept_networks]
        if kept:
            page.heading("Trained networks").text(
                f"{len(kept)} are in the folder networks beside this page, such as {kept[-1]}. "
                f"{name}.json lists them, and load_model opens them."
            )
            content["networks"] = kept
        if notes:
            page.heading("Warnings").warnings(notes)
        if self.checkpoints.reused:
            _tell(f"{self.checkpoints.reused:,} finished steps were taken from {self.out}.")
        workflows.write_result(self.out / f"{name}.json", page.data, **content, warnings=notes)
        return workflows.Outcome(page.data, tables, page.write(self.out / f"{name}.html"))


def subject_count(nights: Sequence[inputs.NightFiles]) -> int:
    return len({night.group for night in nights})


def fold_count(folds: int, subjects: int, splits: Sequence[str]) -> int:
    return sum(folds if split == "pooled" else min(folds, subjects) for split in splits)


def span(low: float | None, high: float | None) -> str | None:
    return None if low is None or high is None else f"{low:.3f} to {high:.3f}"


def _tell(message: str) -> None:
    tqdm.write(message, file=sys.stderr)
