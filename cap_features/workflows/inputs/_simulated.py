"""Simulated nights on disk, in the CAP database's form."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from zlib import crc32

import pandas as pd

from cap_features._settings import PAPER_RATE, SIMULATED_HOURS
from cap_features.datasets import cap_records
from cap_features.errors import InputError
from cap_features.io import refuse_overwriting
from cap_features.io.edf import SIMULATED_MARK, write_simulated_edf
from cap_features.io.scorings import write_simulated_remlogic
from cap_features.simulation import simulate_night
from cap_features.workflows.inputs._databases import cohort_nights
from cap_features.workflows.inputs._discovery import find_nights
from cap_features.workflows.inputs._loading import Reading
from cap_features.workflows.inputs._night_files import NightFiles
from cap_features.workflows.parallel import run_jobs

# As in the CAP database, the signal starts before the first scored row.
_LEAD_IN_S = 30


def simulated_cohort(cohort: str, out: Path, hours: float, jobs: int | None) -> list[NightFiles]:
    """Made-up nights under the cohort's names, kept for the next study that needs them."""
    folder, names = out / f"simulated-{hours:g}h", cap_records([cohort])
    if missing := [name for name in names if not (folder / f"{name}.txt").exists()]:
        simulate_files(missing, folder, hours=hours, jobs=jobs)
    return cohort_nights(cohort, folder)


def simulate_files(
    nights: Sequence[str | Path],
    out: Path,
    *,
    hours: float = SIMULATED_HOURS,
    rate: int = PAPER_RATE,
    seed: int = 0,
    jobs: int | None = None,
) -> list[NightFiles]:
    """Each night is a name, or a scoring file to follow. Its name and the seed decide its EEG."""
    names = [night.stem if isinstance(night, Path) else night for night in nights]
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("two scorings have the same name. Simulate them into separate folders.")
    outputs = [out / f"{name}{suffix}" for name in names for suffix in (".edf", ".txt")]
    refuse_overwriting(outputs, [night for night in nights if isinstance(night, Path)])
    for path in filter(Path.exists, outputs):
        with path.open("rb") as file:
            if SIMULATED_MARK.encode() not in file.read(256):
                raise InputError(f"{path} is not simulated and would be lost. Give another --out.")
    write = partial(_write_night, out.absolute(), hours, rate, seed)
    return find_nights(list(run_jobs(write, nights, jobs, "Simulating")))


def night_seed(name: str, seed: int) -> int:
    return crc32(f"{seed} {name}".encode(errors="replace"))


def _write_night(out: Path, hours: float, rate: int, seed: int, source: str | Path) -> Path:
    name, scoring = source, None
    if isinstance(source, Path):
        name, given = source.stem, Reading().scoring(source)

        def later(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(onset=table["onset"] + _LEAD_IN_S)

        start = given.start and given.start.replace(microsecond=0) - timedelta(seconds=_LEAD_IN_S)
        scoring = replace(
            given, stages=later(given.stages), a_phases=later(given.a_phases), start=start
        )
    recording, followed = simulate_night(
        scoring, hours=hours, rate=rate, random_state=night_seed(str(name), seed)
    )
    write_simulated_edf(out / f"{name}.edf", recording)
    write_simulated_remlogic(out / f"{name}.txt", followed)
    return out / f"{name}.edf"
