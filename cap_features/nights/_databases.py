"""Nights by their names in the public databases."""

from collections.abc import Sequence
from pathlib import Path

from cap_features.datasets import COHORTS, RECORDS, cohort_of, sleep_edf_subject


def record_names(records: str | Sequence[str]) -> list[str]:
    """List the records once each, with a cohort's name replaced by its records."""
    names = [records] if isinstance(records, str) else records
    return list(dict.fromkeys(record for name in names for record in COHORTS.get(name, [name])))


def how_to_fetch(records: Sequence[str], missing: Sequence[str], folder: Path) -> str:
    """Say how to get those of a study's records that the folder lacks, if they are public."""
    wanted = cohort_of(records) or " ".join(missing)
    if all(name in RECORDS for name in missing):
        return f"Get the database's records with: cap-features fetch {wanted} --out {folder}"
    if all(sleep_edf_subject(f"{name}E0") for name in missing):
        return f"Get them with: cap-features fetch {wanted} --database sleep-edf --out {folder}"
    return ""


def recording_of(name: str, folder: Path) -> Path:
    """Find a record's EDF. Sleep-EDF's SC4001 is SC4001E0-PSG.edf, perhaps in a subfolder."""
    path = folder / f"{name}.edf"
    if path.exists() or not sleep_edf_subject(f"{name}E0"):
        return path
    return next(folder.rglob(f"{name[:6]}??-PSG.edf"), path)
