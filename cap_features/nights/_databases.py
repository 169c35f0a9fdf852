"""Nights by their names in the public databases."""

from collections.abc import Sequence
from pathlib import Path

from cap_features.datasets import COHORTS, RECORDS, cohort_of, sleep_edf_subject
from cap_features.errors import InputError
from cap_features.nights._discovery import find_nights
from cap_features.nights._night_files import NightFiles


def record_names(records: str | Sequence[str]) -> list[str]:
    """List the records once each, with a cohort's name replaced by its records."""
    names = [records] if isinstance(records, str) else records
    return list(dict.fromkeys(record for name in names for record in COHORTS.get(name, [name])))


def named_nights(records: Sequence[str], folder: Path) -> list[NightFiles]:
    """Find these records in ``folder``, or say which are missing and how to fetch them."""
    paths = {name: _recording_of(name, folder) for name in records}
    missing = [name for name, path in paths.items() if not path.exists()]
    if missing:
        wanted = cohort_of(records) or " ".join(missing)
        remedy = "Check the names."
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
    path = folder / f"{name}.edf"
    if path.exists() or not sleep_edf_subject(f"{name}E0"):
        return path
    return next(folder.rglob(f"{name[:6]}??-PSG.edf"), path)
