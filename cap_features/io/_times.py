"""Seconds, clock times and dates as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date

import numpy as np

from cap_features._labels import plain_digits

DAY = 86400  # seconds
_CLOCK = re.compile(
    r"(?:^|(?<=\d)(?:T|,?\s+(?:-\s+)?))(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|\.(\d\d)\.(\d\d(?:[.,]\d+)?))"
    r"\s*(?:([ap])\.?\s?m\.?)?(?:Z|[+-]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[./-](\d{1,2})[./-](\d{2,4})(?:[\sT,]|$)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAME = re.compile(
    rf"(?i)^(?:(?P<day>\d\d?)[ .-]+(?P<name>{'|'.join(_MONTHS)})[a-z]*|"
    rf"(?P<first>{'|'.join(_MONTHS)})[a-z]*[ .]+(?P<second>\d\d?))"
    r"[ .,-]+(?P<year>\d{4}|\d\d)(?![\d:])"
)
GROUPED = re.compile(r"\d{1,3}(?:[.,]\d{3})+")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?")


def parse_clock(text: str) -> float:
    """Return a clock time as seconds after midnight, or NaN. Only a date may stand before it."""
    text = plain_digits(text)
    match = _CLOCK.search(text[:80])
    if not match or (match.start() and len(re.findall(r"\d+", text[: match.start()])) < 2):
        return np.nan
    hour, minute = int(match[1]), int(match[2] or match[4])
    second = float((match[3] or match[5] or "0").replace(",", "."))
    if match[6]:
        hour = hour % 12 + 12 * (match[6].lower() == "p")
    return hour * 3600 + minute * 60 + second if minute < 60 and second < 60 else np.nan


def lacks_seconds(text: str) -> bool:
    match = _CLOCK.search(text[:80])
    return bool(match and match[2] and not match[3])


def is_time_of_day(text: str) -> bool:
    """Return whether a date, a zone, AM or PM shows that a time is not an elapsed one."""
    match = _CLOCK.search(text[:80])
    return bool(match and (match.start() or re.search(r"[A-Za-z+-]", match[0])))


def parse_dates(text: str) -> tuple[date, ...]:
    """Return every valid reading of a leading date, since 01/02 may be in either month."""
    text = _MONTH_NAME.sub(_with_month_number, text[:80], count=1)
    match = _DATE.match(text)
    if not match:
        return ()
    first, middle, last = map(int, match.groups())
    year = _full_year(last)
    readings = [(year, middle, first), (year, first, middle)]
    dates = []
    for reading in [(first, middle, last)] if first > 31 else readings:
        with suppress(ValueError):
            dates.append(date(*reading))
    return tuple(dates)


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def _with_month_number(match: re.Match[str]) -> str:
    month = _MONTHS.index((match["name"] or match["first"]).lower()) + 1
    return f"{_full_year(int(match['year']))}-{month}-{int(match['day'] or match['second']):02}"


def parse_number(text: str) -> float:
    """Return the number in a text, or NaN. A decimal comma and a trailing ``s`` are allowed."""
    text = re.sub(r"[\s'’](?=\d{3}(?!\d))|(?<=\d)\s*s(?:ec)?$", "", plain_digits(text[:80].strip()))
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.index), "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else np.nan


def parse_numbers(texts: list[str], thousands: str = "") -> np.ndarray:
    """Return the texts as floats, NaN where unreadable. ``thousands`` is their grouping mark."""
    if thousands:
        texts = [t.replace(thousands, "") if GROUPED.fullmatch(t) else t for t in texts]
    return np.array([parse_number(text) for text in texts])


def thousands_mark(onsets: list[str]) -> str:
    """Return the mark that groups thousands in a column of onsets, or an empty string.

    ``1,020`` is 1020 only if that keeps the onsets in order, as it does after ``990``.
    """
    if not any(map(GROUPED.fullmatch, onsets)):
        return ""

    def disorder(mark: str) -> tuple[int, float]:
        steps = np.diff(parse_numbers(onsets, mark))
        return int((steps < 0).sum()), float(-steps[steps < 0].sum())

    return min(("", ",", "."), key=disorder)


def read_clocks(texts: list[str]) -> np.ndarray:
    """Return clock times as seconds on one axis across midnights; NaN where a text has none."""
    clocks = np.array([parse_clock(text) for text in texts])
    known = np.flatnonzero(np.isfinite(clocks))
    # Without dates, each time lies within twelve hours of the row before it.
    readings = [np.unwrap(clocks[known], period=DAY)]
    dates = [dates_before_time(texts[index]) for index in known]
    if len(known) and all(dates):
        for order in (0, -1):
            days = np.array([both[order].toordinal() for both in dates])
            readings.insert(0, clocks[known] + DAY * (days - days[0]))
        readings[:2] = [min(readings[:2], key=np.ptp)]
    clocks[known] = min(readings, key=lambda times: (np.diff(times) < -DAY / 2).sum() > 0)
    return clocks


def dates_before_time(text: str) -> tuple[date, ...]:
    """Return the readings of a leading date, but only if a time follows it."""
    return parse_dates(text) if re.search(r"\d[\sT,]+\d", text) else ()
