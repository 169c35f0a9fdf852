"""The many names of arousals, apnoeas, hypopnoeas, desaturations and limb movements."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

from cap_features._intervals import interval_table

AROUSAL, LIMB_MOVEMENT = "arousal", "limb_movement"
EVENTS = (AROUSAL, "apnoea", "hypopnoea", "desaturation", LIMB_MOVEMENT)

_OF_AIRFLOW = r" (obstr|centr|mix)\w*$"
# The first that matches decides: an "apnoea arousal" is an arousal.
_NAMES = {
    AROUSAL: r"arousal|micro ?eveil|weckreaktion|microrisveglio|microdespertar",
    "hypopnoea": rf"(hy|h?i)popn|^hyp [ocm]$|^h{_OF_AIRFLOW}",
    "apnoea": rf"apn(e|oe)|^a{_OF_AIRFLOW}",
    "desaturation": r"des+at|entsattigung",
    LIMB_MOVEMENT: r"(limb|leg) ?(mov|mvt)|\bp?lm\b|beinbewegung|beenbeweging|"
    r"mouvement.* jambe|\bmpj\b",
}
# A RERA is a run of breaths, and the mark of an end is no second event.
_NO_EVENT = re.compile(
    r"arte?i?fa[ck]t|unsure|\brera\b|effort related|"
    r"\b(no|non|not|end|stop|index|series|train)\b|exclu"
)
_ASIDE = re.compile(r"\b(with|without|w|avec|sans|mit|ohne|con)\b.*")
_LONGEST_LIMB_MOVEMENT_S = 15  # a longer mark is a series of them


@lru_cache(maxsize=4096)
def parse_event(text: str) -> str | None:
    """Return the one of ``EVENTS`` that an annotation's text names, or None."""
    bare = (
        unicodedata.normalize("NFKD", text[:200].split("|")[0]).encode("ascii", "ignore").decode()
    )
    words = " ".join(re.findall("[a-z0-9]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).lower()))
    if _NO_EVENT.search(name := _ASIDE.sub("", words).strip()):
        return None
    return next((label for label, pattern in _NAMES.items() if re.search(pattern, name)), None)


def events_among(rows: Iterable[tuple[float, float, str]]) -> pd.DataFrame:
    """Return an interval table of the (onset, duration, text) rows that name a known event.

    Times are in seconds. An event that is listed twice counts once.
    """
    found = {
        (onset, duration, label)
        for onset, duration, text in rows
        if (label := parse_event(text))
        and 0 <= duration < float("inf")
        and abs(onset) < float("inf")
        and (label != LIMB_MOVEMENT or duration <= _LONGEST_LIMB_MOVEMENT_S)
    }
    return interval_table(sorted(found))


def starting_in(events: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """Return the events that begin from ``start`` up to, but not at, ``end`` seconds.

    Events may last no time, so they are not clipped as other intervals are.
    """
    return events[events["onset"].between(start, end, "left")].reset_index(drop=True)
