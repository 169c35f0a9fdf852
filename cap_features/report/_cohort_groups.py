"""The part of a cohort's report that compares groups."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from cap_features.evaluation import (
    CAP_MEASURES,
    CYCLE_MEASURES,
    SLEEP_MEASURES,
    STAGE_MEASURES,
    GroupComparison,
    is_models,
)
from cap_features.marking import DOUBTFUL
from cap_features.report._cohort_design import design_lines
from cap_features.report._group_tables import describing_table, in_paper_units, paper_table
from cap_features.report._page import Page

_TOPICS = {"CAP": CAP_MEASURES, "Sleep": SLEEP_MEASURES}
_DRAWN = {
    "CAP": (
        *("cap_rate_percent", *STAGE_MEASURES),
        *(f"a{number}_index_per_hour" for number in ("", *"123")),
    ),
    "Sleep": (
        *("total_sleep_time_s", "sleep_efficiency_percent"),
        *(f"{stage}_sleep_percent" for stage in ("n1", "n2", "n3", "rem")),
    ),
}
_TESTS = {
    "Welch": "p is by Welch's t-test, and by the Mann-Whitney test of ranks.",
    "paired": "p is by the paired t-test, and by Wilcoxon's signed-rank test; g is standardised "
    "by the SD of the pairs' differences.",
    "ANCOVA": "The difference, g and p are from an analysis of covariance.",
    "adjusted pairs": "The difference, g and p are from a linear model of the pairs' differences, "
    "by whose SD g is standardised.",
}
_CAP_TERMS = (
    "Indices are per hour of NREM sleep, of all A-phases or of those in CAP sequences. A rate from "
    "under 5 min of a stage is left out."
)


class GroupTable(NamedTuple):
    title: str
    caption: str
    printed: pd.DataFrame
    figures: pd.DataFrame  # the same as numbers


def add_groups(page: Page, table: pd.DataFrame, comparison: GroupComparison) -> None:
    design = comparison.design
    page.heading(f"By {design.groups.name}").warnings(_doubts(table, comparison))
    lines = pd.DataFrame({"The design, as it was understood": design_lines(table, design)})
    page.table(lines, "Design", caption="Who was compared with whom, and how.")
    for topic, measures in _TOPICS.items():
        page.heading(topic, 3)
        if comparison.values.loc[design.groups.notna(), list(measures)].isna().all(axis=None):
            page.text("No night in a group has these figures.")
            continue
        _add_people(page, table, comparison, topic)
        for title, caption, printed, figures in group_tables(table, comparison, topic):
            page.table(printed, title.removeprefix(f"{topic}: "), caption=caption, exported=figures)
        if topic == "CAP":
            _add_sleep_cycles(page, table, comparison)


def group_tables(
    table: pd.DataFrame, comparison: GroupComparison, *topics: str
) -> Iterator[GroupTable]:
    """Yield each compared pair's tables on these topics, or on both: "CAP" and "Sleep"."""
    design = comparison.design
    differences = comparison.differences
    for topic in topics or _TOPICS:
        measures = _TOPICS[topic]
        terms = f"{_CAP_TERMS} {marks_words(table, comparison)}" if topic == "CAP" else ""
        if not design.pairs:
            ((name, people),) = comparison.people.items()
            described = describing_table(people, measures)
            caption = f"{topic} measures of {name}. {_unit_words(comparison)} {terms}"
            if len(described):
                title = f"{topic}: {name}{_title_suffix(comparison)}"
                yield GroupTable(title, caption, described, described)
        for reference, group in design.pairs:
            is_own = (differences["group"] == group) & (differences["reference"] == reference)
            rows = in_paper_units(differences[is_own], measures)
            if rows.empty:
                continue
            doubts = comparison.doubts_by_pair[reference, group]
            caption = (
                f"{topic} measures of {group} against {reference}. {_unit_words(comparison)} "
                f"People and medians are given for {reference} first. The difference is {group} "
                f"minus {reference}. {_test_words(rows, comparison)} {terms} {' '.join(doubts)}"
            )
            title = f"{topic}: {group} against {reference}{_title_suffix(comparison)}"
            printed = paper_table(rows, reference, group)
            yield GroupTable(title, " ".join(caption.split()), printed, rows)


def marks_words(table: pd.DataFrame, comparison: GroupComparison) -> str:
    """Say who made the marks, since a table or figure travels without its page."""
    nights = table[comparison.design.groups.notna() & table["cap_rate_percent"].notna()]
    by_model = is_models(nights)
    rules = (
        "CAP Sleep Database's own rules" if (nights["rules"] == "physionet").any() else "2001 atlas"
    )
    if not by_model.any():
        return f"A-phases are as marked in the scorings, and counted by the {rules}."
    model = "a model"
    if nights["detector"].notna().any():
        model = "the built-in detector, which is not validated against expert CAP marks"
    where = "" if by_model.all() else f"In {by_model.sum()} of {len(nights)} nights, "
    return f"{where}A-phases are model-labelled by {model}; they are counted by the {rules}."


def _title_suffix(comparison: GroupComparison) -> str:
    """For a title, which on the terminal stands without the caption."""
    visits = comparison.design.visits
    return "" if visits is None else f", change from {visits.first} to {visits.second}"


def _unit_words(comparison: GroupComparison) -> str:
    visits = comparison.design.visits
    if visits is None:
        return "Each person counts once, by the mean of their nights."
    return f"Each value is a person's change from {visits.first} to {visits.second}."


def _test_words(rows: pd.DataFrame, comparison: GroupComparison) -> str:
    covariates = list(map(str, comparison.design.covariates))
    methods = dict.fromkeys(method.partition(",")[0] for method in rows["method"])
    words = [_TESTS["adjusted pairs" if m == "paired" and covariates else m] for m in methods]
    if covariates:
        words.append(
            f"They are adjusted for {' and '.join(covariates)}; means and medians are not."
        )
    count = comparison.differences["p_value"].notna().sum()
    return (
        f"{' '.join(words)} FDR: the t-test's p after Benjamini and Hochberg's correction over "
        f"all {count:,} comparisons of CAP and sleep. Intervals are not corrected."
    )


def _add_people(page: Page, table: pd.DataFrame, comparison: GroupComparison, topic: str) -> None:
    from cap_features.report._group_figures import people_figure  # plain score needs no matplotlib

    is_doubtful = table["quality"] == DOUBTFUL
    design = comparison.design
    words = [
        f"{topic} measures by {design.groups.name}. Each dot is a person, and each bar a median."
    ]
    if design.visits or comparison.differences["method"].str.startswith("paired").any():
        words.append("Lines join a person's nights.")
    if is_doubtful[design.groups.notna()].any():
        words.append("Orange dots hold a doubtful night.")
    if topic == "CAP":
        words.append(
            f"Indices count all A-phases per hour of NREM sleep. {marks_words(table, comparison)}"
        )
    page.figure(people_figure(comparison, _DRAWN[topic], is_doubtful), " ".join(words))


def _add_sleep_cycles(page: Page, table: pd.DataFrame, comparison: GroupComparison) -> None:
    from cap_features.report._group_figures import sleep_cycle_figure

    counts = {name: own[list(CYCLE_MEASURES)].count() for name, own in comparison.people.items()}
    if not any(own.iloc[1:].any() for own in counts.values()):
        return
    people = "; ".join(f"{name} {_joined(own)}" for name, own in counts.items())
    page.figure(
        sleep_cycle_figure(comparison),
        "CAP rate in the NREM sleep of each sleep cycle: the mean over people, and its standard "
        f"error. {_unit_words(comparison)} People in each cycle: {people}. "
        f"{marks_words(table, comparison)}",
    )


def _joined(counts: Sequence[int]) -> str:
    return ", ".join(map(str, counts))


def _doubts(table: pd.DataFrame, comparison: GroupComparison) -> list[str]:
    groups = comparison.design.groups
    is_scored = table["status"] == "scored"
    grouped = table[is_scored & groups.notna()]
    counts = {
        "night(s) are in no group; the design says why.": is_scored.sum() - len(grouped),
        "night(s) have no CAP rate, and are left out where they lack a figure.": (
            grouped["cap_rate_percent"].isna().sum()
        ),
        "doubtful night(s) are included. Look at them first.": (
            (grouped["quality"] == DOUBTFUL).sum()
        ),
    }
    notes = [*comparison.doubts, *(f"{count} {words}" for words, count in counts.items() if count)]
    differences = comparison.differences
    left_out = differences.loc[
        differences["measure"] == "cap_rate_percent", "left_out_people_count"
    ]
    if left_out.any():
        notes.append(f"A comparison leaves out up to {left_out.max()} people; the design says who.")
    return notes
