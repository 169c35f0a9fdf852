"""Simulated nights on disk, in the CAP database's form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd

from cap_features._parallel import run_jobs
from cap_features._progress import tell
from cap_features._settings import PAPER_RATE, SIMULATED_HOURS, Fault
from cap_features.errors import InputError
from cap_features.io import locked, refuse_overwriting
from cap_features.io.edf import SIMULATED_MARK, write_simulated_edf
from cap_features.io.scorings import write_simulated_remlogic
from cap_features.nights._discovery import find_nights
from cap_features.nights._loading import ReadOptions
from cap_features.nights._night_files import NightFiles
from cap_features.recording import Recording
from cap_features.simulation import add_fault, simulate_ecg, simulate_leads

# As in the CAP database, the signal starts before the first scored row.
_LEAD_IN_S = 30
_R_WAVE_UV = 800


@dataclass(frozen=True)
class Equipment:
    """The channels of a simulated recording, and the faults that are laid over it."""

    channels: tuple[str, ...] = ("C4-A1",)
    has_ecg: bool = False
    faults: tuple[str, ...] = ()


def simulated_nights(
    names: Sequence[str], out: Path, hours: float, jobs: int | None
) -> list[NightFiles]:
    """Simulate nights under these names, or take those that an earlier study left."""
    folder = out / f"simulated-{hours:g}h"
    with locked(folder, on_wait=tell):
        missing = [name for name in names if not (folder / f"{name}.txt").exists()]
        if missing:
            simulate_files(missing, folder, hours=hours, jobs=jobs)
    return find_nights([folder / f"{name}.edf" for name in names])


def simulate_files(
    nights: Sequence[str | Path],
    out: Path,
    *,
    hours: float = SIMULATED_HOURS,
    rate: int = PAPER_RATE,
    seed: int = 0,
    jobs: int | None = None,
    equipment: Equipment | None = None,
) -> list[NightFiles]:
    """Write an EDF and a scoring for each night, which is a name or a scoring to follow."""
    names = [night.stem if isinstance(night, Path) else night for night in nights]
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("two scorings have the same name. Simulate them into separate folders.")
    outputs = [out / f"{name}{suffix}" for name in names for suffix in (".edf", ".txt")]
    refuse_overwriting(outputs, [night for night in nights if isinstance(night, Path)])
    for path in filter(Path.exists, outputs):
        with path.open("rb") as file:
            if SIMULATED_MARK.encode() not in file.read(256):
                raise InputError(f"{path} is not simulated and would be lost. Give another --out.")
    write = partial(_write_night, out.absolute(), hours, rate, seed, equipment or Equipment())
    return find_nights(list(run_jobs(write, nights, jobs, "Simulating")))


def night_seed(name: str, seed: int) -> int:
    """Derive a night's own seed from its name and the command's seed."""
    return crc32(f"{seed} {name}".encode(errors="replace"))


def _write_night(
    out: Path, hours: float, rate: int, seed: int, equipment: Equipment, source: str | Path
) -> Path:
    name = source
    scoring = None
    if isinstance(source, Path):
        name = source.stem
        given = ReadOptions().scoring(source)

        def later(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(onset=table["onset"] + _LEAD_IN_S)

        start = given.start and given.start.replace(microsecond=0) - timedelta(seconds=_LEAD_IN_S)
        scoring = replace(
            given, stages=later(given.stages), a_phases=later(given.a_phases), start=start
        )
    own_seed = night_seed(str(name), seed)
    leads, followed = simulate_leads(equipment.channels, scoring, hours, rate, own_seed)
    write_simulated_edf(out / f"{name}.edf", _with_faults(leads, equipment, own_seed))
    write_simulated_remlogic(out / f"{name}.txt", followed)
    return out / f"{name}.edf"


def _with_faults(leads: list[Recording], equipment: Equipment, seed: int) -> list[Recording]:
    """Lay the faults over the first lead alone, so that the others can stand in for it."""
    if not equipment.has_ecg and not equipment.faults:
        return leads
    first = leads[0]
    rng = np.random.default_rng([seed, 1])
    signal = first.signal
    ecg = simulate_ecg(first.duration, first.rate, rng)
    # An electrode that is off carries none of the other faults.
    for fault in sorted(equipment.faults, key=lambda fault: fault in (Fault.noise, Fault.hum)):
        signal = add_fault(signal, first.rate, fault, rng, ecg=ecg)
    heart = replace(first, signal=_R_WAVE_UV * ecg + rng.normal(0, 5, len(ecg)), channel="ECG")
    return [replace(first, signal=signal), *leads[1:], *([heart] if equipment.has_ecg else [])]
