"""Score many nights, surviving bad ones and interruptions."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cap_features._intervals import interval_table
from cap_features.errors import InputError
from cap_features.io import refuse_overwriting, remove_partial_files, write_table
from cap_features.models import training_notes
from cap_features.recording import data_kind
from cap_features.report import add_cohort_review, cohort_page
from cap_features.rules import cap_statistics
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION
from cap_features.workflows.inputs import NightFiles
from cap_features.workflows.parallel import run_jobs
from cap_features.workflows.score._files import (
    ScoreSettings,
    cause_of,
    open_model,
    recording_ids,
    run_key,
    score_files,
)
from cap_features.workflows.score._night import NOT_VALIDATED
from cap_features.workflows.score._outputs import (
    are_as_written,
    clear_cohort,
    clear_results,
    digests_of,
    has_results,
    output_paths,
    read_summary,
)
from cap_features.workflows.score._reviewing import pooled_agreement, warn_of_stray_reviews

_PROVENANCE = ["data", "model", "rules", "sensitivity", "channel", "stage_source", "version"]


@dataclass(frozen=True)
class CohortResult:
    table: pd.DataFrame
    reused: int
    report: Path
    agreement: pd.DataFrame  # with the reviewer; empty without reviews


def score_cohort(
    nights: list[NightFiles],
    settings: ScoreSettings,
    out: Path,
    *,
    jobs: int | None = None,
    protected: tuple[Path, ...] = (),
) -> CohortResult:
    model = open_model(settings)  # a bad model is refused once, not for every night
    out = out.absolute()
    out.mkdir(parents=True, exist_ok=True)
    nights = [_clear_of_other_nights(night, out) for night in nights]
    outputs = [out / "cohort.csv", out / "cohort.html"]
    outputs += [path for night in nights for path in output_paths(out, night.name)]
    inputs = [path for night in nights for path in night.inputs]
    refuse_overwriting(outputs, [*inputs, *protected, settings.model])
    clear_cohort(*outputs[:2])
    remove_partial_files(out)
    warn_of_stray_reviews(out, {night.name for night in nights})

    rows = {night.name: row for night in nights if (row := _finished_row(night, settings, out))}
    reused = len(rows)
    pending = [night for night in nights if night.name not in rows]
    for row in run_jobs(partial(_score_or_explain, settings, out), pending, jobs, "Scoring"):
        rows[row["name"]] = row

    statistics = [key for key in cap_statistics(Scoring(interval_table())) if "hourly" not in key]
    columns = ["name", "recording", "status", "error", *statistics, *_PROVENANCE, "warnings"]
    table = pd.DataFrame([rows[night.name] for night in nights], columns=columns)
    table = table.astype(
        {key: "Int64" for key in statistics if key.endswith("_count") and "mean" not in key}
    )
    table["format_version"] = RESULT_FORMAT_VERSION
    for key in ("stage_format", "quality", "reviewed_percent", "model_cap_rate_percent"):
        table[key] = [rows[night.name].get(key) for night in nights]
    write_table(out / "cohort.csv", table)
    kinds = set(table["data"].dropna())
    said = "".join(table["warnings"].dropna())
    notes = [NOT_VALIDATED] if model is None else [n for n in training_notes(model) if n in said]
    page = cohort_page(table, "mixed" if len(kinds) > 1 else data_kind("simulated" in kinds), notes)
    reviews = {name: rows[name]["review"] for name in table["name"] if rows[name].get("review")}
    pooled = pooled_agreement(reviews, {night.name: night.group for night in nights})
    if reviews:
        add_cohort_review(page, reviews, pooled)
    page.add("digest", digest=digests_of(outputs[:1])["cohort.csv"])
    return CohortResult(table, reused, page.write(out / "cohort.html"), pooled)


def _clear_of_other_nights(night: NightFiles, out: Path) -> NightFiles:
    """An earlier command may have written another recording's results under this name."""
    owner = read_summary(out, night.name).get("resume", {}).get("recording")
    if not owner:
        return night
    ids = recording_ids(night.recording)
    return night if set(ids) & set(owner) else replace(night, name=f"{night.name}_{ids[0][:8]}")


def _finished_row(night: NightFiles, settings: ScoreSettings, out: Path) -> dict[str, Any] | None:
    summary = read_summary(out, night.name)
    if summary.get("resume", {}).get("key") != run_key(night, settings, out):
        return None
    return _row(summary) if are_as_written(out, night.name, summary) else None


def _row(summary: dict[str, Any]) -> dict[str, Any]:
    flat = {key: value for key, value in summary.items() if not isinstance(value, dict | list)}
    return flat | {
        "status": "scored",
        "warnings": " | ".join(summary["warnings"]),
        "review": summary["review"],
    }


def _score_or_explain(settings: ScoreSettings, out: Path, night: NightFiles) -> dict[str, Any]:
    try:
        return _row(score_files(night, settings, out))
    except Exception as error:  # even a fault of ours on one night must not cost the others
        cause = cause_of(error, night)
    try:
        if has_results(out, night.name):
            clear_results(out, night.name)
    except (OSError, InputError) as error:
        cause += f" Its earlier results are out of date, and could not be removed ({error})."
    return {
        "name": night.name,
        "recording": night.recording.name,
        "status": "failed",
        "error": cause,
    }
