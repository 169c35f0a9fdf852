"""Lights off and on: their names, the periods between them, and the doubts that they leave."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._intervals import bounds, overlap, total, union, without
from cap_features._labels import NREM, UNSCORED, words_of

OFF_TEXT, ON_TEXT = "Lights off", "Lights on"
_LIGHT = re.compile(
    r"\blight|licht|lumiere|\bluc(e|i|es)\b|\bluz|\bljus|\blys(et)?\b|\bvalo|swiat|svetl|isik|"
    r"свет|φωτ|[灯燈등]"
)
_OFF = (
    r"off\b|out\b|aus(ge\w+)?\b|uit\b|etein|extinct|spent|spegn|apag|av\b|slack|sluk|pois|zgas|"
    r"wy.acz|zhas|kapa|выкл|σβη"
)
_ON = (
    r"on\b|(an|ein)(ge\w+)?\b|aan\b|allum|acce[sn]|encend|aces|prend|pa\b|tand|ta?ent|paal|zapal|"
    r"w.acz|rozsv|aci[lk]|вкл|αναμ"
)
_WORD_START = r"(?:\b|(?<=li[gc]ht)|(?<=lights))"  # as in LIGHTSOFF too
_SWITCH = re.compile(
    rf"(?P<off>{_WORD_START}(?:{_OFF})|[消熄关關소])|{_WORD_START}(?:{_ON})|[点开開점]"
)
_SHORT_NAMES = {"loff": True, "l off": True, "lon": False, "l on": False}
_NO_SWITCH = re.compile(r"sleep|sommeil|schlaf|stage|latenc|photic|flash|\bno\b")
_LONGEST_MARK_S = 300  # a longer one is the period itself
_SAME_MOMENT_S = 60
_LONG_WAKE_S = 2 * 3600
_BETWEEN_SLEEPS_S = 3 * 3600


class Switch(NamedTuple):
    """The second at which the lights went off, or on."""

    time: float
    is_off: bool


class Lights(NamedTuple):
    """Lights-off periods, and whether the first onset and the last end are marks or assumed."""

    periods: pd.DataFrame
    marked: tuple[bool, bool] = (True, True)

    @property
    def switches(self) -> list[Switch]:
        """The marks that give these periods."""
        edges = [
            Switch(float(time), is_off)
            for period in zip(*bounds(self.periods), strict=True)
            for time, is_off in zip(period, (True, False), strict=True)
        ]
        return edges[not self.marked[0] : len(edges) - (not self.marked[1])]


def lights_table(rows: Iterable[tuple[float, float]] = ()) -> pd.DataFrame:
    """Build ``Scoring.lights`` from rows of (onset, duration) in seconds."""
    return pd.DataFrame(np.array(list(rows), float).reshape(-1, 2), columns=["onset", "duration"])


@lru_cache(maxsize=4096)
def says_lights_off(text: str) -> bool | None:
    """Return True for a text such as "Licht aus", False for lights on, and else None."""
    words = words_of(text.split("@@")[0])
    is_prose = len(text.split(",")[0].split()) > 6
    if not _LIGHT.search(words) or _NO_SWITCH.search(words) or is_prose:
        return _SHORT_NAMES.get(words)
    # What follows the first, as in "lights on, patient off to the toilet", is something else.
    found = _SWITCH.search(words)
    return found and found["off"] is not None


def switches_among(rows: Iterable[tuple[float, float, str]]) -> list[Switch]:
    """Return the switches that (onset, duration, text) rows name. A long row is two."""
    switches = []
    for onset, duration, text in rows:
        if (is_off := says_lights_off(text)) is not None and np.isfinite(onset):
            switches.append(Switch(onset, is_off))
            switches += [Switch(onset + duration, not is_off)] * bool(duration > _LONGEST_MARK_S)
    return switches


def lights_of(switches: Iterable[Switch], stages: pd.DataFrame, notes: list[str]) -> Lights:
    """Pair the switches into the lights-off periods that hold sleep.

    Where the first or the last is missing, the first or last scored epoch stands in.
    """
    turns: list[Switch] = []
    for switch in sorted(switches):
        if not turns or switch.is_off != turns[-1].is_off:
            turns.append(switch)
        elif switch.is_off and switch.time > turns[-1].time + _SAME_MOMENT_S:
            notes.append(
                f"lights off is marked at {turns[-1].time:.0f} s and again at {switch.time:.0f} s. "
                "The first was used; choose with --lights-off"
            )
    scored = stages[stages["label"] != UNSCORED]
    if not turns or scored.empty:
        return Lights(lights_table())
    edges = [(switch.time, True) for switch in turns]
    edges = [(scored["onset"].min(), False)] * (not turns[0].is_off) + edges
    edges += [(bounds(scored)[1].max(), False)] * turns[-1].is_off
    periods = [
        pair for pair in zip(edges[::2], edges[1::2], strict=True) if pair[0][0] < pair[1][0]
    ]
    sleep = _sleep_in(stages)
    asleep = [(a, b) for a, b in periods if overlap(sleep, *np.array([[a[0]], [b[0]]])).any()]
    if not (periods := asleep or [(a, b) for a, b in periods if a[1] and b[1]] or periods[:1]):
        notes.append("its marks of the lights lie outside its stages, and were not used")
        return Lights(lights_table())
    table = lights_table((off, on - off) for (off, _), (on, _) in periods)
    return Lights(table, (periods[0][0][1], periods[-1][1][1]))


def time_in_bed_source(lights: Lights) -> str:
    """Say what bounds time in bed, as in "lights off to last scored epoch"."""
    is_off, is_on = lights.marked if len(lights.periods) else (False, False)
    first = "lights off" if is_off else "first scored epoch"
    return f"{first} to {'lights on' if is_on else 'last scored epoch'}"


def time_in_bed_doubts(lights: Lights, stages: pd.DataFrame) -> list[str]:
    """Say why the sleep measures of these stages may mislead, each in a sentence without a stop."""
    sleep, scored = _sleep_in(stages), stages[stages["label"] != UNSCORED]
    if sleep.empty:
        return []
    (onsets, ends), periods, doubts = bounds(sleep), lights.periods, []
    is_off, is_on = lights.marked if len(periods) else (False, False)
    for is_marked, wake, where, harm, flag in (
        (is_off, onsets[0] - scored["onset"].min(), "before", "latency and efficiency", "off"),
        (is_on, bounds(scored)[1].max() - ends[-1], "after", "time in bed and efficiency", "on"),
    ):
        if not is_marked and wake > _LONG_WAKE_S:
            doubts.append(
                f"it has {wake / 3600:.1f} h of wake {where} sleep and no lights {flag}, so {harm} "
                f"mean little. Give --lights-{flag} (lights_{flag}= in Python)"
            )
    outside = total(without(sleep, periods.assign(label=""))) if len(periods) else 0
    if outside >= 1:
        doubts.append(
            f"{outside:.0f} s of sleep lie before lights off or after lights on. They are left out "
            "of the sleep measures, but not of CAP"
        )
    if len(periods) > 1:
        doubts.append(
            f"it has {len(periods)} lights-off periods, perhaps several sleeps. Times are summed "
            "over them, and latencies are the first's. For one, give --lights-off and --lights-on"
        )
    elif (apart := (onsets[1:] - ends[:-1]).max(initial=0)) > _BETWEEN_SLEEPS_S and not outside:
        doubts.append(
            f"it has several sleeps, {apart / 3600:.1f} h apart, which are counted as one night. "
            "For one, give --lights-off and --lights-on"
        )
    return doubts


def _sleep_in(stages: pd.DataFrame) -> pd.DataFrame:
    return union(stages[stages["label"].isin((*NREM, "R"))])
