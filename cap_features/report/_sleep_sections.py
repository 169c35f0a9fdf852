"""Sleep structure, the other scored events, and the experts' norms and ranges."""

import json
import re
from importlib.resources import files
from typing import Any

import pandas as pd

from cap_features._settings import LONGEST_LIFE, OLDEST_AGE
from cap_features.evaluation import ArousalCheck, Measures, ScoringSummary
from cap_features.report._page import Page
from cap_features.report._wording import caption, shown
from cap_features.rules import NEAR_S, PLACES

EXPERT_CREDIT = (
    "The experts' scorings are those of the CAP Sleep Database (Terzano et al. 2001; PhysioNet, "
    "ODC-By 1.0), by the Sleep Disorders Center, Ospedale Maggiore of Parma. NFLE is nocturnal "
    "frontal lobe epilepsy, PLM periodic leg movements, RBD REM behaviour disorder and SDB "
    "sleep-disordered breathing. The groups are not matched for age."
)
RANGED = ("cap_rate_percent", "a_index_per_hour", *(f"a{n}_index_per_hour" for n in "123"))
# Lowest age, label, and normal CAP rate in per cent (Parrino et al. 1998).
_NORMS = ((10, "10–19", 43.4), (20, "20–39", 31.9), (40, "40–59", 37.5), (60, "60+", 55.3))
_MAY_NOT_COMPARE = (
    "This night's marks are a model's, and the figures below come from people's scoring by eye. "
    "A model may mark more or less than they would, and by another amount in each stage and each "
    "kind of sleeper. So a difference here is no finding about this person. Compare nights that "
    "one model scored with the same settings, or review all of this one."
)
_SLEEP_KEYS = (
    "time_in_bed_s",
    "total_sleep_time_s",
    "sleep_onset_latency_s",
    "wake_after_sleep_onset_s",
    "unscored_time_s",
    "sleep_efficiency_percent",
    "sleep_maintenance_efficiency_percent",
)
_TITLES = ("In CAP", "At any A-phase", "At an A1", "At an A2", "At an A3", "At an A2 or A3")


def add_sleep(page: Page, sleep: Measures, time_in_bed_source: str) -> None:
    page.heading("Sleep").facts(_in_minutes({k: sleep[k] for k in _SLEEP_KEYS}), "The night")
    keys = {"time_s": "sleep_time_s", "share_percent": "sleep_percent", "latency_s": "latency_s"}
    rows = [
        {"stage": caption(name), **_in_minutes({k: sleep[f"{name}_{v}"] for k, v in keys.items()})}
        for name in ("n1", "n2", "n3", "rem")
    ]
    page.table(pd.DataFrame(rows), "Stages").text(
        f"Time in bed runs from {time_in_bed_source}. Wake after sleep onset ends with the last "
        "sleep, where the AASM's runs on to lights on. Shares are of total sleep time, and the "
        "stages' latencies count from sleep onset."
    )


def _in_minutes(values: Measures) -> Measures:
    return {
        re.sub("_s$", "_min", key): value and value / 60 if key.endswith("_s") else value
        for key, value in values.items()
    }


def add_events(page: Page, events: dict[str, Measures], check: ArousalCheck | None) -> None:
    page.heading("Other scored events")
    if check:
        page.text(
            f"A scored arousal should nearly always be an A2 or A3. Of {check['nrem_count']:,} in "
            f"NREM sleep, {check['found_count']:,} were found as one "
            f"({100 * check['found_count'] / check['nrem_count']:.0f} %), where chance gives "
            f"{check['found_by_chance_count']:,.0f}; {check['found_as_any_subtype_count']:,} were "
            "found as any A-phase. A reviewer's corrections do not count here."
        )

    def beside_chance(own: Measures, place: str) -> str:
        found, chance = (shown(own[f"{place}{of}_percent"], "_percent") for of in ("", "_chance"))
        return f"{found} ({chance})"

    rows = [
        {"event": caption(kind), "count": own["count"], "In NREM": own["nrem_count"]}
        | {title: beside_chance(own, place) for title, place in zip(_TITLES, PLACES, strict=True)}
        for kind, own in events.items()
    ]
    page.table(pd.DataFrame(rows), "Per cent of those in NREM sleep (and by chance)").text(
        "An event is in CAP if it begins there, and at an A-phase if it overlaps one or comes "
        f"within {NEAR_S} s. Chance is for events of the same lengths anywhere in their own stages."
    )


def ranges_table(ranges: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """Tabulate each disorder's ``people_count``, and its least, median and most of ``RANGED``."""
    return pd.DataFrame(
        {"disorder": name, "people": own["people_count"]}
        | {key: "{1:.1f} ({0:.1f}–{2:.1f})".format(*own[key]) for key in RANGED}
        for name, own in ranges.items()
    )


def norm_at(age: float | None) -> str | None:
    norms = [f"normal at {ages}: {rate} %" for low, ages, rate in _NORMS if (age or 0) >= low]
    return norms[-1] if norms and (age or 0) <= LONGEST_LIFE else None


def add_experts_figures(
    page: Page, summary: ScoringSummary, age: float | None, *, by_model: bool
) -> None:
    """Add the norms by age, and the ranges that experiments/expert_statistics.py gives."""
    ranges = json.loads((files(__package__) / "expert_ranges.json").read_bytes())[summary.rules]
    table = ranges_table(ranges)
    if by_model:
        page.heading("Experts' figures, which may not compare").text(_MAY_NOT_COMPARE)
    else:
        page.heading("Beside experts' figures")
        night = {"disorder": "This night", "people": 1} | {
            k: shown(summary.cap[k], k) for k in RANGED
        }
        table = pd.concat([pd.DataFrame([night]), table])
    norms = ", ".join(f"{rate} % at {ages}" for _, ages, rate in _NORMS)
    oldest = f" ({OLDEST_AGE} or over)" if (age or 0) >= OLDEST_AGE else ""
    own = f" For this person's age{oldest}, {norm}." if (norm := norm_at(age)) else ""
    page.text(f"Published normal CAP rates by age (Parrino et al. 1998): {norms}.{own}")
    page.table(table, "Experts' scorings of other people's real EEG: median (least–most)")
    page.text(f"These ranges are no norms, and their indices count all A-phases. {EXPERT_CREDIT}")
