"""Scorings in rows: RemLogic, Noxturnal, BIDS, and plain tables with times or one row an epoch."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from cap_features._intervals import bounds, index_at, interval_table, join_touching
from cap_features._labels import (
    STAGES,
    UNSCORED,
    Coding,
    parse_code,
    parse_label,
    simplify,
    translate,
)
from cap_features.errors import InputError
from cap_features.io._cells import HEADER_SEARCH_ROWS, Row, read_rows
from cap_features.io._times import (
    DAY,
    parse_clock,
    parse_dates,
    parse_number,
    parse_numbers,
    thousands_mark,
    unwrap_midnight,
)
from cap_features.io.edf import SIMULATED_MARK
from cap_features.io.scorings._events import Event, EventList

# Earlier names win: RemLogic's "Event" over its "Sleep Stage", a human's stages over a model's.
_COLUMN_NAMES = {
    "onset": "onset start starttime onsettime begin time clocktime timestamp heurededebut debut "
    "startzeit anfangszeit zeit seconds elapsed elapsedtime",
    "duration": "duration duree dauer durata length dur",
    "end": "end endtime stop stoptime heuredefin fin endzeit",
    "label": "event evenement ereignis trialtype annotation description label stagehum stage "
    "sleepstage stages staging hypnogram hypno stade stadium sleep eventtype type value score",
    "epoch": "epoch epochs epochnumber epochno epochindex",
    "confidence": "confidence",
}
_ROLES = {
    name: (role, rank)
    for role, names in _COLUMN_NAMES.items()
    for rank, name in enumerate(names.split())
}
_UNIT = re.compile(r"[\[(](.*)[\])]|[_ ](s|secs?|seconds|ms|min|minutes)$")
_SECONDS_PER = {"ms": 1e-3, "msec": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0}
_FORMATS = (
    "Give RemLogic text, EDF+ annotations, NSRR or Profusion XML, a table with onset, duration "
    "and stage columns, or one stage label per line."
)


@dataclass
class _Table:
    rows: list[Row]
    header: list[str] = field(default_factory=list)
    title: list[Row] = field(default_factory=list)

    def columns(self, role: str) -> list[int]:
        ranked = [(_role(name), index) for index, name in enumerate(self.header)]
        return [index for (found, _), index in sorted(ranked) if found == role]

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def seconds_per_unit(self, column: int) -> float:
        unit = _UNIT.search(self.header[column].lower())
        return _SECONDS_PER.get((unit[1] or unit[2] or "") if unit else "", 1.0)


def parse_table(raw: bytes, coding: Coding, epoch_length: float, notes: list[str]) -> EventList:
    table = _find_table(read_rows(raw, _fit))
    column = _label_column(table, notes)
    if column is None:
        if table.columns("onset") and table.columns("label") and not table.rows:
            return EventList([])
        raise InputError(f"no sleep stages or A-phases were recognised in it. {_FORMATS}")
    labels = translate(table.cells(column), coding, notes)
    if not table.header:
        _name_time_columns(table, column)
    if table.columns("onset"):
        listing = _timed_events(table, labels, column, notes)
    else:
        listing = _epoch_events(table, labels, epoch_length, notes)
    listing.simulated = any(SIMULATED_MARK in cell for _, row in table.title for cell in row)
    return listing


def _role(name: str) -> tuple[str, int]:
    return _ROLES.get(simplify(_UNIT.sub("", name[:80].lower())), ("", 0))


def _is_label(text: str) -> bool:
    return parse_label(text) is not None or parse_code(text) is not None


def _fit(rows: list[Row]) -> float:
    """How well a way of splitting lines exposes a header and labels."""
    roles = max((len({_role(cell)[0] for cell in cells} - {""}) for _, cells in rows), default=0)
    named = sum(any(parse_label(cell) for cell in cells) for _, cells in rows)
    coded = sum(any(_is_label(cell) for cell in cells) for _, cells in rows)
    return 2 * roles * (roles > 1) + (named + coded / 2) / max(len(rows), 1)


def _find_table(rows: list[Row]) -> _Table:
    def header_rating(cells: list[str]) -> int:
        is_data = any(parse_label(cell) or np.isfinite(parse_number(cell)) for cell in cells)
        return 0 if is_data else len({_role(cell)[0] for cell in cells} - {""})

    ratings = [header_rating(cells) for _, cells in rows[:HEADER_SEARCH_ROWS]]
    if max(ratings, default=0):
        index = int(np.argmax(ratings))
        header = rows[index][1]
        # A lone word such as "Sleep" among the labels is a bad row, not a header.
        if ratings[index] > 1 or not any(_is_label(cells[-1]) for _, cells in rows[:index]):
            body = [row for row in rows[index + 1 :] if row[1] != header and not _is_aside(row)]
            return _Table(body, header, rows[:index])
    first = next((i for i, (_, cells) in enumerate(rows) if _starts_data(cells)), len(rows))
    return _Table(
        [row for row in rows[first:] if not _is_aside(row)],
        [],
        [row for row in rows[:first] if not _is_aside(row)],
    )


def _starts_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    labels = sum(map(_is_label, filled))
    return labels > 0 and (_is_label(filled[0]) or np.isfinite(_either_time(filled[0])))


def _either_time(text: str) -> float:
    return float(np.fmax(parse_number(text), parse_clock(text)))


def _is_aside(row: Row) -> bool:
    """A comment, or Noxturnal's row of units."""
    cells = row[1]
    return cells[0].startswith(("#", "```")) or all(
        re.fullmatch(r"\[.*\]|", cell) for cell in cells
    )


def _label_column(table: _Table, notes: list[str]) -> int | None:
    widths = Counter(len(cells) for _, cells in table.rows)
    width = widths.most_common(1)[0][0] if widths else 0
    named = table.columns("label")
    others = [
        column
        for column in range(width)
        if column >= len(table.header) or not _role(table.header[column])[0]
    ]
    for column in named + others:
        if any(parse_label(cell) not in (None, UNSCORED) for cell in table.cells(column)):
            return column
    coded = [column for column in named or others[::-1] if _holds_codes(table.cells(column))]
    if not coded:
        unscored = (c for c in named + others if UNSCORED in map(parse_label, table.cells(c)))
        return next(unscored, None)
    if len(coded) > 1 and not named:
        coded = [column for column in coded if len(set(table.cells(column))) > 1] or coded
        if len(coded) > 1:
            notes.append(f"several columns could hold the stages; column {coded[0] + 1} was used")
    return coded[0]


def _holds_codes(cells: list[str]) -> bool:
    codes = [code for code in map(parse_code, cells) if code is not None]
    return len(codes) > len(cells) / 2 and len(set(codes)) <= 12


def _name_time_columns(table: _Table, label_column: int) -> None:
    """Without a header, numbers before the label are an epoch count, or onset and duration."""
    width = max(len(cells) for _, cells in table.rows)
    table.header = [""] * width
    times = {
        column: np.array([_either_time(cell) for cell in table.cells(column)])
        for column in range(width)
        if column != label_column
    }
    times = {c: values for c, values in times.items() if np.isfinite(values).mean() > 0.5}
    counters = [c for c, values in times.items() if (np.diff(values) == 1).sum() > len(values) / 2]
    for column in counters[:1]:
        table.header[column] = "epoch"
    rest = [column for column in times if column not in counters]
    if rest:
        table.header[rest[0]] = "onset"
    if len(rest) > 1:
        is_end = (times[rest[1]] > times[rest[0]]).mean() > 0.9 and len(table.rows) > 1
        table.header[rest[1]] = "end" if is_end else "duration"


def _timed_events(
    table: _Table, labels: list[str | None], label_column: int, notes: list[str]
) -> EventList:
    onset_column = table.columns("onset")[0]
    onsets, is_clock = _read_times(table, onset_column)
    durations = _read_durations(table, onsets, is_clock)
    confidence_columns = table.columns("confidence")
    confidences = (
        parse_numbers(table.cells(confidence_columns[0]))
        if confidence_columns
        else np.full(len(onsets), np.nan)
    )
    sound = np.isfinite(onsets) & (durations >= 0)
    texts = np.array([text[:40] for text in table.cells(label_column)])
    _note_damage([table.rows[i][0] for i in np.flatnonzero(~sound | (texts == ""))], notes)
    events = [
        Event(onsets[index], durations[index], label, confidences[index])
        for index, label in enumerate(labels)
        if label and sound[index]
    ]
    others = [i for i, label in enumerate(labels) if label is None and sound[i] and texts[i]]
    if sum(event.label in STAGES for event in events) > len(events) / 2:
        _note_unknown_epochs(table, events, [(i, onsets[i], durations[i]) for i in others], notes)
    if not events:
        raise InputError(f"none of its rows has a readable time and label. {_FORMATS}")
    if not is_clock:
        return EventList(events)
    first = int(np.nanargmin(np.where(sound, onsets, np.nan)))
    dated = [cells[1] for _, cells in table.title if cells[0] == "Recording Date:" and cells[1:]]
    return EventList(
        [event._replace(onset=round(event.onset - onsets[first], 6)) for event in events],
        clock=onsets[first] % DAY,
        dates=parse_dates(dated[0] if dated else _date_part(table.cells(onset_column)[first])),
    )


def _date_part(text: str) -> str:
    return text if re.search(r"\d[\sT,]+\d", text) else ""


def _read_times(table: _Table, column: int) -> tuple[np.ndarray, bool]:
    cells = table.cells(column)
    clocks = np.array([parse_clock(cell) for cell in cells])
    numbers = parse_numbers(
        cells, thousands_mark(table.cells([*table.columns("onset"), column][0]))
    )
    if np.isfinite(clocks).sum() > np.isfinite(numbers).sum():
        return unwrap_midnight(clocks), True
    return numbers * table.seconds_per_unit(column), False


def _read_durations(table: _Table, onsets: np.ndarray, is_clock: bool) -> np.ndarray:
    if columns := table.columns("duration"):
        durations = _read_times(table, columns[0])[0]
        # A blank in a short row is a cut line; in a whole row it is an event without duration.
        blank = [
            len(cells) > columns[0] and cells[columns[0]].lower() in ("", "n/a", "na", "nan")
            for _, cells in table.rows
        ]
        return np.where(blank, 0.0, durations)
    if columns := table.columns("end"):
        durations = _read_times(table, columns[0])[0] - onsets
        return durations % DAY if is_clock else durations
    return np.zeros(len(onsets))


def _note_unknown_epochs(
    table: _Table, events: list[Event], others: list[tuple[int, float, float]], notes: list[str]
) -> None:
    """Other events are normal, but one that exactly fills a hole is a stage we did not know."""
    known = join_touching(interval_table(sorted((e.onset, e.duration, "") for e in events)))
    edges = set(np.concatenate(bounds(known)))
    lines = [
        table.rows[index][0]
        for index, onset, duration in others
        if duration and {onset, onset + duration} & edges and index_at(known, np.array(onset)) < 0
    ]
    if lines:
        notes.append(f"the label on {_lines(lines)} is not a known stage, so it was left unscored")


def _epoch_events(
    table: _Table, labels: list[str | None], length: float, notes: list[str]
) -> EventList:
    if sum(label is not None for label in labels) <= len(labels) / 2:
        raise InputError(f"most of its lines are not sleep stages. {_FORMATS}")
    if any(sum(parse_label(cell) is not None for cell in row) > 8 for _, row in table.rows):
        raise InputError("its stages run across the lines. Put one epoch on each line.")
    if len(table.title) == 1 and not any(table.header) and len("".join(table.title[0][1])) <= 3:
        table.rows, labels = table.title + table.rows, [None, *labels]
    positions = np.arange(len(labels), dtype=float)
    if columns := table.columns("epoch"):
        positions = parse_numbers(table.cells(columns[0]))
        positions -= 0 not in positions
    onsets, durations = positions * length, np.full(len(labels), length)
    if has_durations := bool(table.columns("duration")):
        durations = _read_durations(table, onsets, is_clock=False)
        onsets = np.cumsum(durations) - durations
    sound = np.isfinite(onsets) & (durations > 0)
    damaged = [i for i, label in enumerate(labels) if label is None or not sound[i]]
    _note_damage([table.rows[index][0] for index in damaged], notes)
    events = [Event(onsets[i], durations[i], labels[i] or UNSCORED) for i in np.flatnonzero(sound)]
    return EventList(events, is_epoch_list=not has_durations)


def _note_damage(lines: list[int], notes: list[str]) -> None:
    if lines:
        notes.append(f"{_lines(lines)} could not be read and was skipped")


def _lines(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return "line " + ", ".join(map(str, numbers[:8])) + more
