"""The table of a cohort, with a row for each night, and its groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, repeat
from pathlib import Path
from typing import Self

import pandas as pd

from cap_features._events import EVENTS
from cap_features._intervals import interval_table
from cap_features._settings import COHORT_FILES, OLDEST_AGE
from cap_features.errors import InputError, Note, NoteKind, held_notes, warn_all
from cap_features.evaluation import (
    CYCLE_MEASURES,
    LEAST_STAGE_TIME_S,
    GroupComparison,
    GroupDesign,
    GroupQuestion,
)
from cap_features.io import write_json, write_table, write_text
from cap_features.marking import BACKGROUND_BANDS
from cap_features.nights import NightFiles, own_column
from cap_features.recording import data_kind
from cap_features.report import (
    Page,
    cohort_page,
    takeaways_in,
    write_tables_workbook,
    write_takeaways,
)
from cap_features.rules import ACCOUNT_KEYS, EVENT_KEYS, cap_statistics, sleep_measures
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION
from cap_features.workflows.score._cohort_files import cohort_paths
from cap_features.workflows.score._columns import described
from cap_features.workflows.score._outputs import digests_of
from cap_features.workflows.score._summary import SummaryFile

_NOT_IN_ORDER = ("hourly_", "sleep_cycle_", "marks_")


@cache
def _columns() -> list[str]:
    """List the columns of cohort.csv in the order of their release, which must stay."""
    blank = Scoring(interval_table())
    cap_keys = [key for key in cap_statistics(blank) if not key.startswith(_NOT_IN_ORDER)]
    return [
        *("name", "recording", "status", "error"),
        *(key for key in cap_keys if "in_sequence" not in key),
        *("data", "model", "rules", "sensitivity", "channel", "stage_source", "version"),
        *("warnings", "format_version", "stage_format", "quality"),
        *("reviewed_percent", "model_cap_rate_percent"),
        *sleep_measures(blank),
        *(f"{kind}_{key}" for kind in EVENTS for key in EVENT_KEYS),
        *("arousal_found_count", "subject", "age", "detector"),
        *(key for key in cap_keys if "in_sequence" in key),
        "time_in_bed_source",
        *BACKGROUND_BANDS,
        *CYCLE_MEASURES,
        *ACCOUNT_KEYS,
        "marks_source",
    ]


@dataclass(frozen=True)
class CohortRow:
    """One night of a cohort: its summary if it was scored, and otherwise the reason why not."""

    night: NightFiles
    summary: SummaryFile | None = None
    error: str | None = None

    @property
    def notes(self) -> list[Note]:
        """The night's warnings. Their kinds are known where ``score`` kept them."""
        summary = self.summary or {}
        texts, kept = summary.get("warnings", []), summary.get("resume", {}).get("notes", [])
        padded = chain(kept, repeat((NoteKind.INPUT, "")))
        return [Note(t, NoteKind(k), about) for t, (k, about) in zip(texts, padded, strict=False)]

    @property
    def ids(self) -> list[str]:
        """The night's fingerprints, that of its file first, if it was scored from EEG."""
        return (self.summary or {}).get("resume", {}).get("night", [])

    def cells(self) -> dict[str, object]:
        """Return the row's cells by column, among further keys that the table leaves out."""
        names = {"name": self.night.name, "recording": self.night.recording.name}
        if (summary := self.summary) is None:
            return {**names, "status": "failed", "error": self.error}
        check = summary["arousal_check"]
        return {
            **summary,
            **names,
            **{f"{kind}_{k}": v for kind, own in summary["events"].items() for k, v in own.items()},
            **_sleep_cycle_rates(summary),
            "status": "scored",
            "warnings": " | ".join(summary["warnings"]),
            "arousal_found_count": check and check["found_count"],
        }


def _sleep_cycle_rates(summary: SummaryFile) -> dict[str, float | None]:
    """Give the first cycles a column each, but not one with too little usable NREM sleep."""
    rates = summary.get("sleep_cycle_cap_rate_percent", [])
    cycles = zip(CYCLE_MEASURES, rates, summary.get("sleep_cycle_nrem_time_s", []), strict=False)
    return {key: rate for key, rate, time in cycles if time >= LEAST_STAGE_TIME_S}


@dataclass(frozen=True)
class Cohort:
    """The rows of a cohort's nights, their table, and any comparison of groups."""

    rows: Sequence[CohortRow]
    table: pd.DataFrame
    own_columns: dict[str, str]  # the table's name for each of the manifest's
    groups: GroupComparison | None

    @classmethod
    def of(cls, rows: Sequence[CohortRow], question: GroupQuestion | None = None) -> Self:
        columns, nights = _columns(), [row.night for row in rows]
        table = pd.DataFrame([row.cells() for row in rows], columns=columns).assign(
            format_version=RESULT_FORMAT_VERSION,
            subject=[night.person for night in nights],
            age=pd.Series([night.age for night in nights], dtype=float).clip(upper=OLDEST_AGE),
        )
        counts = [key for key in columns if key.endswith("_count") and "mean" not in key]
        own = pd.DataFrame([dict(night.own_columns) for night in nights], table.index, dtype=object)
        names = {title: f"manifest_{title}" if title in columns else title for title in own}
        table = table.astype(dict.fromkeys(counts, "Int64")).join(own.rename(columns=names))
        table = table.copy()  # in one piece, after a conversion for each column
        if question is None:
            return cls(rows, table, names, None)
        comparison = GroupComparison.of(table, _in_tables_names(question, nights, names))
        warn_all(comparison.doubts)
        return cls(rows, table, names, comparison)

    @property
    def detector_clashes(self) -> list[str]:
        """A note if the nights were marked by different built-in detectors, and else none."""
        examples = self.table.groupby("detector")["name"].first()
        if len(examples) < 2:
            return []
        used = " and ".join(f"{detector} (as in {name})" for detector, name in examples.items())
        return [
            f"These nights were marked by the built-in detectors {used}, whose figures do not "
            "compare. Score them all with one --detector."
        ]

    def page(self, notes: Sequence[str], *, has_reports: bool) -> Page:
        kinds = set(self.table["data"].dropna())
        data = "mixed" if len(kinds) > 1 else data_kind("simulated" in kinds)
        own, each = list(self.own_columns.values()), [row.notes for row in self.rows]
        return cohort_page(self.table, data, notes, each, own, self.groups, has_reports=has_reports)

    def write(self, out: Path, page: Page) -> Path:
        table, report, sidecar, differences, their_sidecar, for_excel = cohort_paths(out)
        own = {
            name: {"Description": f"The column {title} of the manifest or participants.tsv"}
            for title, name in self.own_columns.items()
        }
        write_json(sidecar, described(key for key in self.table if key not in own) | own)
        write_table(table, self.table)
        names = self.table[["name", "recording", "subject", *own]]
        if not "".join(map(str, [*names, *names.to_numpy().ravel()])).isascii():
            # Excel needs a byte order mark, which would hide the first heading from programs.
            write_text(for_excel, "\ufeff" + table.read_bytes().decode())
        files = out / COHORT_FILES
        if self.groups is not None:
            found = self.groups.differences
            write_json(their_sidecar, described(found))
            write_table(differences, found)
            write_takeaways(page, files)
            write_tables_workbook(page, files / "tables.xlsx")
        digests = digests_of([table, differences, for_excel, *takeaways_in(files)]).values()
        page.add("digest", digest=" ".join(digests))
        return page.write(report, COHORT_FILES if self.groups else "")


def check_question(nights: Sequence[NightFiles], question: GroupQuestion | None) -> None:
    """Refuse, before any work, a comparison that these nights' manifest cannot give."""
    if question is None:
        return
    blank = Cohort.of([CohortRow(night) for night in nights])
    with held_notes():  # the comparison itself will give them
        design = GroupDesign.of(blank.table, _in_tables_names(question, nights, blank.own_columns))
    for name, column in design.covariates.items():
        if name in ("age", *blank.own_columns.values()) and column.isna().all():
            raise InputError(f"no night has a value for --adjust {name}. Give it in the manifest.")


def _in_tables_names(
    question: GroupQuestion, nights: Sequence[NightFiles], names: dict[str, str]
) -> GroupQuestion:
    """Name the manifest's own columns as the table does. A covariate may be one of ours too."""
    own = {title.casefold(): name for title, name in names.items()}
    return question._replace(
        column=names[own_column(nights, question.column, "group")],
        visit=question.visit and names[own_column(nights, question.visit, "visit")],
        adjust=tuple(names.get(name) or own.get(name.casefold(), name) for name in question.adjust),
    )
