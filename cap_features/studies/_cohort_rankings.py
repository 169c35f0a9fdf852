"""The parts of a page that set the cohorts' SHAP rankings side by side."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from cap_features import explanation, report
from cap_features._plotting import drawn_classes
from cap_features.explanation import FEWEST_PEOPLE, ExplainedEpochs
from cap_features.studies._sharma_tables import TITLES

Explained = Mapping[str, Mapping[str, ExplainedEpochs]]  # of one classifier, by task and cohort

_TEST_WORDS = (
    "Each person got an untuned model of their own, so that people are independent. A feature's "
    "share of its SHAP values is compared between each two cohorts by Welch's test of the square "
    "roots, with the smaller cohort's degrees of freedom and Bonferroni's correction for all "
    "{count:,} comparisons."
)


def add_heat_maps(
    page: report.Page, model: str, explained: Explained, rate: int, first: bool
) -> None:
    page.heading(f"SHAP rankings for {model}")
    for task, cohorts in explained.items():
        page.figure(
            report.cohort_ranks_figure(cohorts, rate, f"{model}: {TITLES[task]}"),
            f"The leading features of {model} in each cohort ({TITLES[task]}). A cell gives the "
            "feature's rank by mean absolute SHAP value and, below it, the rank's 95 % interval; "
            "its shade is the feature's share of the cohort's values. Each cohort has its own "
            "models, whose quirks the intervals do not cover, so intervals that lie apart do not "
            f"show that cohorts differ. {_method({task: cohorts}, rate)}",
            first=first,
        )
    if first:
        page.text(
            "Their heat maps are at the head of the page. The paper ranks its 18 features only for "
            "the healthy cohort, and finds the activities of D1 to D4 first."
        )


def add_beeswarm(
    page: report.Page, epochs: ExplainedEpochs, model: str, task: str, rate: int
) -> None:
    drawn = drawn_classes(epochs.classes)
    target = next(iter(drawn.values())) if len(drawn) == 1 else "the panel's class"
    page.figure(
        report.beeswarm_figure(epochs, list(drawn), rate, model),
        report.beeswarm_caption(epochs, rate, f"for {model} ({task})", target),
    )


def add_rank_tables(page: report.Page, model: str, explained: Explained, rate: int) -> None:
    for task, cohorts in explained.items():
        rankings = {name: report.ranking_table(epochs, rate) for name, epochs in cohorts.items()}
        table = pd.concat(rankings, names=["cohort", None]).reset_index("cohort")
        order = table.groupby("feature")["rank"].mean().sort_values(kind="stable").index
        printed = {
            "feature": order.str.replace("_", " "),
            "band": report.marked_bands(list(order), rate),
        }
        ranks = {
            name: report.rank_texts(ranking.set_index("feature").reindex(order))
            for name, ranking in rankings.items()
        }
        page.table(
            pd.concat([pd.DataFrame(printed), pd.DataFrame(ranks)], axis=1),
            f"{model}, {TITLES[task]}",
            caption=f"Each feature's rank by mean absolute SHAP value, with its 95 % interval, for "
            f"{model} in each cohort ({TITLES[task]}). {_method({task: cohorts}, rate)}",
            exported=table,
        )


def add_differences(
    page: report.Page, comparisons: pd.DataFrame, explained: Explained, rate: int
) -> pd.DataFrame:
    """Say at the head of the page which differences hold, and return those."""
    clear = explanation.clear_differences(comparisons)
    names = _feature_names(explained)
    caveats = dict(zip(names, report.leakage_caveats(names, rate), strict=True))
    clear = clear.assign(caveat=clear["feature"].map(caveats)).reset_index(drop=True)
    method = _TEST_WORDS.format(count=len(comparisons))
    if comparisons.empty:
        verdict = "The cohorts' features were not compared."
    elif clear.empty:
        verdict = (
            "No feature differs between cohorts by more than people's variation explains. That "
            f"does not show them to be alike: few people show only large differences. {method}"
        )
    else:
        verdict = f"Differences between cohorts that exceed people's variation: {len(clear)}."
    page.add("text", first=True, text=f"{verdict} {_untested_words(comparisons, explained)}")
    if not clear.empty:
        bands = dict(zip(names, report.marked_bands(names, rate), strict=True))
        printed = clear.drop(columns=["p_value", "caveat"]).assign(
            task=clear["task"].map(TITLES),
            feature=clear["feature"].str.replace("_", " "),
            corrected_p_value=[report.p_text(value) for value in clear["corrected_p_value"]],
        )
        printed.insert(3, "band", clear["feature"].map(bands))
        page.table(
            printed,
            "Differences between cohorts",
            caption="Features that matter more in one cohort than in another, beyond what "
            f"people's variation explains. {method} Shares add up, so one that rises lowers the "
            "others. Cohorts may differ by more than their disorder, as in size, age or equipment. "
            f"{report.subband_note(names, rate)}",
            exported=clear,
            first=True,
        )
    return clear


def _untested_words(comparisons: pd.DataFrame, explained: Explained) -> str:
    untested = []
    for task, cohorts in explained.items():
        tested = comparisons.loc[comparisons["task"] == task, ["cohort", "other_cohort"]]
        untested += [name for name in cohorts if not (tested == name).any(axis=None)]
    if not untested:
        return ""
    return (
        f"A comparison needs {FEWEST_PEOPLE} people in each cohort who are not in the other and "
        f"have epochs of two classes, which leaves out {report.listed(dict.fromkeys(untested))}."
    )


def _feature_names(explained: Explained) -> list[str]:
    parts = [epochs for cohorts in explained.values() for epochs in cohorts.values()]
    return list(dict.fromkeys(name for epochs in parts for name in epochs.feature_names))


def _method(explained: Explained, rate: int) -> str:
    parts = [pair for cohorts in explained.values() for pair in cohorts.items()]
    most = max(len(epochs.rows) for _, epochs in parts)
    pooled = list(dict.fromkeys(name for name, epochs in parts if epochs.split == "pooled"))
    exception = f" (in {report.listed(pooled)}, for want of people, pooled)" if pooled else ""
    return (
        f"Up to {most:,} epochs a cohort were explained, each by the model of the subject-wise "
        f"fold{exception} that held it out. Intervals come from resampling people. "
        f"{_too_few_words(explained)} {report.subband_note(_feature_names(explained), rate)}"
    )


def _too_few_words(explained: Explained) -> str:
    parts = [pair for cohorts in explained.values() for pair in cohorts.items()]
    small = list(dict.fromkeys(name for name, epochs in parts if not epochs.has_intervals))
    if not small:
        return ""
    cohorts = report.listed(small)
    return f"Too few people for an interval, which needs {FEWEST_PEOPLE}: {cohorts}."
