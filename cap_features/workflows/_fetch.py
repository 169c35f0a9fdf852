"""``cap-features fetch``: nights of the public databases, downloaded where they are missing."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cap_features.datasets import CAP_URLS, SLEEP_EDF_URLS, cap_files, cap_records, sleep_edf_files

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
