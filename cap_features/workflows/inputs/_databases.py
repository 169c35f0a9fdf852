"""Nights of the public databases, downloaded where they are missing."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cap_features.datasets import CAP_URL, SLEEP_EDF_URL, cap_files, cap_records, sleep_edf_files
from cap_features.errors import InputError
from cap_features.workflows.inputs._discovery import find_nights
from cap_features.workflows.inputs._night_files import NightFiles

_URLS = {"cap": CAP_URL, "sleep-edf": SLEEP_EDF_URL}


def fetch(
    database: str,
    names: Sequence[str],
    out: Path,
    *,
    url: str | None,
    announce: Callable[[str], None],
    dry_run: bool = False,
) -> None:
    from cap_features.datasets import Mirror, download_all

    if database == "cap":
        cap_records(names)  # refuse a wrong name before connecting
    mirror = Mirror(url or _URLS[database])
    wanted = cap_files(names) if database == "cap" else sleep_edf_files(names, mirror.checksums)
    downloads = mirror.plan(wanted, out)
    size = sum(item.size - item.received() for item in downloads)
    amount = f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
    announce(f"{amount} to download, in {len(downloads)} of {len(wanted)} files.")
    if not dry_run:
        download_all(downloads, out)


def fetched_cohort(
    database: str, cohort: str, folder: Path, url: str | None, announce: Callable[[str], None]
) -> list[Path]:
    """The cohort's recordings. A CAP cohort that is already there needs no connection."""
    if database == "cap":
        paths = [folder / name for name in cap_files([cohort])]
        if not all(path.exists() for path in paths):
            fetch(database, [cohort], folder, url=url, announce=announce)
        return paths[::2]
    fetch(database, [cohort], folder, url=url, announce=announce)
    present = [path.name for path in sorted(folder.glob("*-PSG.edf"))]
    return [folder / name for name in sleep_edf_files([cohort], present)]


def cohort_nights(cohort: str, folder: Path) -> list[NightFiles]:
    paths = [folder / f"{record}.edf" for record in cap_records([cohort])]
    if missing := [path.stem for path in paths if not path.exists()]:
        raise InputError(
            f"{folder} lacks {len(missing)} of the {len(paths)} {cohort} records "
            f"({', '.join(missing[:6])}). Get them with: cap-features fetch {cohort} --out {folder}"
        )
    return find_nights(paths)
