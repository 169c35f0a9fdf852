"""The study of Toban et al. (2023): REM sleep under several wavelets."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._settings import STAGE_EPOCH_S
from cap_features.deep import BANDS, REMClassifier, labelled_epochs
from cap_features.evaluation import SPLITS, auc, evaluate, rank_filters
from cap_features.report import Page, add_evaluations, filters_figure
from cap_features.signal.quality import WORKING_RATE, clean_signal
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.inputs import NightFiles, Reading, load_scored_night
from cap_features.workflows.learn import load_rem_epochs, rem_metrics, results_records
from cap_features.workflows.score import yasa_stages

_PUBLISHED = {
    "model": "Published: coif4",
    "split": "pooled",
    "accuracy": 0.97,
    "precision": 0.93,
    "recall": 0.89,
}


def rem_study(
    nights: list[NightFiles],
    wavelets: list[str],
    settings: dict[str, Any],
    folds: int,
    with_yasa: bool,
    out: Path,
) -> Outcome:
    X, y, subjects, data = load_rem_epochs(nights, Reading())
    models = {
        name: REMClassifier(None if name == "none" else name, **settings) for name in wavelets
    }
    results = {
        (name, split): evaluate(model, X, y, subjects, split, folds=folds)
        for name, model in models.items()
        for split in SPLITS
    }
    rows = [
        {"model": name, "split": split, **rem_metrics(result)}
        for (name, split), result in results.items()
    ]
    table = pd.DataFrame([*rows, _PUBLISHED])
    people = results[wavelets[0], "subject"].per_subject[["count", "auc"]].astype({"auc": float})
    people.insert(1, "rem_count", pd.Series(y == "R").groupby(subjects).sum())
    if with_yasa:
        scores = np.concatenate([_yasa_rem_probability(night) for night in nights])
        people["yasa_auc"] = [
            auc(y[subjects == name] == "R", scores[subjects == name]) for name in people.index
        ]

    page = Page("REM detection", data).table(table)
    page.text("For the class REM. The published row is from Toban et al. (2023), on real EEG.")
    add_evaluations(page.table(people, "Held-out subjects").heading("Folds"), results)
    # Filters are compared tap by tap, so these fits keep the paper's kernel lengths. Each has
    # its own seed, or filters would resemble each other merely by starting out the same.
    filters = {
        name: model.set_params(search_iterations=0, random_state=seed).fit(X, y, subjects).filters_
        for seed, (name, model) in enumerate(models.items())
    }
    page.heading("Learned filters")
    for name, banks in filters.items():
        page.figure(
            filters_figure(banks, WORKING_RATE), f"The band CNNs' filters with the wavelet {name}."
        )
    if len(filters) > 1:
        page.heading("Filters that recur across wavelets")
        page.text(
            "A match is a Spearman correlation above the band's 95th percentile. Filters of two "
            "taps always correlate by ±1, so beta2 has no ranking."
        )
        for band in list(BANDS)[:-1]:
            page.table(
                rank_filters({name: banks[band] for name, banks in filters.items()})[:5], band
            )
    write_result(
        out / "rem_bigru.json",
        data,
        results=results_records(results),
        subjects=people.to_dict("index"),
    )
    return Outcome(data, [table, people], page.write(out / "rem_bigru.html"))


def _yasa_rem_probability(files: NightFiles) -> np.ndarray:
    """For the same epochs as ``make_rem_epochs`` keeps."""
    recording, scoring = load_scored_night(files, Reading())
    probability = yasa_stages(clean_signal(recording)).proba["REM"].to_numpy()
    onsets = labelled_epochs(recording, scoring)[1]
    return probability[
        np.minimum(np.rint(onsets / STAGE_EPOCH_S).astype(int), len(probability) - 1)
    ]
