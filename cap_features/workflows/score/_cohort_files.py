"""A cohort's files in the output folder: whether they are ours, and when earlier ones are kept."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from cap_features._settings import COHORT_FILES, SET_ASIDE
from cap_features.errors import InputError, warn_all
from cap_features.io import Replacement
from cap_features.report import takeaways_in
from cap_features.workflows.score._outputs import digests_of, edited_name, output_paths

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


def retire_cohort(step: Replacement, out: Path) -> tuple[Path, list[str]]:
    """Have the step move the cohort's files into a new folder under set_aside.

    Return that folder, and a note on each edited table, which is renamed instead.
    """
    aside = next(path for n in count(1) if not (path := out / SET_ASIDE / str(n)).exists())
    paths = _cohort_files_in(out) + takeaways_in(out / COHORT_FILES)
    edited = {table: edited_name(table) for table in _edited_tables(paths)}
    for path in paths:
        step.move(path, edited.get(path, aside / path.relative_to(out)))
    return aside, [
        f"{table.name} is not as it was written, and is kept as {kept.name}."
        for table, kept in edited.items()
    ]


def drop_earlier_cohort(out: Path, aside: Path) -> None:
    """Delete the cohort's files in ``aside``, unless they hold figures that ``out`` now lacks."""
    earlier, now = (_scored_names(folder / "cohort.csv") for folder in (aside, out))
    lost = [
        name for name in earlier if name not in now and not output_paths(out, name)[-1].exists()
    ]
    if lost or (earlier and not now):
        warn_all([f"The earlier cohort.csv and its report are kept in {aside}."])
        return
    for path in cohort_paths(aside) + takeaways_in(aside / COHORT_FILES):
        path.unlink(missing_ok=True)
    for folder in (aside / COHORT_FILES, out / COHORT_FILES):
        with suppress(OSError):  # unless it is empty
            folder.rmdir()
    with suppress(OSError):  # either may hold other results
        aside.rmdir()
        aside.parent.rmdir()


def _scored_names(table: Path) -> set[str]:
    with suppress(OSError, csv.Error), table.open(encoding="utf-8", errors="replace") as file:
        return {row["name"] for row in csv.DictReader(file) if row.get("status") == "scored"}
    return set()


def _cohort_files_in(out: Path) -> list[Path]:
    """List the cohort's files, and refuse one that is not ours."""
    paths = [path for path in cohort_paths(out) if path.is_file() and path.stat().st_size]
    for path in paths:
        plain = path.read_bytes().replace(b"\0", b"").replace(b";", b",").replace(b'"', b"")
        if _COHORT_FILES[path.name] not in plain:
            raise InputError(
                f"{path} was not written by cap-features, and would be lost. Rename it, or give "
                "another --out."
            )
    return paths


def _edited_tables(paths: list[Path]) -> Iterator[Path]:
    html = b"".join(path.read_bytes() for path in paths if path.suffix == ".html")
    for table in (path for path in paths if path.suffix not in (".html", ".json")):
        if _DIGEST_MARK in html or not html:
            is_edited = digests_of([table])[table.name].encode() not in html
        else:
            is_edited = not _first_line(table).endswith(_COHORT_LAST_COLUMNS)
        if is_edited:
            yield table


def _first_line(path: Path) -> str:
    with path.open("rb") as file:
        return file.readline(1 << 16).decode(errors="replace").strip()
