"""One run of a study: its nights, its kept fits, and all that it writes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from tqdm import tqdm

from cap_features import deep, report, workflows
from cap_features._progress import tell
from cap_features.errors import InputError, gathered_notes
from cap_features.evaluation import FoldCache
from cap_features.io import locked, remove_partial_files
from cap_features.nights import NightFiles, record_names, simulated_nights
from cap_features.signal import in_threads
from cap_features.studies._design import Cohorts, Design
from cap_features.studies._kept_networks import KeptNetworks, NetworkFolds
from cap_features.studies._provenance import Provenance, Record
from cap_features.studies._reading import find_study_nights, read_options
from cap_features.studies._tables import with_floats

if TYPE_CHECKING:
    import pandas as pd

Folder = str | Path
Records = str | Sequence[str] | None


class Study(Protocol):
    """Any object that holds a study's settings, and can run it on a folder of data."""

    def run(self, data: Folder, out: Folder) -> workflows.Outcome: ...


@contextmanager
def start_run(
    study: object, data: Folder | None, out: Folder, jobs: int | None = None
) -> Iterator[Run]:
    """Begin a run. The block's warnings are given as usual, and also go into its results."""
    with gathered_notes() as notes:
        yield Run(study, data, out, jobs, notes)


class Run:
    """One run of a study: it finds the nights, keeps finished work, and writes the results."""

    def __init__(
        self, study: object, data: Folder | None, out: Folder, jobs: int | None, notes: list[str]
    ) -> None:
        self.data = None if data is None else Path(data)
        self.out = Path(out)
        self.jobs = jobs
        self.options = read_options(study)
        self.cache = FoldCache(self.out / "cache")
        self.networks = KeptNetworks(self.out / "networks")
        self._notes = notes
        self._provenance = Provenance(study)
        self._records: dict[str, Record] = {}
        self._design: Design | None = None
        self._seed = getattr(study, "random_state", None)
        is_valid_seed = isinstance(self._seed, Integral) and 0 <= int(self._seed) < 2**31
        if hasattr(study, "random_state") and not is_valid_seed:
            raise InputError(f"random_state is {self._seed!r}; give a whole number from 0.")
        if self.data is not None and not self.data.exists():
            raise InputError(f"{self.data} does not exist. Give the data's folder or manifest.")
        self.out.mkdir(parents=True, exist_ok=True)  # fail now, not after the fits
        for folder in (self.cache.folder, self.networks.folder):
            remove_partial_files(folder, is_locked=False)  # other studies may be running

    @property
    def loading(self) -> dict[str, Any]:
        """The options of ``load_epochs`` that come from the run."""
        return asdict(self.options) | {"cache": self.cache.folder, "n_jobs": self.jobs}

    def nights(
        self,
        records: Records,
        hours: float,
        default_records: str = "healthy",
        *,
        needs_marks: bool = True,
    ) -> list[NightFiles]:
        """Find the records, or all in the data. Without data, simulate them or the default ones."""
        if records is None and self.data is None:
            records = default_records
        names = None if records is None else record_names(records)
        if names == []:
            raise ValueError("records is empty; name some, or give None for all in the data.")
        if self.data is not None:
            return find_study_nights(self.data, names, self.options, needs_marks=needs_marks)
        self.record_hours(hours)
        return simulated_nights(names or [], self.out, hours, self.jobs)

    def state_design(self, nights: list[NightFiles], cohorts: Cohorts | None = None) -> None:
        """Say how the nights were understood, and note that the result rests on them."""
        self._design = Design.of(nights, self.options, cohorts)
        tell("\n".join(self._design.lines()))
        channels = self._design.channels
        with tqdm(desc="Checksums", total=len(nights), unit="night", delay=2) as progress:

            def record_of(night: NightFiles) -> Record:
                record = Record.of(night.name, night.person, night.inputs, channels[night.name])
                progress.update()
                return record

            self._records |= {record.name: record for record in in_threads(record_of, nights)}

    def record_hours(self, hours: float) -> None:
        """Note the length of the nights that were simulated."""
        self._provenance.settings["hours"] = hours

    def record(
        self, name: str, subject: str | None, paths: Iterable[Path], channel: str | None = None
    ) -> None:
        """Note that the result rests on these files."""
        self._records[name] = Record.of(name, subject, paths, channel)

    def record_weights(self, weights: str | Path | None, name: str = "weights") -> None:
        """Note that the result rests on a network's starting weights."""
        files = deep.weights_files(weights)
        if files:
            self.record(name, None, files)

    def network_folds(self, name: str, origin: str) -> NetworkFolds:
        """Return a cache for ``evaluate`` that keeps each fold's network under this name."""
        return NetworkFolds(self.cache.folder, self.networks, name, origin)

    def announce(self, fits: int, with_curves: bool = False) -> None:
        curves = ", and some twenty a fold for each selection curve" if with_curves else ""
        tell(
            f"This study makes up to {fits:,} fits{curves}. Each is kept in {self.out} as it "
            "ends, so the same command goes on after a stop."
            if fits
            else "This study makes no fits."
        )

    def page(self, title: str, origin: str, preparation: str) -> report.Page:
        """Begin the report. ``preparation`` says what was done to the EEG before the study."""
        page = report.Page(title, origin).contents().heading("Result")
        page.text(f"Preparation: {preparation}")
        if self._notes:
            page.warnings([f"There are {len(self._notes)} warning(s), listed at the end."])
        return page

    def finish(
        self,
        page: report.Page,
        name: str,
        tables: list[pd.DataFrame],
        predictions: Iterable[tuple[str, pd.DataFrame]] = (),
        facts: Mapping[str, object] | None = None,
        **content: object,
    ) -> workflows.Outcome:
        """Write NAME.html, NAME.json with the ``content``, and the folder NAME_files.

        ``tables`` are the main ones, for the caller. ``facts`` go among the JSON's settings.
        """
        notes = list(self._notes)
        if self._design is not None:
            page.heading("Design")
            for line in self._design.lines():
                page.text(line)
            caption = f"The nights, people and channels that the results rest on ({page.title})."
            page.table(self._design.table(), caption=caption)
            content["design"] = self._design.lines()
        networks = [f"{path.parent.name}/{path.name}" for path in self.networks.paths]
        if networks:
            page.heading("Trained networks").text(
                f"{len(networks)} are in the folder networks beside this page, such as "
                f"{networks[-1]}. {name}.json lists them, and load_model opens them."
            )
            content["networks"] = networks
        if notes:
            page.heading("Warnings").warnings(notes)
        reused = self.cache.reused + self.networks.reused
        if reused:
            tell(f"{reused:,} finished steps were taken from {self.out}.")
        files = f"{name}_files"
        page.heading("Files for a paper").text(
            f"The folder {files} holds each table above as CSV, all of them as LaTeX in "
            "tables.tex, each figure as PDF and SVG for one journal column, their captions in "
            f"figures.tex, and any held-out predictions. {name}.json holds the settings, "
            "the records' checksums and the versions."
        )
        with locked(self.out, on_wait=tell):
            workflows.write_result(
                self.out / f"{name}.json",
                page.data,
                **content,
                settings=self._provenance.settings | dict(facts or {}),
                warnings=notes,
                random_state=self._seed,
                records=[asdict(record) for record in self._records.values()],
                versions=self._provenance.versions,
            )
            report.write_takeaways(page, self.out / files, predictions, self.jobs)
            written = page.write(self.out / f"{name}.html", files)
        return workflows.Outcome(page.data, list(map(with_floats, tables)), written)


def subject_count(nights: Sequence[NightFiles]) -> int:
    """Count the different people among the nights."""
    return len({night.person for night in nights})


def fold_count(folds: int, subjects: int, splits: Sequence[str]) -> int:
    """Count the folds of all these splits. There are no more subject folds than subjects."""
    return sum(folds if split == "pooled" else min(folds, subjects) for split in splits)
