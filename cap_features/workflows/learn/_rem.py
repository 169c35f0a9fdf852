"""Finding REM sleep in files, training for it, and the study of Toban et al. (2023)."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import labels_at
from cap_features._labels import UNSCORED
from cap_features.deep._rem_classifier import REMClassifier
from cap_features.deep._rem_epochs import EPOCH_S, labelled_epochs, make_rem_epochs
from cap_features.deep._rem_networks import BANDS
from cap_features.errors import warn_all
from cap_features.evaluation._cross_validation import SPLITS, evaluate
from cap_features.evaluation._metrics import auc, binary_metrics, rank_filters
from cap_features.evaluation._result import Evaluation
from cap_features.io._writers import write_table
from cap_features.report._network_figures import filters_figure, rem_figure
from cap_features.report._night_page import add_training
from cap_features.report._page import Page, data_kind
from cap_features.report._pages import add_evaluations
from cap_features.signal.quality._cleaning import WORKING_RATE, clean_signal
from cap_features.workflows._results import Outcome
from cap_features.workflows.inputs._discovery import NightFiles
from cap_features.workflows.inputs._loading import (
    Reading,
    ScoredNights,
    load_night,
    load_scored_night,
)
from cap_features.workflows.learn._classification import results_records, write_result
from cap_features.workflows.learn._training import describe_training
from cap_features.workflows.score._night import SIMULATED_MODEL, yasa_stages

OUTPUTS = ("rem.tsv", "rem.json", "rem.html")
_PUBLISHED = {
    "model": "Published: coif4",
    "split": "pooled",
    "accuracy": 0.97,
    "precision": 0.93,
    "recall": 0.89,
}


def _load(nights: list[NightFiles], options: Reading) -> tuple[Any, np.ndarray, np.ndarray, str]:
    loaded = ScoredNights(nights, options)
    X, y, numbers = make_rem_epochs(loaded.recordings(), loaded.scorings())
    return X, y, np.array([night.group for night in nights])[numbers], loaded.data


def _rem_metrics(result: Evaluation) -> dict[str, float | None]:
    truth, decided = (
        result.predictions[key].to_numpy(str) == "R" for key in ("label", "predicted")
    )
    return binary_metrics(truth, decided, result.probabilities[:, 0])


def train_rem_classifier(
    nights: list[NightFiles], settings: dict[str, Any], options: Reading
) -> REMClassifier:
    X, y, subjects, data = _load(nights, options)
    model = REMClassifier(**settings).fit(X, y, subjects)
    results = (
        _rem_metrics(evaluate(model, X, y, subjects, folds=3)) if len(set(subjects)) > 1 else None
    )
    describe_training(model, data, len(nights), subjects, results)
    return model


def write_rem(
    model: REMClassifier, options: Reading, files: NightFiles, paths: list[Path]
) -> Outcome:
    recording, given = load_night(files, options)
    epochs = model.detect(recording)
    is_rem = (epochs["label"] == "R").to_numpy()
    times = {"scored_time_s": EPOCH_S * len(epochs), "rem_time_s": EPOCH_S * int(is_rem.sum())}
    given_rem, measures = None, None
    if given is not None:
        stages = labels_at(given.stages, epochs["onset"].to_numpy() + EPOCH_S / 2, UNSCORED)
        given_rem, staged = stages == "R", stages != UNSCORED
        measures = binary_metrics(
            given_rem[staged], is_rem[staged], epochs["probability"].to_numpy()[staged]
        )
    training = getattr(model, "training_", {})
    notes = [*recording.warnings, *(given.warnings if given else ())]
    if training.get("data") == "simulated" and not recording.simulated:
        notes.append(SIMULATED_MODEL)
    warn_all(notes)

    data = data_kind(recording.simulated)
    page = Page(f"REM sleep: {files.name}", data).warnings(notes)
    page.figure(
        rem_figure(epochs, given_rem), f"Model-labelled 30 s epochs of channel {recording.channel}."
    ).facts(times)
    if measures:
        page.facts(measures, "Against the hypnogram")
    add_training(page, training)
    epochs_path, summary_path, report_path = paths
    write_table(
        epochs_path, epochs.round(3).assign(source=f"Model-labelled by REMClassifier; {data} data")
    )
    write_result(
        summary_path,
        data,
        name=files.name,
        channel=recording.channel,
        **times,
        agreement=measures,
        model_training=training,
        warnings=notes,
    )
    return Outcome(data, [pd.DataFrame([times | (measures or {})])], page.write(report_path))


def rem_study(
    nights: list[NightFiles],
    wavelets: list[str],
    settings: dict[str, Any],
    folds: int,
    with_yasa: bool,
    out: Path,
) -> Outcome:
    X, y, subjects, data = _load(nights, Reading())
    models = {
        name: REMClassifier(None if name == "none" else name, **settings) for name in wavelets
    }
    results = {
        (name, split): evaluate(model, X, y, subjects, split, folds=folds)
        for name, model in models.items()
        for split in SPLITS
    }
    rows = [
        {"model": name, "split": split, **_rem_metrics(result)}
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
    return probability[np.minimum(np.rint(onsets / EPOCH_S).astype(int), len(probability) - 1)]
