"""Times that are spread over several columns, put together."""

from dataclasses import replace

from cap_features.io._times import dates_before_time, parse_clock
from cap_features.io.scorings.tables._columns import MIDNIGHT, Column

_MOST_DATES = 4
_PLAINLY_EVENING_S = 12 * 3600


def with_whole_times(columns: list[Column]) -> list[Column]:
    """Join hours, minutes, seconds, AM or PM, and dates from separate columns into clock times."""
    joined: list[Column] = []
    for column in columns:
        joined.append(column)
        if _are_clock_parts(joined[-3:]):
            parts = ([cell.zfill(2) for cell in part.cells] for part in joined[-3:])
            cells = list(map("{}:{}:{}".format, *parts))
            joined[-3:] = [Column(joined[-3].number, "", cells)]
        elif _is_half_of_day(column) and len(joined) > 1 and joined[-2].holds_clocks:
            cells = list(map("{} {}".format, joined[-2].cells, column.cells))
            joined[-2:] = [replace(joined[-2], cells=cells)]
    dates = next((column for column in joined if column.holds_dates), None)
    if dates is None or len(dates.distinct) > _MOST_DATES:
        return joined
    return [_dated(column, dates) for column in joined]


def _are_clock_parts(columns: list[Column]) -> bool:
    if [column.seconds_per_unit for column in columns] != [3600, 60, 1]:
        return False
    return all(c.holds_numbers and (c.numbers < 60).all() for c in columns) and not any(
        (column.numbers % 1).any() for column in columns[:2]
    )


def _is_half_of_day(column: Column) -> bool:
    return bool(column.filled) and all(text.upper() in ("AM", "PM") for text in column.distinct)


def _dated(column: Column, dates: Column) -> Column:
    if not column.holds_clocks or column.heading.role == "duration":
        return column
    first = column.filled[0]
    if dates_before_time(first) or parse_clock(first) < _PLAINLY_EVENING_S:  # it may be elapsed
        return column
    days = (cell.removesuffix(MIDNIGHT) for cell in dates.cells)
    return replace(column, cells=list(map("{} {}".format, days, column.cells)))
