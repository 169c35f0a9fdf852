"""Which column holds the stages. Where two could, the user must say."""

import re

from cap_features._events import side_marks
from cap_features._labels import (
    STAGES,
    SUBTYPES,
    UNSCORED,
    parse_code,
    parse_label,
    resembles_a_stage,
)
from cap_features.errors import InputError
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._options import say_columns
from cap_features.io.scorings.tables._columns import Column

_PLAIN_NAMES = {
    "stage",
    "stages",
    "sleepstage",
    "hypnogram",
    "event",
    "trialtype",
    "description",
    "annotation",
    "label",
}
_MOST_NAMED = 6


def choose_label_column(columns: list[Column], coding: CodeTable) -> Column | None:
    """Return the column of stages or A-phases, or None. Refuse if several could be it."""
    free = [column for column in columns if not column.heading.role and column.filled]
    free = [column for column in free if not column.heading.names_other] or free
    worded = [column for column in free if _has_stage_names(column, coding)]
    coded = [column for column in free if column.holds_codes and column not in worded]
    if any(len(column.distinct) > 1 and _is_named(column) for column in worded):
        worded = [column for column in worded if not _is_a_name_throughout(column)]
    if len(worded) + len(coded) > 1:
        coded = [column for column in coded if not _is_row_number(column, coding)]
    if not worded and not coded:
        return _without_known_labels(free)
    rivals = _rivals_of(worded, coded) if worded else _likeliest(coded)
    candidates = _events_before_their_context(_distinct(worded + rivals, coding))
    by_people = [column for column in candidates if not column.heading.by_a_machine]
    if len(by_people) == 1 and by_people[0].heading.by_a_person:
        return by_people[0]
    if len(candidates) == 1:
        return candidates[0]
    shown = candidates[:_MOST_NAMED]
    raise InputError(
        f"{' and '.join(map(str, shown))} could each hold the stages. Say which with "
        f"{say_columns(*(f'label={column.key}' for column in shown))}."
    )


def choose_event_column(columns: list[Column]) -> Column | None:
    """Return the column that names the most events and switches of the lights, or None."""

    def named(column: Column) -> int:
        side = side_marks((row, 1, cell) for row, cell in enumerate(column.cells))
        return len(side.events) + len(side.switches) + len(side.bad)

    texts = [column for column in columns if not (column.holds_numbers or column.holds_clocks)]
    return max(texts, key=lambda column: (named(column), _is_named(column)), default=None)


def _has_stage_names(column: Column, coding: CodeTable) -> bool:
    return any(
        parse_label(text) not in (None, UNSCORED) or text.casefold() in coding
        for text in column.distinct
    )


def _is_a_name_throughout(column: Column) -> bool:
    """Return whether every cell is one name, such as a subject S1 or the reference A1."""
    return len(column.distinct) == 1 and bool(re.fullmatch(r"[SA]\d", column.filled[0]))


def _is_row_number(column: Column, coding: CodeTable) -> bool:
    """Return whether a column only numbers the rows. In a short table, 0, 1, 2 may be stages."""
    could_be_codes = all(parse_code(text) in coding for text in column.distinct)
    return column.counts_rows and not could_be_codes and not _is_named(column)


def _is_named(column: Column) -> bool:
    heading = column.heading
    return heading.names_stages or heading.names_a_scorer or heading.names_events


def _rivals_of(worded: list[Column], coded: list[Column]) -> list[Column]:
    """Return the columns of integers that may be stages too, beside a column of stage names."""
    if any(column.heading.simple in _PLAIN_NAMES for column in worded):
        return [column for column in coded if _is_named(column)]
    return [column for column in coded if _is_named(column) or not _is_flag(column)]


def _is_flag(column: Column) -> bool:
    return len(column.distinct) == 1 or set(map(parse_code, column.distinct)) <= {0, 1}


def _likeliest(coded: list[Column]) -> list[Column]:
    named = [column for column in coded if _is_named(column)]
    if any(not column.heading.by_a_machine for column in named):
        return named
    return [c for c in coded if c in named or not c.name or len(c.distinct) > 1] or coded


def _distinct(candidates: list[Column], coding: CodeTable) -> list[Column]:
    kept: list[Column] = []
    for column in candidates:
        if not any(_same_scoring(earlier, column, coding) for earlier in kept):
            kept.append(column)
    return kept


def _same_scoring(first: Column, second: Column, coding: CodeTable) -> bool:
    """Return whether two columns say the same, as a stage's name and its code do."""
    pairs = set(zip(first.cells, second.cells, strict=True))
    if all(_meaning(a, coding) == _meaning(b, coding) for a, b in pairs):
        return True
    is_one_to_one = len(pairs) == len(set(first.cells)) == len(set(second.cells))
    # With few rows, any two columns are one to one.
    is_proof = not coding or len(first.cells) >= 3 * len(pairs)
    return first.holds_codes != second.holds_codes and is_one_to_one and is_proof


def _meaning(text: str, coding: CodeTable) -> str:
    code = parse_code(text)
    return (parse_label(text) or text) if code is None else coding.get(code, str(code))


def _events_before_their_context(candidates: list[Column]) -> list[Column]:
    """Keep only a column of events, if the others just say in which stage each event fell."""
    for events in candidates:
        holds_events = events.heading.names_events or set(events.labels) & set(SUBTYPES)
        is_mixed = not events.holds_codes and any(label not in STAGES for label in events.labels)
        others = (column for column in candidates if column is not events)
        if holds_events and is_mixed and all(_is_context(other, events) for other in others):
            return [events]
    return candidates


def _is_context(stages: Column, events: Column) -> bool:
    if set(stages.labels) & set(SUBTYPES):
        return False
    return all(
        event == stage or stages.holds_codes
        for event, stage in zip(events.labels, stages.labels, strict=True)
        if event in STAGES and event != UNSCORED
    )


def _without_known_labels(columns: list[Column]) -> Column | None:
    """Return a column that looks meant for stages, so that the refusal can quote its cells."""
    texts = [column for column in columns if not (column.holds_numbers or column.holds_clocks)]
    return next(
        (
            column
            for column in texts
            if column.heading.is_known
            or UNSCORED in column.labels
            or any(map(resembles_a_stage, column.distinct))
        ),
        None,
    )
