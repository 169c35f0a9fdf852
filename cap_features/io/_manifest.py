"""A table that lists nights."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from cap_features._labels import has_stage_word, parse_label, simplify
from cap_features.errors import InputError, warn_all
from cap_features.io._cells import (
    HEADER_SEARCH_ROWS,
    LARGEST_SCORING_BYTES,
    Row,
    read_rows,
    text_lines,
)
from cap_features.io._files import reading
from cap_features.io._workbook import is_workbook, read_sheets

COLUMNS: tuple[str, ...] = ("recording", "hypnogram", "expert", "channel", "name", "subject", "age")
# Users had columns of these names before we did. Ours hold this.
_NEWER_COLUMNS = {"events": "names of files", "lights_off": "times", "lights_on": "times"}
COLUMNS += tuple(_NEWER_COLUMNS)
FILE_COLUMNS = COLUMNS[:3]  # a manifest's columns that hold paths
MANIFEST_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")
_FILE_NAME = re.compile(r"\w\.[A-Za-z]\w{1,5}$")
_OTHER_NAMES = {
    "recording": "edf psg path file filename filepath eeg",
    "hypnogram": "scoring hypno stages staging annotations annotation xml",
    "subject": "participant patient person subj",
    "events": "event",
    "lights_off": "lightsout lightoff loff",
    "lights_on": "lighton lon",
}
_ALIASES = {simplify(name): name for name in COLUMNS} | {
    alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()
}
_MAY_BE_SUBJECT = ("id", "pid", "sid", "code", "case", "caseid", "nsrrid", "studyid", "recordid")
_ANSWERS = {"yes", "no", "y", "n", "true", "false", "0", "1", "patient", "control", "ja", "nein"}
_NA = ("", "na")
_MOST_COLUMNS = 16_384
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
        raw = path.read_bytes()
        rows = _sheet_rows(path, raw) if is_workbook(raw) else _text_rows(path, raw)
        first = next((i for i, row in enumerate(rows) if set(needed) & set(_columns(row))), None)
        if first is None:
            raise InputError(
                "this is neither an EDF file nor a manifest. A manifest needs a column named "
                f"recording, and may have {', '.join(COLUMNS[1:])}."
            )
        titles, header = rows[first][1], _columns(rows[first])
        rows = [r for r in rows[first + 1 :] if r[1] != titles and not _is_comment(path, r, header)]
        if not is_workbook(raw):
            _refuse_shifted(rows, len(titles))
        header = _without_false_columns(titles, header, rows)
        _check_header(path, titles, header)
        own = _own_columns(titles, header)
        return [
            Entry(
                line,
                {key: cell for key, cell in zip(header, cells, strict=False) if key and cell},
                {title: "".join(cells[index : index + 1]) for title, index in own.items()},
            )
            for line, cells in rows
        ]


def _sheet_rows(path: Path, raw: bytes) -> list[Row]:
    sheets = read_sheets(raw, _MOST_COLUMNS)
    best = max(sheets, key=_fit, default=[])
    if others := [str(n) for n, rows in enumerate(sheets, 1) if rows and rows is not best]:
        note = (
            f"{path.name}: only sheet {sheets.index(best) + 1} was read, and not sheet "
            f"{', '.join(others)}. Put all the nights on one."
        )
        warn_all([note])
    return best


def _text_rows(path: Path, raw: bytes) -> list[Row]:
    """Split the text as a whole, since a quoted cell may hold a line break."""
    if b"\0" not in raw and "\ufffd" in raw.decode(errors="replace"):
        warn_all([f"{path.name} is not UTF-8. If its names come out wrong, save it as UTF-8."])
    lines = text_lines(raw, longest=None)

    def split(delimiter: str, count: int | None = None) -> Iterator[Row]:
        texts = (f"{line.strip(' ')}\n" for _, line in lines[:count])
        reader, first = csv.reader(texts, delimiter=delimiter, skipinitialspace=True), 0
        for cells in reader:
            if "".join(cells).strip(' \t;,"\xa0\n'):
                yield lines[first][0], [cell.strip() for cell in cells]
            first = reader.line_num

    try:
        delimiter = max("\t;,| ", key=lambda sign: _fit(list(split(sign, HEADER_SEARCH_ROWS))))
        rows = list(split(delimiter))
    except csv.Error as error:
        raise InputError(f"it cannot be read as a table ({error}). Check its quotes.") from None
    swallowed = re.compile(rf"\n[^\n]*\w\.(edf|bdf|txt|xml)(\s*{re.escape(delimiter)}|$)", re.I)
    if line := next((n for n, cells in rows if any(map(swallowed.search, cells))), None):
        raise InputError(f"line {line} opens a quote that takes in the next night. Close it.")
    return rows


def _is_comment(manifest: Path, row: Row, header: list[str]) -> bool:
    """Tell whether a row that begins with # is no night. A subject may be named #12."""
    line, cells = row
    if not cells[0].startswith("#"):
        return False
    named = [c for key, c in zip(header, cells, strict=False) if key in FILE_COLUMNS and c]
    files = [cell for cell in named if _FILE_NAME.search(cell)]
    if files and not (files[0].startswith("#") and not listed_path(manifest, files[0]).exists()):
        return False
    if any(map(_FILE_NAME.search, cells)):
        warn_all([f"{manifest.name}: line {line} begins with #, and was left out as a comment."])
    return True


def _refuse_shifted(rows: list[Row], width: int) -> None:
    """Refuse a row with more cells than headings, unless the further ones are only padding."""
    is_padded = len({len(cells) for _, cells in rows}) == 1
    for line, cells in rows:
        may_be_split = any(a[-1:].isdecimal() and b.isdecimal() for a, b in pairwise(cells))
        if any(cells[width:]) or (cells[width:] and may_be_split and not is_padded):
            raise InputError(
                f"line {line} has {len(cells)} cells under {width} headings, so some would be in "
                "the wrong column. Write decimals with a point, and quote a cell that has a comma."
            )


def _without_false_columns(titles: list[str], keys: list[str], rows: list[Row]) -> list[str]:
    """Make the user's own a column that has one of our names, but not what we keep under it."""

    def is_answer(cell: str) -> bool:
        return simplify(cell) in _ANSWERS

    def is_false(index: int, key: str) -> bool:
        cells = {
            row[index] for _, row in rows if simplify("".join(row[index : index + 1])) not in _NA
        }
        if key == "events":
            return bool(cells) and not any(map(_FILE_NAME.search, cells))
        if key in ("lights_off", "lights_on"):
            timed = [cell for cell in cells if re.search(r"\d", cell) and not is_answer(cell)]
            return not timed and not cells <= {"0"}
        is_alias = key == "subject" != simplify(titles[index])
        return is_alias and bool(cells) and all(map(is_answer, cells))

    return ["" if is_false(index, key) else key for index, key in enumerate(keys)]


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
    own = {
        key
        for name, key in zip(names, known, strict=True)
        if key and name.startswith(simplify(key))
    }
    return [
        key if name.startswith(simplify(key)) or key not in own else ""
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
        if (ours := _ALIASES.get(simple, "")) in _NEWER_COLUMNS and ours not in keys:
            note = f"the column {cell!r} holds no {_NEWER_COLUMNS[ours]}"
            warn_all([f"{path.name}: {note}, so it was not used, only passed on."])
            continue
        words = set(re.findall("[a-z]+", cell.lower()))
        near = [name for name in _ALIASES if name in words or (len(name) > 4 and name in simple)]
        near += ["subject"] * (simple in _MAY_BE_SUBJECT)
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
