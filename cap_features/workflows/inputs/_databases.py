"""Nights of the public databases, downloaded where they are missing."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cap_features.datasets import (
    CAP_URLS,
    COHORTS,
    MISFILED_SCORINGS,
    RECORDS,
    SLEEP_EDF_URLS,
    cap_files,
    cap_records,
    cohort_of,
    sleep_edf_files,
    sleep_edf_subject,
)
from cap_features.errors import InputError, warn_all
from cap_features.workflows.inputs._discovery import find_nights
from cap_features.workflows.inputs._night_files import NightFiles

_URLS = {"cap": CAP_URLS, "sleep-edf": SLEEP_EDF_URLS}


def fetch(
    database: str,
    names: Sequence[str],
    out: Path,
    *,
    url: str | None,
    announce: Callable[[str], None],
    tell: Callable[[str], None],
    dry_run: bool = False,
    eeg_only: bool | None = None,
    scorings_only: bool = False,
) -> None:
    """Download the named records or cohorts of "cap" or "sleep-edf" into ``out``.

    With ``eeg_only`` of None, new files are kept whole, and those cut down earlier will do.
    """
    from cap_features.datasets import Database

    if database == "cap":
        cap_records(names)  # refuse a wrong name before connecting
    remote = Database([url] if url else _URLS[database], tell)
    wanted = cap_files(names) if database == "cap" else sleep_edf_files(names, remote.checksums)
    if scorings_only:
        wanted = [name for name in wanted if name.endswith((".txt", "-Hypnogram.edf"))]
    downloads = remote.plan(wanted, out, needs_whole=eeg_only is False)
    size = sum(item.size - item.received() for item in downloads)
    amount = f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
    announce(f"{amount} to download, in {len(downloads)} of {len(wanted)} files.")
    if not dry_run:
        remote.download(downloads, out, eeg_only=bool(eeg_only))


def fetched_cohort(
    database: str, cohort: str, folder: Path, url: str | None, announce: Callable[[str], None]
) -> list[Path]:
    """Return the cohort's recordings, after fetching any that ``folder`` lacks."""
    if database == "cap":
        paths = [folder / name for name in cap_files([cohort])]
        if not all(path.exists() for path in paths):
            fetch(database, [cohort], folder, url=url, announce=announce, tell=announce)
        return paths[::2]
    fetch(database, [cohort], folder, url=url, announce=announce, tell=announce)
    present = [path.name for path in sorted(folder.glob("*-PSG.edf"))]
    return [folder / name for name in sleep_edf_files([cohort], present)]


def record_names(records: str | Sequence[str]) -> list[str]:
    """List the records once each, with a cohort's name replaced by its records."""
    names = [records] if isinstance(records, str) else records
    return list(dict.fromkeys(record for name in names for record in COHORTS.get(name, [name])))


def named_nights(records: Sequence[str], folder: Path) -> list[NightFiles]:
    """Find these records in ``folder``, or say which are missing and how to fetch them."""
    paths = {name: _recording_of(name, folder) for name in records}
    if missing := [name for name, path in paths.items() if not path.exists()]:
        wanted, remedy = cohort_of(records) or " ".join(missing), "Check the names."
        if all(name in RECORDS for name in missing):
            remedy = f"Get them with: cap-features fetch {wanted} --out {folder}"
        elif all(sleep_edf_subject(f"{name}E0") for name in missing):
            remedy = (
                f"Get them with: cap-features fetch {wanted} --database sleep-edf --out {folder}"
            )
        raise InputError(
            f"{folder} lacks {len(missing)} of the {len(paths)} records "
            f"({', '.join(missing[:6])}). {remedy}"
        )
    return find_nights(list(paths.values()))


def _recording_of(name: str, folder: Path) -> Path:
    """Find a record's EDF. Sleep-EDF's SC4001 is SC4001E0-PSG.edf, perhaps in a subfolder."""
    if (path := folder / f"{name}.edf").exists() or not sleep_edf_subject(f"{name}E0"):
        return path
    return next(folder.rglob(f"{name[:6]}??-PSG.edf"), path)


def trainable(nights: Sequence[NightFiles]) -> list[NightFiles]:
    """Leave out, with a warning, the nights whose scoring is known to be another night's."""
    misfiled = {
        night: MISFILED_SCORINGS[night.recording.stem]
        for night in nights
        if night.recording.stem in MISFILED_SCORINGS
        and (night.hypnogram or night.recording).stem == night.recording.stem
    }
    if len(misfiled) == len(nights) > 0:
        raise InputError(misfiled[nights[0]])
    warn_all(misfiled.values())
    return [night for night in nights if night not in misfiled]
