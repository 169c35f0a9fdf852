"""The study of Sharma et al. (2023) on one cohort."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cap_features._settings import PAPER_LEVELS, TASKS
from cap_features.datasets import STUDY_COHORTS
from cap_features.models import as_wavelet
from cap_features.report import (
    Page,
    add_evaluations,
    add_explanation,
    caption,
    results_table,
    subband_figure,
)
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.learn import (
    EPOCH_LABELS,
    FeatureSet,
    cross_validate,
    explain_held_out,
    on_features,
    results_records,
)

# Sharma et al. (2023), Tables 1 and 2: epochs of A1, A2, A3 and B.
PUBLISHED_COUNTS = {
    "n1": (1013, 354, 548, 4788),
    "n2": (550, 327, 597, 3041),
    "n3": (285, 284, 494, 2930),
    "n5": (1307, 157, 377, 4221),
    "n10": (703, 159, 445, 1821),
    "n11": (796, 270, 386, 3187),
    "healthy": (4654, 1551, 2847, 19988),
    "insomnia": (3218, 1761, 4800, 20686),
    "narcolepsy": (2088, 977, 2635, 11113),
    "nfle": (25584, 12743, 24666, 136540),
    "plm": (4832, 3572, 8949, 34231),
    "rbd": (11230, 7350, 20620, 70201),
    "combined": (51606, 27954, 64517, 292759),
}
# The same paper's pooled accuracy with its best classifier.
PUBLISHED_ACCURACY = {
    "phase": dict(
        zip(STUDY_COHORTS, (0.9255, 0.8848, 0.943, 0.864, 0.887, 0.846, 0.836), strict=True)
    ),
    "subtype": dict(
        zip(STUDY_COHORTS, (0.9285, 0.8941, 0.939, 0.8092, 0.88, 0.849, 0.788), strict=True)
    ),
}
_TITLES = {"phase": "A against B", "subtype": "A1, A2 and A3"}


def phase_study(
    cohort: str, features: FeatureSet, classifiers: Sequence[str], out: Path, *, tune: bool = False
) -> Outcome:
    models = on_features(classifiers)
    results = {task: cross_validate(features, task, models, tune=tune) for task in TASKS}
    counts = _counts(cohort, features)
    overview = pd.concat(
        results_table(results[task]).assign(
            task=task,
            published_accuracy=lambda table, task=task: table["split"].map(
                {"pooled": PUBLISHED_ACCURACY[task].get(cohort)}
            ),
        )
        for task in TASKS
    )
    overview = overview[
        [
            "task",
            "model",
            "split",
            "accuracy",
            "published_accuracy",
            "balanced_accuracy",
            "kappa",
            "auc",
        ]
    ]

    page = Page(f"Wavelet-Hjorth phase classification: {cohort}", features.data)
    if cohort in PUBLISHED_COUNTS:
        page.text(
            "Published figures are from Sharma et al. (2023): real EEG, pooled folds, and that "
            "paper's best classifier for the cohort."
        )
    else:
        overview = overview.drop(columns="published_accuracy")
    page.heading("Results").table(overview)
    page.heading("Epochs").table(counts)
    page.heading("Subbands").figure(
        subband_figure(features.examples, as_wavelet(None), PAPER_LEVELS, features.rate),
        "One epoch of each kind, scaled to 0-1 over its night, and its wavelet coefficients.",
    )
    for task in TASKS:
        add_evaluations(page.heading(_TITLES[task]), results[task])
        page.heading(f"SHAP for {caption(classifiers[0])}", 3)
        add_explanation(
            page, explain_held_out(features, task, next(iter(models.values()))), features.rate
        )
    write_result(
        out / f"{cohort}.json",
        features.data,
        counts=counts.to_dict("index"),
        **{task: results_records(results[task]) for task in TASKS},
    )
    return Outcome(features.data, [counts, overview], page.write(out / f"{cohort}.html"))


def _counts(cohort: str, features: FeatureSet) -> pd.DataFrame:
    table = features.table
    counts = pd.crosstab(table["name"], table["label"])
    counts = counts.reindex(index=table["name"].unique(), columns=EPOCH_LABELS, fill_value=0)
    counts.loc["total"] = counts.sum()
    published = [PUBLISHED_COUNTS.get(cohort if name == "total" else name) for name in counts.index]
    if any(published):
        counts["published"] = [row and " / ".join(map(str, row)) for row in published]
    return counts.rename_axis(index="record", columns=None)
