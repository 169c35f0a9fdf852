"""A table that lists nights."""

import re
from contextlib import suppress
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from cap_features._labels import has_stage_word, parse_label, simplify
from cap_features.errors import InputError, warn_all
from cap_features.io._cells import LARGEST_SCORING_BYTES, Row, read_rows
from cap_features.io._files import reading

COLUMNS = ("recording", "hypnogram", "expert", "channel", "name", "subject", "age")
FILE_COLUMNS = COLUMNS[:3]  # a manifest's columns that hold paths
MANIFEST_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")
_FILE_NAME = re.compile(r"\w\.[A-Za-z]\w{1,5}$")
_OTHER_NAMES = {
    "recording": "edf psg path file filename filepath eeg",
    "hypnogram": "scoring hypno stages staging annotations annotation xml",
    "subject": "participant patient person subj",
}
_ALIASES = {name: name for name in COLUMNS} | {
    alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()
}
_ENDINGS = re.compile(r"(file|path|filename|filepath|id|label|years)$")


class Entry(NamedTuple):
    """One night of a manifest: its line number, and its cells by column name."""

    line: int
    known: dict[str, str]  # the filled cells of ``COLUMNS``
    own: dict[str, str]  # every cell of the user's own columns


def read_manifest(path: Path, needed: tuple[str, ...] = ("recording",)) -> list[Entry]:
    """Return an entry for each row of a manifest, which must have one of the ``needed`` columns."""
    with reading(path):
        if path.stat().st_size > LARGEST_SCORING_BYTES:
            raise InputError("it is over 100 MB, which is no manifest. Check the path.")
        rows = read_rows(raw := path.read_bytes(), _fit)
        if b"\0" not in raw and "\ufffd" in raw.decode(errors="replace"):
            warn_all([f"{path.name} is not UTF-8. If its names come out wrong, save it as UTF-8."])
        first = next((i for i, row in enumerate(rows) if set(needed) & set(_columns(row))), None)
        if first is None:
            raise InputError(
                "this is neither an EDF file nor a manifest. A manifest needs a column named "
                f"recording, and may have {', '.join(COLUMNS[1:])}."
            )
        titles, header = rows[first][1], _columns(rows[first])
        _check_header(path, titles, header)
        own = _own_columns(titles, header)
        return [
            Entry(
                line,
                {key: cell for key, cell in zip(header, cells, strict=False) if key and cell},
                {title: "".join(cells[index : index + 1]) for title, index in own.items()},
            )
            for line, cells in rows[first + 1 :]
            if not cells[0].startswith("#") and cells != titles
        ]


def lists_files(path: Path) -> bool:
    """Return whether a file is a manifest, judged by the file names in its first rows.

    Headings cannot tell, since a table of stages can have ``stages`` or ``file`` too.
    """
    if path.suffix.lower() not in MANIFEST_SUFFIXES or not path.is_file():
        return False
    with suppress(InputError, OSError):
        with path.open("rb") as file:
            raw = file.read(LARGEST_SCORING_BYTES if path.suffix.lower() == ".xlsx" else 4096)
        rows = read_rows(raw, _fit)[:10]
        for header, (_, cells) in pairwise(rows):
            named = [c for k, c in zip(_columns(header), cells, strict=False) if k in FILE_COLUMNS]
            if any(map(_FILE_NAME.search, named)):
                is_repeated = len(rows) > 3 and all(set(named) <= set(row[1]) for row in rows[-3:])
                has_stages = any(map(parse_label, cells)) or any(map(has_stage_word, header[1]))
                is_timed = {"onset", "epoch"} & set(map(simplify, header[1]))
                return not (is_timed or (is_repeated and has_stages))
    return False


def _own_columns(titles: list[str], keys: list[str]) -> dict[str, int]:
    """Return the index of each of the user's own columns, by a title that is made unique."""
    own: dict[str, int] = {}
    for index, (title, key) in enumerate(zip(titles, keys, strict=True)):
        if title and not key:
            own[f"{title}_{index + 1}" if title in own else title] = index
    return own


def listed_path(manifest: Path, text: str) -> Path:
    """Return the path in a cell, taken relative to the manifest, with either kind of slash."""
    return manifest.parent / text.replace("\\", "/")


def _columns(row: Row) -> list[str]:
    """Return the one of ``COLUMNS`` that each cell of a header names, or an empty string.

    A column's own name wins over its other names.
    """
    names = [simplify(cell) for cell in row[1]]
    known = [_ALIASES.get(name) or _ALIASES.get(_ENDINGS.sub("", name), "") for name in names]
    known = ["" if name == "recordingid" else key for name, key in zip(names, known, strict=True)]
    own = {key for name, key in zip(names, known, strict=True) if key and name.startswith(key)}
    return [
        key if name.startswith(key) or key not in own else ""
        for name, key in zip(names, known, strict=True)
    ]


def _check_header(path: Path, cells: list[str], keys: list[str]) -> None:
    """Refuse two columns with one meaning, and warn of a heading that is nearly a known one."""
    for key in COLUMNS:
        twins = [cell for cell, found in zip(cells, keys, strict=True) if found == key]
        if len(twins) > 1:
            raise InputError(
                f"its columns {twins} could each be the {key}. Name one of them {key}, "
                "and rename or delete the rest."
            )
    for cell in (cell for cell, key in zip(cells, keys, strict=True) if not key):
        simple = simplify(cell)
        words = set(re.findall("[a-z]+", cell.lower()))
        near = [name for name in _ALIASES if name in words or (len(name) > 4 and name in simple)]
        near += get_close_matches(_ENDINGS.sub("", simple), [*COLUMNS, "sub"], n=1, cutoff=0.75)
        if missing := [key for name in near if (key := _ALIASES.get(name, "subject")) not in keys]:
            warn_all(
                [
                    f"{path.name}: the column {cell!r} was not used, only passed on. "
                    f"If it is the {missing[0]}, name it {missing[0]}."
                ]
            )


def _fit(rows: list[Row]) -> tuple[float]:
    """Rate a way of splitting the file by the most known columns that any row names."""
    return (max((len(set(_columns(row)) - {""}) for row in rows), default=0),)
