"""Telling a table's title, header and body apart."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

from cap_features._labels import UNSCORED, parse_code, parse_label
from cap_features.io._cells import HEADER_SEARCH_ROWS, Row
from cap_features.io._times import parse_clock, parse_number
from cap_features.io.scorings.tables._headings import read_heading

_DASHES = re.compile(r"[-–—_.]+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_LONGEST_CODE = 3


@dataclass(frozen=True)
class Table:
    title: list[Row]
    header: Row | None
    rows: list[Row]


def find_table(all_rows: list[Row]) -> Table:
    """Split a file's rows into a title, a header if there is one, and the body."""
    comments = [row for row in all_rows if _is_comment(row[1])]
    rows = [row for row in all_rows if not _is_comment(row[1])]
    if _begins_as_pandas_does([cells for _, cells in rows[:3]]):
        del rows[0]
    shape = _Shape.of([cells for _, cells in rows[len(rows) // 2 :][:HEADER_SEARCH_ROWS]])
    first = next((i for i, (_, cells) in enumerate(rows) if shape.fits(cells)), len(rows))
    named = [i for i in range(min(first, HEADER_SEARCH_ROWS)) if _header_rating(rows[i][1], shape)]
    if named and shape.width > 1:
        first = 1 + max(reversed(named), key=lambda i: _header_rating(rows[i][1], shape))
    else:
        seen = Counter(tuple(cells) for _, cells in rows)
        while (
            0 < first < len(rows)
            and first - 1 not in named
            and shape.nearly_fits(rows[first - 1][1], seen)
        ):
            first -= 1
    title, body = rows[:first], rows[first:]
    header = None
    if title and (
        first - 1 in named or (shape.width > 1 and abs(len(title[-1][1]) - shape.width) <= 1)
    ):
        header = title.pop()
    elif body:
        header = _commented_header(comments, body[0][0], shape)
    if header:
        body = [row for row in body if row[1] != header[1]]
        if body and is_row_of_units(body[0][1]):
            units = zip_longest(header[1], body[0][1], fillvalue="")
            comments.append(body.pop(0))
            header = (
                header[0],
                [f"{name} {unit}".removesuffix("[]").strip() for name, unit in units],
            )
    top = [row for row in comments if body and row[0] < body[0][0]]
    return Table([*top, *title], header, body)


def is_row_of_units(cells: list[str]) -> bool:
    """Return whether every cell is empty or in square brackets, as ``[s]`` is."""
    return all(re.fullmatch(r"\[.*\]|", cell) for cell in cells)


def _begins_as_pandas_does(rows: list[list[str]]) -> bool:
    """Return whether the rows, and columns without names, are numbered as pandas does it."""
    is_numbered = [cells[0] for cells in rows] == ["", "0", "1"]
    return is_numbered and rows[0][1:] == [str(number) for number in range(len(rows[1]) - 1)]


def _is_comment(cells: list[str]) -> bool:
    is_counter_heading = cells[0] == "#" and len(cells) > 1 and read_heading(cells[-1]).is_known
    return (
        cells[0].startswith(("#", "```"))
        and not _SPREADSHEET_ERROR.fullmatch(cells[0])
        and not is_counter_heading
    )


def _is_time(text: str) -> bool:
    return math.isfinite(parse_number(text)) or math.isfinite(parse_clock(text))


def _is_label(text: str) -> bool:
    return bool(parse_label(text) or parse_code(text) is not None or _DASHES.fullmatch(text))


@dataclass(frozen=True)
class _Shape:
    """What the rows of the body look like, judged by the second half of the file."""

    width: int
    tests: dict[int, Callable[[str], bool]]

    @classmethod
    def of(cls, rows: list[list[str]]) -> Self:
        rows = [cells for cells in rows if any(_is_time(c) or _is_label(c) for c in cells)]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        tests: dict[int, Callable[[str], bool]] = {}
        for column in range(width):
            cells = [row[column] for row in rows if column < len(row)]
            if sum(map(_is_label, cells)) > len(cells) / 2:
                is_coded = all(map(_is_time, cells))
                # A header may hold the name of a stage, but only above numbers.
                tests[column] = _is_time_or_dash if is_coded else _is_label
            elif sum(map(_is_time, cells)) > len(cells) / 2:
                tests[column] = _is_time
        return cls(width, tests)

    def passed(self, cells: list[str]) -> int:
        return sum(
            column < len(cells) and test(cells[column]) for column, test in self.tests.items()
        )

    def fits(self, cells: list[str]) -> bool:
        return self.passed(cells) > len(self.tests) / 2

    def nearly_fits(self, cells: list[str], seen: Counter[tuple[str, ...]]) -> bool:
        """Return whether a first row is part of the body, though damaged or of unknown label."""
        if self.width == 1:
            text = "".join(cells)
            is_epoch = len(text) <= _LONGEST_CODE or seen[tuple(cells)] > 1
            return is_epoch or text.lower().startswith(("light", "#")) or _is_one_stage(text)
        is_fact = cells[0].endswith(":") or read_heading(cells[0]).is_known
        if is_fact or len(cells) != self.width:
            return False
        # "Patient,12" has a number in the right place, but neither a time nor a label first.
        begins_with_time = self.tests.get(0) is _is_time
        is_plausible = not begins_with_time or _is_time(cells[0]) or any(map(parse_label, cells))
        return self.passed(cells) > 0 and is_plausible


def _is_time_or_dash(text: str) -> bool:
    return _is_time(text) or bool(_DASHES.fullmatch(text)) or parse_label(text) == UNSCORED


def _is_one_stage(text: str) -> bool:
    """Return whether a text names a single stage.

    ``Sleep stage 5`` does, and ``Sleep study 12`` or ``Stages of night 2`` does not.
    """
    return bool(re.fullmatch(r"(?i)(sleep[ _-]?)?stage[ _-]+\w{1,2}\??|n?rem.{0,3}|sleep", text))


def _header_rating(cells: list[str], shape: _Shape) -> int:
    if any(map(_is_time, cells)):
        return 0
    known = sum(read_heading(cell).is_known for cell in cells)
    if shape.width == 1:
        return (
            known if len(cells) == 1 and not _is_one_stage(cells[0]) and ":" not in cells[0] else 0
        )
    return known if len(cells) > 1 and (known > 1 or len(cells) >= shape.width) else 0


def _commented_header(comments: list[Row], first_line: int, shape: _Shape) -> Row | None:
    for line, cells in reversed(comments):
        names = [cell for cell in [cells[0].lstrip("# "), *cells[1:]] if cell]
        if line < first_line and len(names) == shape.width > 1:
            return (line, names) if any(read_heading(n).is_known for n in names) else None
    return None
