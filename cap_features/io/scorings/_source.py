"""A scoring file, opened once and offered to each reader in the form that it needs."""

import json
import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self
from xml.etree.ElementTree import Element

from cap_features._events import parse_event
from cap_features._labels import parse_code, parse_label, simplify
from cap_features.errors import InputError
from cap_features.io._cells import (
    LARGEST_SCORING_BYTES,
    MOST_ROWS,
    Row,
    decode_text,
    read_rows,
    text_lines,
)
from cap_features.io._files import open_bytes
from cap_features.io._workbook import is_workbook
from cap_features.io._xml import parse_xml
from cap_features.io.edf import looks_like_edf
from cap_features.io.scorings._options import Options
from cap_features.recording import Recording

_LEFTOVER_DELIMITER = re.compile(r"[\t;]|\d,(?:$|[A-Za-z])")


@dataclass
class Source:
    """A scoring file with the user's options. Readers append what is doubtful to ``notes``."""

    path: Path
    options: Options
    recording: Recording | None
    notes: list[str]
    is_of_events: bool = False  # so that a table needs no stages

    @cached_property
    def head(self) -> bytes:
        with open_bytes(self.path) as file:
            return file.read(256)

    @property
    def is_edf(self) -> bool:
        return looks_like_edf(self.head) and not set(self.head) & set(b"\r\n")

    @cached_property
    def raw(self) -> bytes:
        if self.path.stat().st_size <= LARGEST_SCORING_BYTES:
            with open_bytes(self.path) as file:
                raw = file.read(LARGEST_SCORING_BYTES + 1)
            if len(raw) <= LARGEST_SCORING_BYTES:
                return raw
        raise InputError("it is over the limit of 100 MB for a scoring. Check the path.")

    @cached_property
    def opening(self) -> str:
        return decode_text(self.raw[:4096]).lstrip()

    @property
    def is_xml(self) -> bool:
        return bool(re.match(r"<[?!\w]", self.opening)) and not self.opening.startswith("<NA>")

    @property
    def is_json(self) -> bool:
        """Whether the file begins as JSON does. A title such as ``[Hypnogram]`` does not count."""
        return bool(
            re.match(r'\{\s*["}]|\[(\s*[\[{"\]\n]|\s*[-\w.]+\s*,|\s*[\d.]+\s*\])', self.opening)
        )

    @cached_property
    def xml(self) -> Element:
        return parse_xml(decode_text(self.raw))

    @cached_property
    def json(self) -> Any:
        if self.raw.count(b",") > 4 * MOST_ROWS or self.raw.count(b"[") > MOST_ROWS:
            raise InputError("it holds millions of values, unlike any scoring. Check the path.")
        try:
            return json.loads(decode_text(self.raw))
        except (ValueError, RecursionError) as error:
            raise InputError(f"its JSON is damaged ({error}). Export it again.") from None

    @cached_property
    def rows(self) -> list[Row]:
        return read_rows(self.raw, partial(_how_well_split, of_events=self.is_of_events))

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The numbered non-empty lines, for formats that are not tables.

        A workbook's cells are joined by tabs.
        """
        if is_workbook(self.raw):
            return [(number, "\t".join(cells)) for number, cells in self.rows]
        return text_lines(self.raw)

    def with_rows(self, cells: list[list[str]]) -> Self:
        """Return a copy with these cells as its rows, for a table that is not laid out as text."""
        source = replace(self)
        source.rows = list(enumerate(cells, start=1))
        return source

    @property
    def line_count(self) -> int:
        """The number of lines, with the empty ones at the end; 0 for a workbook."""
        return 0 if is_workbook(self.raw) else len(decode_text(self.raw).splitlines())


def _how_well_split(rows: list[Row], of_events: bool) -> tuple[float, ...]:
    """Rate a delimiter or sheet. The right one shows names, or else codes or a header."""
    named = sum(
        any(map(parse_label, cells)) or (of_events and any(map(parse_event, cells)))
        for _, cells in rows
    )
    unsplit = sum(any(map(_LEFTOVER_DELIMITER.search, cells)) for _, cells in rows)
    coded = sum(any(parse_code(cell) is not None for cell in cells) for _, cells in rows)
    headed = any(simplify(cell) in ("onset", "duration") for _, cells in rows for cell in cells)
    count = max(len(rows), 1)
    by_codes = round(coded / count, 1) if named < 0.3 * count else 0
    share = round(named / count, 1)
    # Split at spaces, a note such as "patient awake" shows a stage name that is none.
    return share > 0, -round(unsplit / count), share, by_codes, named, headed
