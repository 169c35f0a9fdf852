"""The parts of a study's page that set its classifiers side by side."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from cap_features import evaluation, report
from cap_features.studies._assessment import Assessment

Assessments = Mapping[str, Assessment]  # by what was classified, in a caption's words
_BRIER_NOTE = (
    "The Brier score is the mean squared error of the held-out probabilities, summed over the "
    "classes where there are more than two. Lower is better."
)


def add_model_differences(
    page: report.Page, differences: Mapping[str, pd.DataFrame | None], about: str
) -> list[dict[str, object]]:
    """Add one table of all ``compare_models``, which are by task, and return its rows."""
    tables = {task: table for task, table in differences.items() if table is not None}
    if not tables:
        return []
    table = pd.concat(tables, names=["task", None]).reset_index("task").reset_index(drop=True)
    bounds = table[["interval_low", "interval_high"]].to_numpy()
    printed = {
        "task": table["task"],
        "models": table["model"] + " − " + table["reference"],
        "measure": table["measure"].map(report.caption),
        "difference": table["mean_difference"],
        "95 % interval": [report.span(low, high) for low, high in bounds],
        "ahead_for": table["better_count"].astype(str) + " of " + table["people_count"].astype(str),
    }
    page.heading("Classifiers compared").table(
        pd.DataFrame(printed),
        caption=f"Differences between the classifiers ({about}), in subject-wise folds and paired "
        "by person, with Student's interval and the people for whom the first is ahead. An "
        "interval that holds zero shows no difference. The intervals are not corrected for their "
        "number, and are somewhat narrow, since the folds share training data.",
        exported=table,
    )
    return table.to_dict("records")  # type: ignore[return-value]


def add_brier_scores(page: report.Page, assessments: Assessments, about: str) -> None:
    rows = [
        {"task": task, "model": model, "split": split, "Brier score": result.brier_score}
        for task, assessment in assessments.items()
        for (model, split), result in assessment.evaluations.items()
    ]
    caption = f"How far the probabilities can be trusted ({about}). {_BRIER_NOTE}"
    page.heading("Probabilities").table(
        pd.DataFrame(rows), caption=f"{caption} {report.SPLIT_NOTE}"
    )


def add_reliability(page: report.Page, assessment: Assessment, task: str) -> None:
    """Draw the reliability of each classifier that has probabilities, for unseen people if any."""
    _, split = list(assessment.evaluations)[-1]
    results = {
        model: result
        for (model, own_split), result in assessment.evaluations.items()
        if own_split == split and result.brier_score is not None
    }
    if results:
        page.figure(
            evaluation.reliability_figure(results),
            f"Reliability of the probabilities in {report.FOLD_WORDS[split]} ({task}): how often "
            "a class was true, among the epochs in each tenth of its predicted probability. "
            f"Probabilities that can be trusted lie on the dotted line. {_BRIER_NOTE}",
        )


def add_selection_curves(page: report.Page, assessments: Assessments) -> None:
    drawn = {task: assessment for task, assessment in assessments.items() if assessment.curves}
    if drawn:
        page.heading("How few features are enough")
    for task, assessment in drawn.items():
        _, split = list(assessment.evaluations)[-1]
        caption = (
            f"Balanced accuracy against the number of features kept ({task}), in "
            f"{report.FOLD_WORDS[split]}. Each fold selects them by SHAP on its training epochs "
            "alone. With three people or more, 95 % intervals are by the jackknife over them."
        )
        table = pd.concat(assessment.curves, names=["model", None]).reset_index("model")
        page.figure(report.selection_figure(assessment.curves), caption)
        page.table(table.rename(columns={"k": "features_kept"}), caption=caption, exported=table)


def ranking_records(assessment: Assessment, rate: float) -> dict[str, object]:
    """Each classifier's ranking and any selection curve, as the JSON files hold them."""
    records: dict[str, object] = {}
    for model, epochs in assessment.explained.items():
        curve = assessment.curves.get(model)
        records[model] = {
            "method": f"{epochs.sample_words} {epochs.interval_words}",
            "features": report.ranking_table(epochs, rate).to_dict("records"),
            "selection_curve": None if curve is None else curve.to_dict("records"),
        }
    return records
