"""A cohort's files in the output folder: whether they are ours, and when earlier ones are kept."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from cap_features._settings import SET_ASIDE
from cap_features.errors import InputError, warn_all
from cap_features.workflows.score._outputs import digests_of, keep_edited, move_into, output_paths

# Each with what shows it to be ours.
_COHORT_FILES = {
    "cohort.csv": b"name,recording,status,error,cap_rate_percent,",
    "cohort.html": b"<footer>cap-features ",
    "cohort.json": b"Description: Version of cap-features",
    "cohort_groups.csv": b"measure,group,reference,method,",
    "cohort_groups.json": b"Description: The column of cohort.csv",
    "cohort_excel.csv": b"name,recording,status,error,cap_rate_percent,",
}
_COHORT_LAST_COLUMNS = ("format_version", "quality")  # of releases that left no digest
_DIGEST_MARK = b"data-table="


def cohort_paths(out: Path) -> list[Path]:
    return [out / name for name in _COHORT_FILES]


@contextmanager
def replacing_cohort(out: Path) -> Iterator[Path]:
    """Move the cohort's files into a new folder under set_aside, and yield that folder.

    They are deleted after the block, unless they hold figures that the output folder now lacks.
    """
    aside = next(path for n in count(1) if not (path := out / SET_ASIDE / str(n)).exists())
    move_into(aside, _unedited_cohort(out))
    yield aside
    earlier, now = (_scored_names(folder / "cohort.csv") for folder in (aside, out))
    lost = [
        name for name in earlier if name not in now and not output_paths(out, name)[-1].exists()
    ]
    if lost or (earlier and not now):
        warn_all([f"The earlier cohort.csv and its report are kept in {aside}."])
        return
    for path in cohort_paths(aside):
        path.unlink(missing_ok=True)
    with suppress(OSError):  # either may hold other results
        aside.rmdir()
        aside.parent.rmdir()


def _scored_names(table: Path) -> set[str]:
    with suppress(OSError, csv.Error), table.open(encoding="utf-8", errors="replace") as file:
        return {row["name"] for row in csv.DictReader(file) if row.get("status") == "scored"}
    return set()


def _unedited_cohort(out: Path) -> list[Path]:
    """List the cohort's files. Refuse one that is not ours, and rename an edited table."""
    paths = [path for path in cohort_paths(out) if path.is_file() and path.stat().st_size]
    for path in paths:
        plain = path.read_bytes().replace(b"\0", b"").replace(b";", b",").replace(b'"', b"")
        if _COHORT_FILES[path.name] not in plain:
            raise InputError(
                f"{path} was not written by cap-features, and would be lost. Rename it, or give "
                "another --out."
            )
    html = page.read_bytes() if (page := out / "cohort.html") in paths else b""
    for table in (path for path in paths if path.suffix == ".csv"):
        if _DIGEST_MARK in html or not html:
            is_edited = digests_of([table])[table.name].encode() not in html
        else:
            is_edited = not _first_line(table).endswith(_COHORT_LAST_COLUMNS)
        if is_edited:
            kept = keep_edited(table)
            warn_all([f"{table.name} is not as it was written, and is kept as {kept.name}."])
    return paths


def _first_line(path: Path) -> str:
    with path.open("rb") as file:
        return file.readline(1 << 16).decode(errors="replace").strip()
