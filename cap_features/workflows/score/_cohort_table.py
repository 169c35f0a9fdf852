"""The table of a cohort, with a row for each night, and its groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path
from typing import Self

import pandas as pd

from cap_features._events import EVENTS
from cap_features._intervals import interval_table
from cap_features._settings import OLDEST_AGE
from cap_features.errors import Note, NoteKind, warn_all
from cap_features.evaluation import background_doubts, compare_groups, person_means
from cap_features.io import write_json, write_table, write_text
from cap_features.marking import BACKGROUND_BANDS
from cap_features.nights import NightFiles
from cap_features.recording import data_kind
from cap_features.report import GroupComparison, Page, cohort_page
from cap_features.rules import EVENT_KEYS, cap_statistics, sleep_measures
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION
from cap_features.workflows.score._cohort_files import cohort_paths
from cap_features.workflows.score._columns import described
from cap_features.workflows.score._outputs import digests_of
from cap_features.workflows.score._summary import SummaryFile


def _columns() -> list[str]:
    """List the columns of cohort.csv in the order of their release, which must stay."""
    blank = Scoring(interval_table())
    cap_keys = [key for key in cap_statistics(blank) if "hourly" not in key]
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
            "status": "scored",
            "warnings": " | ".join(summary["warnings"]),
            "arousal_found_count": check and check["found_count"],
        }


@dataclass(frozen=True)
class Cohort:
    """The rows of a cohort's nights, their table, and any comparison of groups."""

    rows: Sequence[CohortRow]
    table: pd.DataFrame
    own_columns: dict[str, str]  # the table's name for each of the manifest's
    groups: GroupComparison | None

    @classmethod
    def of(cls, rows: Sequence[CohortRow], groups: pd.Series | None) -> Self:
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
        if groups is None:
            return cls(rows, table, names, None)
        people = person_means(table, groups, list(groups.dropna().unique()))
        warn_all(doubts := background_doubts(table, groups))
        comparison = GroupComparison(groups, people, compare_groups(people), doubts)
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
        if self.groups is not None:
            found = self.groups.differences.assign(data=page.data)
            write_json(their_sidecar, described(found))
            write_table(differences, found)
        digests = digests_of([table, differences, for_excel]).values()
        return page.add("digest", digest=" ".join(digests)).write(report)
