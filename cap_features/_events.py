"""What is marked beside the stages: five kinds of event by their many names, and the rest."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from cap_features._intervals import TOLERANCE, interval_table, rows_of, union
from cap_features._labels import words_of
from cap_features._lights import Switch, says_lights_off, switches_among

AROUSAL, LIMB_MOVEMENT = "arousal", "limb_movement"
EVENTS = (AROUSAL, "apnoea", "hypopnoea", "desaturation", LIMB_MOVEMENT)

_OF_AIRFLOW = r" (obstr|centr|mix)\w*$"
# The first that matches decides: an "apnoea arousal" is an arousal.
_NAMES = {
    AROUSAL: r"arousal|micro ?eveil|weckreaktion|microrisveglio|microdespertar",
    "hypopnoea": rf"(hy|h?i)popn|^hyp [ocm]$|^h{_OF_AIRFLOW}",
    "apnoea": rf"apn(e|oe)|^a{_OF_AIRFLOW}",
    "desaturation": r"des+at|entsattigung",
    LIMB_MOVEMENT: r"(limb|leg) ?(mov|mvt)|\bp?lma?\b|beinbewegung|beenbeweging|"
    r"mouvement.* jambe|\bmp?j\b|^(left|right|both) legs?$|^legs? (left|right|both)$",
}
# A RERA is a run of breaths, unless it is called an arousal too. An autonomic arousal is of the
# pulse, one breath is no apnoea, and the mark of an end is no second event.
_NO_EVENT = re.compile(
    r"arte?i?fa[ck]t|unsure|^(?!.*arousal).*\brera\b|effort related|autonom|\bbreath\b|"
    r"\b(no|non(?! sp)|not(?! sp)|end|stop|index|series|train)\b|exclu"
)
# As in "RESPIRATORY EVENT - DUR: 15.0 SEC. - HYPOPNEA", or "Arousal (6.5 s)".
_WITH_DURATION = re.compile(
    r"(.+?)(?:\W+dur(?:ation|ee|ée)?\W+|\s*[(\[]\s*)(\d+(?:[.,]\d+)?) *s(?:ec\w*)?\b\W*([^-]*)",
    re.IGNORECASE,
)
# As MNE takes it, but for a lab system's note on another sensor, such as "Bad SpO2 signal".
_BAD = re.compile(r"bad(_.*|(?!.*(s[ap]o2|oxi|pulse|pleth|flow|e[ck]g)).*)", re.IGNORECASE)
_MOST_OTHER_LABELS = 50
_ASIDE = re.compile(r"\b(with|without|w|avec|sans|mit|ohne|con)\b.*")
_LONGEST_LIMB_MOVEMENT_S = 15  # a longer mark is a series of them


@lru_cache(maxsize=4096)
def parse_event(text: str) -> str | None:
    """Return the one of ``EVENTS`` that an annotation's text names, or None."""
    words = words_of(text)
    if _NO_EVENT.search(name := _ASIDE.sub("", words).strip()):
        return None
    return next((label for label, pattern in _NAMES.items() if re.search(pattern, name)), None)


class SideMarks(NamedTuple):
    """What a file marks beside its stages and A-phases, with times in seconds."""

    events: pd.DataFrame
    switches: list[Switch]  # of the lights
    bad: pd.DataFrame  # the spans that MNE's bad annotations exclude
    other_labels: Counter[str]  # how often each text stands that was not understood


def side_marks(rows: Iterable[tuple[float, float, str]]) -> SideMarks:
    """Sort (onset, duration, text) rows, which are no stages or A-phases, by what they name."""
    events, lights, bad, others = [], [], [], Counter[str]()
    for onset, given, text in dict.fromkeys(rows):
        duration, name = _duration_and_name(given, text)
        is_timed = 0 <= duration < float("inf") and abs(onset) < float("inf")
        label = parse_event(name)
        if is_timed and _BAD.fullmatch(text.strip()):
            bad.append((onset, duration, ""))
        elif is_timed and says_lights_off(text) is not None:
            lights.append((onset, duration, text))
        elif (
            is_timed and label and (label != LIMB_MOVEMENT or duration <= _LONGEST_LIMB_MOVEMENT_S)
        ):
            events.append((onset, duration, label))
        elif text.strip():
            others[name.split("@@")[0].split("|")[0].strip()[:60]] += 1
    spans = union(interval_table(row for row in bad if row[1]))
    return SideMarks(each_once(interval_table(events)), switches_among(lights), spans, others)


def _duration_and_name(duration: float, text: str) -> tuple[float, str]:
    """Take a duration from the text. After "respiratory event" comes its name, else its cause."""
    if not (match := _WITH_DURATION.match(text[:200])):
        return duration, text
    kind, seconds, detail = (part.strip(" *") for part in match.groups())
    is_general = bool(detail) and kind.lower().startswith("resp") and not parse_event(kind)
    return float(seconds.replace(",", ".")), detail if is_general else kind


def each_once(events: pd.DataFrame) -> pd.DataFrame:
    """Join the events of one kind that overlap, as one movement on both legs does."""
    joined: list[list[Any]] = []
    for label, onset, duration in sorted((row[2], *row[:2]) for row in rows_of(events)):
        last = joined[-1] if joined and joined[-1][2] == label else None
        if last and (onset < last[0] + last[1] - TOLERANCE or onset < last[0] + TOLERANCE):
            last[1] = max(last[1], round(onset + duration - last[0], 6))
        else:
            joined.append([onset, duration, label])
    return interval_table(sorted(joined))


def most_common(labels: Counter[str]) -> dict[str, int]:
    """Return the counts of the commonest labels, with the rest under one name."""
    counts = dict(labels.most_common(_MOST_OTHER_LABELS))
    rest = labels.total() - sum(counts.values())
    return counts | ({"(further labels)": rest} if rest else {})


def starting_in(events: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """Return the events that begin from ``start`` up to, but not at, ``end`` seconds.

    Events may last no time, so they are not clipped as other intervals are.
    """
    return events[events["onset"].between(start, end, "left")].reset_index(drop=True)
