"""The built-in detector beside another model's marks on real EEG. A check: never tune to it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._intervals import labels_per_second
from cap_features._labels import UNSCORED
from cap_features.datasets import read_staged_excerpts
from cap_features.errors import InputError
from cap_features.io.scorings import read_scoring
from cap_features.recording import Recording, data_kind
from cap_features.report import Page
from cap_features.rules import cap_statistics, ratio
from cap_features.scoring import Scoring
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.inputs import Reading, find_nights, load_scored_night, quietly
from cap_features.workflows.score import score_night

# Their marks begin about 2 s before ours. After 97 s, any agreement is chance.
_SHIFTS_S = {"f1": 0, "f1_with_ours_2_s_earlier": -2, "f1_by_chance": 97}
_RATES = {"overall": "cap_rate_percent", "n2": "n2_cap_rate_percent", "n3": "n3_cap_rate_percent"}
_AMOUNTS = ["a_nrem_time_percent", "a_index_per_hour", "a_mean_duration_s"]


def second_opinion_study(folder: Path, out: Path) -> Outcome:
    overlaps, rates, amounts, simulated = {}, {}, {}, False
    for name, recording, stages in _staged_recordings(folder):
        marks = read_scoring(folder / "second_opinion" / f"{name}.tsv").a_phases
        with quietly():
            ours = score_night(recording, stages)
        statistics = {
            "ours": cap_statistics(ours),
            "theirs": cap_statistics(replace(ours, a_phases=marks)),
        }
        overlaps[name] = {
            key: per_second_f1(ours.a_phases.assign(onset=ours.a_phases["onset"] + shift), marks)
            for key, shift in _SHIFTS_S.items()
        }
        rates[name] = {
            f"{span}_{whose}_percent": found[key]
            for span, key in _RATES.items()
            for whose, found in statistics.items()
        }
        amounts[name] = {key: statistics["ours"][key] for key in _AMOUNTS}
        if recording.duration > 3600:
            control = cap_statistics(_outside_nrem(recording, stages))
            amounts[f"{name}, wake and REM as N2"] = {key: control[key] for key in _AMOUNTS}
        simulated |= recording.simulated
    data = data_kind(simulated)
    tables = [pd.DataFrame(rows).T.rename_axis("recording") for rows in (overlaps, rates, amounts)]
    page = Page("Agreement with a second opinion", data).text(
        "Both sets of marks are model-labelled, so this is agreement and not accuracy. Theirs are "
        "from CAPdetection-LSTM (Hartmann and Baumert, 2019), which was trained on experts' marks."
    )
    titles = ("Per second", "CAP rate", "Our amounts, beside a control that holds no CAP")
    for table, title in zip(tables, titles, strict=True):
        page.table(table, title)
    write_result(
        out / "second_opinion.json", data, per_second=overlaps, cap_rate=rates, amounts=amounts
    )
    return Outcome(data, tables, page.write(out / "second_opinion.html"))


def per_second_f1(first: pd.DataFrame, second: pd.DataFrame) -> float | None:
    """Between two tables of A-phases, of whichever subtype."""
    ends = np.concatenate([table["onset"] + table["duration"] for table in (first, second)])
    seconds = int(ends.max(initial=0)) + 1
    ours, theirs = (labels_per_second(table, seconds, "") != "" for table in (first, second))
    return ratio(2 * (ours & theirs).sum(), ours.sum() + theirs.sum())


def _staged_recordings(folder: Path) -> Iterator[tuple[str, Recording, Scoring]]:
    if not (folder / "second_opinion").is_dir():
        raise InputError(
            f"{folder} holds no second_opinion folder. Give one that has it, beside ucd/nights "
            "and dreams/background."
        )
    for night in find_nights([folder / "ucd/nights"]):
        yield night.name, *load_scored_night(night, Reading())
    yield from read_staged_excerpts(folder / "dreams/background")


def _outside_nrem(recording: Recording, scoring: Scoring) -> Scoring:
    labels = np.where(scoring.stages["label"].isin(["W", "R"]), "N2", UNSCORED)
    with quietly():
        return score_night(recording, replace(scoring, stages=scoring.stages.assign(label=labels)))
