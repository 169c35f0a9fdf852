"""The report on a cohort."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import pandas as pd

from cap_features._events import EVENTS
from cap_features._settings import BY_SCORING, COHORT_FILES
from cap_features._training_record import doubted_training
from cap_features.evaluation import GroupComparison, Measures
from cap_features.marking import DOUBTFUL
from cap_features.report._account import account_sentence
from cap_features.report._cohort_groups import add_groups
from cap_features.report._page import Link, Page
from cap_features.report._sleep_sections import add_events
from cap_features.report._wording import RULES_NOTE, TWO_INDICES, caption, shown
from cap_features.rules import EVENT_KEYS

_MEASURES = [
    "cap_rate_percent",
    "a_index_per_hour",
    "sequence_count",
    "total_sleep_time_min",
    "sleep_efficiency_percent",
]
_REVIEW_MEASURES = ["reviewed_percent", "model_cap_rate_percent"]
_MOST_OWN_COLUMNS = 4
_MOST_FLAGGED = 10


class _Nights(NamedTuple):
    table: pd.DataFrame
    links: list[Link | str]
    notes: list[list[str]]
    is_doubtful: list[bool]


def cohort_page(
    table: pd.DataFrame,
    data: str,
    notes: Sequence[str],
    night_notes: Sequence[Sequence[str]],
    own_columns: list[str],
    groups: GroupComparison | None,
    *,
    has_reports: bool,
) -> Page:
    """Build the report on ``table``. ``notes`` concern all nights, ``night_notes`` each row."""
    scored, failed = (table[table["status"] == status] for status in ("scored", "failed"))
    done = "scored" if has_reports else "read"
    title = f"CAP cohort: {len(scored)} of {len(table)} nights {done}"
    page = Page(title, data, doubted_training(notes)).warnings(notes)
    if not failed.empty:
        page.heading(f"Not {done}").table(failed[["name", "error"]])
    if scored.empty:
        return page
    for detector, count in scored["detector"].value_counts().items():
        page.text(f"The built-in detector {detector} marked the A-phases of {count:,} night(s).")
    if (scored["marks_source"] == BY_SCORING).any():
        page.text(f"{account_sentence(scored)} cohort.csv gives each night's.")
    nights = _Nights(
        scored,
        [
            Link(n, quote(f"{n}_report.html", errors="replace")) if has_reports else n
            for n in scored["name"]
        ],
        [[note for note in night_notes[row] if note not in notes] for row in scored.index],
        (scored["quality"] == DOUBTFUL).tolist(),
    )
    _add_doubtful(page, nights)
    if groups is not None:
        add_groups(page, table, groups)
        page.text(
            f"The folder {COHORT_FILES} holds these tables as tables.xlsx and tables.tex, and the "
            "figures as PDF and SVG for one journal column, with their captions in figures.tex. "
            "cohort_groups.csv has every figure, with times in seconds."
        )
        own_columns = sorted(own_columns, key=lambda title: title != groups.design.groups.name)
    _add_rates(page.heading("CAP rate"), nights)
    _add_pooled_events(page, scored)
    _add_nights(page.heading("Nights"), nights, own_columns[:_MOST_OWN_COLUMNS])
    return page.text(f"{TWO_INDICES} cohort.csv holds both kinds.").text(RULES_NOTE)


def _add_doubtful(page: Page, nights: _Nights) -> None:
    flagged = [
        {"night": link, "warnings": " | ".join(notes)}
        for link, notes, flag in zip(nights.links, nights.notes, nights.is_doubtful, strict=True)
        if flag
    ]
    if flagged:
        page.heading("Doubtful: look at these before using their figures")
        page.table(pd.DataFrame(flagged[:_MOST_FLAGGED]))
    if more := len(flagged[_MOST_FLAGGED:]):
        page.text(f"And {more:,} more: filter the table of nights for doubtful.")


def _add_rates(page: Page, nights: _Nights) -> None:
    rates = nights.table["cap_rate_percent"].to_numpy(float)
    places = (1000 * (np.arange(len(rates)) + 0.5) / len(rates)).round(1)
    points = zip(places, rates, nights.links, nights.is_doubtful, strict=True)
    dots = [dot for dot in points if np.isfinite(dot[1])]
    page.add("rates", dots=dots, median=float(np.nanmedian(rates)) if dots else None)


def _add_pooled_events(page: Page, scored: pd.DataFrame) -> None:
    events: dict[str, Measures] = {}
    for kind in EVENTS:
        if len(own := scored[[f"{kind}_{key}" for key in EVENT_KEYS]].astype(float).dropna()):
            counts, shares = own.iloc[:, :2], own.iloc[:, 2:]
            pooled = [*counts.sum().astype(int), *np.average(shares, 0, counts.iloc[:, 1])]
            events[kind] = dict(zip(EVENT_KEYS, pooled, strict=True))
    if events:
        add_events(page, events, None)
        page.text("The events of all nights are pooled.")
    if len(checked := scored[scored["arousal_found_count"].notna()]):
        found, count = (checked[f"arousal_{key}_count"].sum() for key in ("found", "nrem"))
        page.text(f"Of {count:,} scored arousals in NREM sleep, {found:,} were found as A2 or A3.")


def _add_nights(page: Page, nights: _Nights, own_columns: list[str]) -> None:
    table = nights.table
    columns: list[tuple[str, bool, Any]] = [("Night", False, nights.links)]
    if (table["subject"] != table["name"]).any():
        columns.append(("Subject", False, table["subject"]))
    columns += [(title, False, table[title].fillna("")) for title in own_columns]
    table = table.assign(total_sleep_time_min=table["total_sleep_time_s"].astype(float) / 60)
    measures = _MEASURES + (_REVIEW_MEASURES if table["reviewed_percent"].gt(0).any() else [])
    if (table["marks_source"] == BY_SCORING).any():
        measures += ["marks_read_count", "a_count"]
    columns += [
        (caption(key), key in measures, [shown(value, key) for value in table[key]])
        for key in (*measures, "quality", "data", "stage_source")
        if table[key].notna().any()
    ]
    header, numeric, cells = zip(*columns, strict=True)
    rows = zip(zip(*cells, strict=True), nights.notes, nights.is_doubtful, strict=True)
    page.add("nights", header=header, numeric=numeric, rows=list(rows))
