"""What each column of a table holds."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cap_features._labels import parse_code, parse_label, simplify
from cap_features.errors import InputError
from cap_features.io._times import (
    parse_clock,
    parse_dates,
    parse_number,
    parse_numbers,
    thousands_mark,
)
from cap_features.io.scorings._timed_rows import CUT, cells_of
from cap_features.io.scorings.tables._headings import Heading, read_heading
from cap_features.io.scorings.tables._layout import Table

MIDNIGHT = " 00:00:00"  # a workbook adds it to every date
_CODE_RANGE = range(-9, 21)
_MINUTES_AND_SECONDS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True, eq=False)
class Column:
    """One column's heading and cells, and what its content appears to be."""

    number: int  # from 1
    name: str
    cells: list[str]

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({self.name[:40]!r})" if self.name else "")

    @property
    def key(self) -> str:
        """The name or number by which ``--columns`` names this column."""
        return self.name if re.fullmatch(r"[A-Za-z_]\w{0,39}", self.name) else str(self.number)

    @property
    def heading(self) -> Heading:
        return read_heading(self.name)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell not in ("", CUT, "n/a")]

    @cached_property
    def distinct(self) -> Counter[str]:
        return Counter(self.filled)

    @cached_property
    def thousands(self) -> str:
        return thousands_mark(self.cells)

    @cached_property
    def numbers(self) -> np.ndarray:
        if self._says_minutes_and_seconds:
            found = [_MINUTES_AND_SECONDS.fullmatch(cell) for cell in self.cells]
            return np.array([60 * int(m[1]) + parse_number(m[2]) if m else np.nan for m in found])
        return parse_numbers(self.cells, self.thousands)

    @property
    def seconds_per_unit(self) -> float | None:
        return 1.0 if self._says_minutes_and_seconds else self.heading.seconds_per_unit

    @property
    def counts_samples(self) -> bool:
        return math.isnan(self.heading.seconds_per_unit or 0)

    @cached_property
    def holds_numbers(self) -> bool:
        return bool(np.isfinite(self.numbers).sum() > len(self.filled) / 2)

    @cached_property
    def holds_dates(self) -> bool:
        is_date = [
            bool(parse_dates(text)) and len(re.findall(r"\d+", text.removesuffix(MIDNIGHT))) <= 3
            for text in self.distinct
        ]
        if not is_date or not all(is_date):
            return False
        # 22.10.30 is a time where it changes from row to row.
        is_steady = len(is_date) <= 2 < len(self.filled)
        return is_steady or "dat" in self.heading.simple or self._share(parse_clock) < 0.5

    @cached_property
    def holds_clocks(self) -> bool:
        return not (self.holds_numbers or self.holds_dates) and self._share(parse_clock) > 0.5

    @cached_property
    def holds_unreadable_times(self) -> bool:
        if self.holds_numbers or self.holds_clocks or self.holds_dates or len(self.distinct) < 2:
            return False
        with_digits = sum(bool(re.search(r"\d", cell)) for cell in self.distinct)
        return with_digits > 0.4 * len(self.cells) and not self.heading.names_other

    @cached_property
    def labels(self) -> list[str | None]:
        return [parse_label(cell) for cell in self.cells]

    @cached_property
    def holds_codes(self) -> bool:
        codes = {text: parse_code(text) for text in self.distinct}
        count = sum(self.distinct[text] for text, code in codes.items() if code is not None)
        values = set(codes.values()) - {None}
        usual = sum(self.distinct[text] for text, code in codes.items() if code in _CODE_RANGE)
        is_whole = not self.holds_numbers or np.isfinite(self.numbers).sum() <= count + 1
        return count > len(self.cells) / 2 and usual > count / 2 and len(values) <= 12 and is_whole

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the column holds consecutive whole numbers, perhaps with some left out."""
        values = self.numbers[np.isfinite(self.numbers)]
        steps = np.diff(values)
        is_whole = self.holds_numbers and not (values % 1).any()
        return is_whole and bool((steps == 1).sum() > 0.85 * len(steps))

    @property
    def _says_minutes_and_seconds(self) -> bool:
        return bool(re.search(r"(?<![h:.])mm:ss|min:sec", self.name.lower())) and all(
            cell.count(":") < 2 for cell in self.cells[:5]
        )

    def _share(self, parse: Callable[[str], float]) -> float:
        readable = sum(count for text, count in self.distinct.items() if math.isfinite(parse(text)))
        return readable / max(len(self.filled), 1)


def columns_of(table: Table) -> list[Column]:
    """Return the table's columns that have a heading or any filled cell."""
    names = table.header[1] if table.header else []
    widths = Counter(len(cells) for _, cells in table.rows)
    usual = widths.most_common(1)[0][0] if widths else 0
    if table.header and usual == len(names) + 1 and table.rows[0][1][-1]:
        names = ["", *names]  # R writes no heading for its row names
    columns = [
        Column(index + 1, names[index] if index < len(names) else "", cells_of(table.rows, index))
        for index in range(max(usual, len(names)))
    ]
    return [column for column in columns if column.filled or column.name]


def column_named(columns: list[Column], key: str) -> Column:
    """Return the one column that has ``key`` as its name, or else as its number from 1."""
    for matches in (
        [column for column in columns if column.name == key],
        [column for column in columns if key.isdecimal() and column.number == int(key)],
        [column for column in columns if column.name.casefold() == key.casefold()],
        [column for column in columns if simplify(key) and column.heading.simple == simplify(key)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f"it has no single column {key!r}. Give --columns (columns= in Python) a name or a number "
        f"from: {', '.join(map(str, columns[:20]))}."
    )
