"""What a BIDS dataset's participants.tsv says of each night, and which column names the person."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from cap_features._labels import simplify
from cap_features._settings import LONGEST_LIFE, OLDEST_AGE
from cap_features.errors import InputError, warn_all
from cap_features.io import decode_text, parse_number, read_rows, reading
from cap_features.nights._night_files import NightFiles
from cap_features.nights._people import is_blank

_NOBODY = ("-", "–", "none", "unknown")  # as groups, these may mean something
_PER_YEAR = {"month": 12, "week": 365.25 / 7, "day": 365.25}
_PERSON = "(?:person|participant|patient|subject|subj|individual)"
_PERSON_TITLE = re.compile(rf"[ps]id|(?:orig|original|unique)?{_PERSON}(?:id|code|number|no)?")
_PERSON_DESCRIPTION = re.compile(
    rf"{_PERSON}(?:'s)? (?:id|identifier|code|number)\b|same (?:person|individual)|"
    rf"(?:^|unique )(?:id|identifier) (?:of|for) (?:the |each |a )?{_PERSON}\b(?!'s)",
    re.IGNORECASE,
)


def with_participants(
    nights: list[NightFiles], subject_column: str | None = None
) -> list[NightFiles]:
    """Give each night with a BIDS name its row of participants.tsv. A manifest's cells win.

    ``subject_column`` names the column, there or among a manifest's own, that holds the person.
    """
    table_above = cache(_table_above)
    members = defaultdict(list)
    for night in nights:
        if re.match(r"sub-[^_.]", night.recording.name):
            members[table_above(night.recording.parent)].append(night)
    filled: dict[NightFiles, NightFiles] = {}
    for path, own in members.items():
        if path is None:
            continue
        try:
            table = _Participants(path)
        except InputError as error:
            warn_all([f"{error} Its columns were not used."])
            continue
        filled |= {night: table.filled(night) for night in own}
        warn_all(table.gaps(own) + ([] if subject_column else table.shared_people(own)))
    nights = [filled.get(night, night) for night in nights]
    return _with_subjects(nights, subject_column) if subject_column else nights


def stated_age(text: str, table: Path, line: int, per_year: float = 1) -> float | None:
    """Return the years that a cell states, or None, with a warning unless the cell is blank."""
    is_oldest = re.fullmatch(r"(89|90) ?\+|> ?89|(>=|≥) ?90", text)
    age = OLDEST_AGE if is_oldest else parse_number(text) / per_year
    if 0 <= age <= LONGEST_LIFE:
        return age
    if not is_blank(text):
        warn_all([f"{table.name}: the age {text} on line {line} was taken as unknown."])
    return None


def stated_subject(cell: str) -> str | None:
    """Return the person that a cell names, or None if it names nobody."""
    return None if is_blank(cell) or cell.casefold() in _NOBODY else cell


class _Participants:
    """One participants.tsv, with what its sidecar says of the columns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path):
            rows = read_rows(path.read_bytes(), lambda rows: (_header_width(rows),))
            first = next((i for i, row in enumerate(rows) if _header_width([row])), None)
            if first is None:
                raise InputError("it has no column participant_id. Add one, with sub-01 and so on.")
            titles = rows[first][1]
            twice = [title for title in titles if title and titles.count(title) > 1]
            if twice:
                raise InputError(f"it has two columns named {twice[0]}. Rename one.")
            line = next((n for n, cells in rows[first:] if any(cells[len(titles) :])), None)
            if line:
                raise InputError(f"line {line} has more cells than headings. Correct it.")
        self.titles = list(filter(None, titles))
        self._id = next(title for title in titles if simplify(title) == "participantid")
        self._age = next((t for t in titles if simplify(t) in ("age", "ageyears")), "")
        self._rows: dict[str, list[tuple[int, dict[str, str]]]] = defaultdict(list)
        for line, cells in rows[first + 1 :]:
            row = dict(zip(titles, cells + [""] * len(titles), strict=False))
            self._rows[_label(row[self._id])].append((line, row))
        self._sidecar = {}
        with suppress(OSError, ValueError, AttributeError):
            entries = json.loads(decode_text(path.with_suffix(".json").read_bytes())).items()
            self._sidecar = {title: entry for title, entry in entries if isinstance(entry, dict)}

    def filled(self, night: NightFiles) -> NightFiles:
        """Return the night with the age and the further columns that its manifest does not give."""
        cells = self._cells(night)
        age = night.age
        text = cells.pop(self._age, "")
        if text and age is None:
            unit = self._described(self._age, "Units").lower().removesuffix("s")
            age = stated_age(text, self.path, self._listed(night)[0][0], _PER_YEAR.get(unit, 1))
        given = {title.casefold() for title, _ in night.own_columns}
        added = [(title, cell) for title, cell in cells.items() if title.casefold() not in given]
        return replace(night, age=age, own_columns=(*night.own_columns, *added))

    def gaps(self, nights: list[NightFiles]) -> list[str]:
        """Name the subjects that have no row, and those whose rows disagree."""
        absent = [night for night in nights if not self._listed(night)]
        torn = [n for n in nights if 0 < len(self._cells(n)) < len(self.titles)]
        return [
            f"{self.path} has {fault} for {_some(map(_subject, own))}, so {loss}. {remedy}"
            for own, fault, loss, remedy in (
                (absent, "no row", "their age and other columns are unknown", "Add the rows."),
                (torn, "several rows", "the cells that differ were not used", "Keep one for each."),
            )
            if own
        ]

    def shared_people(self, nights: list[NightFiles]) -> list[str]:
        """Name each column that seems to say that several of the nights' people are one."""
        notes = []
        for title in filter(self._may_name_people, self.titles):
            people = defaultdict(set)
            for night in nights:
                value = stated_subject(self._cells(night).get(title, ""))
                if value:
                    people[value].add(night.person)
            same = next((names for names in people.values() if len(names) > 1), None)
            if same:
                notes.append(
                    f"{self.path}: {_some(sorted(same))} have the same {title}, but count as "
                    f"different people. If it names the person, give --subject-column {title} "
                    "(subject_column= in Python)."
                )
        return notes

    def _may_name_people(self, title: str) -> bool:
        is_described = _PERSON_DESCRIPTION.search(self._described(title, "Description"))
        return title != self._id and bool(is_described or _PERSON_TITLE.fullmatch(simplify(title)))

    def _described(self, title: str, key: str) -> str:
        return str(self._sidecar.get(title, {}).get(key, ""))

    def _listed(self, night: NightFiles) -> list[tuple[int, dict[str, str]]]:
        return self._rows.get(_label(_subject(night)), [])

    def _cells(self, night: NightFiles) -> dict[str, str]:
        """Return the cells on which all the rows of the night's subject agree."""
        rows = [row for _, row in self._listed(night)]
        return {t: rows[0][t] for t in self.titles if len({row[t] for row in rows}) == 1}


def _table_above(folder: Path) -> Path | None:
    """Find the nearest participants.tsv. Only a derivative may take that of an outer dataset."""
    folder = folder.resolve() if ".." in folder.parts else folder.absolute()
    for parent in (folder, *folder.parents):
        path = parent / "participants.tsv"
        if path.is_file() and not parent.name.startswith("sub-"):
            return path
        if (parent / "dataset_description.json").is_file() and "derivatives" not in parent.parts:
            break
    return None


def _header_width(rows: list[tuple[int, list[str]]]) -> int:
    return max((len(c) for _, c in rows if "participantid" in map(simplify, c)), default=0)


def _subject(night: NightFiles) -> str:
    return re.split(r"[_.]", night.recording.name)[0]


def _label(subject: str) -> str:
    return subject.casefold().removeprefix("sub-")


def _some(names: Iterable[str]) -> str:
    every = list(dict.fromkeys(names))
    return ", ".join(every[:5]) + (f" and {len(every) - 5:,} more" if every[5:] else "")


def _with_subjects(nights: list[NightFiles], column: str) -> list[NightFiles]:
    offered = list(dict.fromkeys(title for night in nights for title, _ in night.own_columns))
    titles = [column] if column in offered else [t for t in offered if t.lower() == column.lower()]
    if len(titles) != 1:
        raise InputError(
            f"--subject-column {column} is not among the columns of participants.tsv or a "
            f"manifest's own ({', '.join(offered) or 'there are none'}). Name one of them; a "
            "manifest's subject column needs no option."
        )
    cells = [dict(night.own_columns).get(titles[0]) for night in nights]
    return [
        night if cell is None else replace(night, subject=stated_subject(cell))
        for night, cell in zip(nights, cells, strict=True)
    ]
