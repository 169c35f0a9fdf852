"""Training and explaining scalogram networks from files, and the study of Gupta et al. (2023)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupShuffleSplit

from cap_features._labels import SUBTYPES
from cap_features.deep._decisions import correct_isolated
from cap_features.deep._scalogram_classifier import ScalogramClassifier
from cap_features.deep._scalograms import NOT_A, WINDOW_S, as_phase, make_scalogram_windows
from cap_features.errors import InputError
from cap_features.evaluation._metrics import binary_metrics
from cap_features.recording import Recording
from cap_features.report._network_figures import grad_cam_figure
from cap_features.report._page import Page, data_kind
from cap_features.scoring import Scoring
from cap_features.workflows._results import Outcome
from cap_features.workflows.inputs._discovery import NightFiles
from cap_features.workflows.inputs._loading import Reading, ScoredNights
from cap_features.workflows.learn._classification import write_result
from cap_features.workflows.learn._training import describe_training

_PUBLISHED = {
    "model": "Published: mobilenet_v2",
    "task": "A",
    "accuracy": 0.80,
    "recall": 0.75,
    "specificity": 0.81,
}

_LAYERS = {
    "fine": "the last layer of 8 × 8 cells",
    "last": "the last feature layer, as in the paper (mostly 2 × 2: too coarse to place an event)",
}


@dataclass(frozen=True)
class _Windows:
    X: Any
    subtypes: np.ndarray
    subjects: np.ndarray
    training: np.ndarray  # a random sample of the training subjects' seconds
    test: np.ndarray  # an unbroken stretch of each held-out night
    data: str


def _load(nights: list[NightFiles], options: Reading, most: int | None) -> _Windows:
    loaded = ScoredNights(nights, options)
    X, subtypes, numbers = make_scalogram_windows(loaded.recordings(), loaded.scorings(), "subtype")
    subjects = np.array([night.group for night in nights])
    held_out: Any = []
    if len(set(subjects)) > 2:
        held_out = next(
            GroupShuffleSplit(1, test_size=0.25, random_state=0).split(subjects, groups=subjects)
        )[1]
    rng = np.random.default_rng(0)
    training, test = [], [np.empty(0, int)]
    for number in range(len(nights)):
        rows = np.flatnonzero(numbers == number)
        if number in held_out:
            test.append(
                rows[max(0, len(rows) - 2 * (most or len(rows))) // 2 :][: most and 2 * most]
            )
        else:
            # A-phases are rare, so a limited sample gives them up to half of its places.
            rows = rng.permutation(rows)
            favoured = np.isin(rows, rows[subtypes[rows] != NOT_A][: most and most // 2])
            training.append(np.concatenate([rows[favoured], rows[~favoured]])[:most])
    return _Windows(
        X, subtypes, subjects[numbers], np.concatenate(training), np.concatenate(test), loaded.data
    )


def _fit(
    windows: _Windows, settings: dict[str, Any], *, with_subtypes: bool
) -> ScalogramClassifier:
    X, subtypes, subjects = (
        part[windows.training] for part in (windows.X, windows.subtypes, windows.subjects)
    )
    if with_subtypes and (missing := sorted(set(SUBTYPES) - set(subtypes))):
        raise InputError(
            f"no {' or '.join(missing)} second was sampled. Add nights, or raise --max-windows."
        )
    model = ScalogramClassifier(**settings).fit(X, as_phase(subtypes), subjects)
    return model.fine_tune_subtypes(X, subtypes, subjects) if with_subtypes else model


def _test(model: ScalogramClassifier, windows: _Windows) -> list[dict[str, Any]]:
    """For the model's first class: before and after the correction of isolated seconds."""
    X, labels, name = windows.X[windows.test], windows.subtypes[windows.test], model.classes_[0]
    truth = labels != NOT_A if name == "A" else labels == name
    scores = model._evidence(X)
    breaks = np.flatnonzero((np.diff(X.index, axis=0) != [0, 1]).any(axis=1)) + 1
    corrected = np.concatenate(
        [correct_isolated(part) for part in np.split(scores.evidence, breaks)]
    )
    return [
        {
            "model": model.architecture,
            "task": task,
            **binary_metrics(truth, evidence > 0, scores.probability),
        }
        for task, evidence in ((str(name), scores.evidence), (f"{name}, corrected", corrected))
    ]


def train_scalogram_classifier(
    nights: list[NightFiles], settings: dict[str, Any], most: int | None, options: Reading
) -> ScalogramClassifier:
    """From three subjects on, a quarter stay out of training to give the stored results."""
    windows = _load(nights, options, most)
    model = _fit(windows, settings, with_subtypes=True)
    results = _test(model, windows)[1] if len(windows.test) else None
    trained = len(set(windows.X.index[windows.training, 0]))
    describe_training(model, windows.data, trained, windows.subjects[windows.training], results)
    return model


def scalogram_study(
    nights: list[NightFiles],
    architectures: list[str],
    settings: dict[str, Any],
    most: int | None,
    out: Path,
) -> Outcome:
    windows = _load(nights, Reading(), most)
    if not len(windows.test):
        raise InputError("the study needs three subjects: to train, to validate and to test.")
    first = _fit(windows, settings | {"architecture": architectures[0]}, with_subtypes=True)
    rows = [row for model in (first, *first.subtype_models_) for row in _test(model, windows)]
    for name in architectures[1:]:
        rows += _test(
            _fit(windows, settings | {"architecture": name}, with_subtypes=False), windows
        )
    table = pd.DataFrame([*rows, _PUBLISHED])
    page = Page("Scalogram networks", windows.data).table(table)
    page.text(
        f"Trained on {len(windows.training):,} seconds, starting from "
        f"{'pretrained' if settings['weights'] else 'random'} weights, and tested on "
        f"{len(windows.test):,} seconds of unseen subjects. Recall is sensitivity. The published "
        "row is from Gupta et al. (2023), on real EEG."
    )
    _add_grad_cam(page, first, windows.X[windows.test], windows.subtypes[windows.test], 200)
    write_result(out / "scalogram_cnn.json", windows.data, results=rows)
    return Outcome(windows.data, [table], page.write(out / "scalogram_cnn.html"))


def write_grad_cam(
    model: ScalogramClassifier, recording: Recording, scoring: Scoring, rows: int, out: Path
) -> Outcome:
    model._require_a_phases()
    X, subtypes, _ = make_scalogram_windows(recording, scoring, "subtype")
    page = Page(f"Grad-CAM++: {model.architecture}", data_kind(recording.simulated))
    _add_grad_cam(page, model, X, subtypes, rows)
    return Outcome(page.data, [], page.write(out / "grad_cam.html"))


def _add_grad_cam(
    page: Page, model: ScalogramClassifier, X: Any, subtypes: np.ndarray, count: int
) -> None:
    rng = np.random.default_rng(0)
    shares = {NOT_A: count // 2, **dict.fromkeys(SUBTYPES, count // 6 + 1)}
    rows = np.concatenate(
        [rng.permutation(np.flatnonzero(subtypes == name))[:size] for name, size in shares.items()]
    )
    X, subtypes = X[rows], subtypes[rows]
    truth, found = subtypes != NOT_A, model.predict(X) == "A"
    outcomes = {
        "True positive": truth & found,
        "False positive": ~truth & found,
        "False negative": truth & ~found,
        "True negative": ~truth & ~found,
    }
    pictures = np.asarray(X)
    for layer, title in _LAYERS.items():
        maps = model.grad_cam(X, layer=layer)
        page.heading(f"Grad-CAM++ on {title}")
        sections = (
            (
                "One window of each outcome",
                {name: np.flatnonzero(mask)[:1] for name, mask in outcomes.items()},
            ),
            (
                "Averages per outcome",
                {name: np.flatnonzero(mask) for name, mask in outcomes.items()},
            ),
            ("Averages per subtype", {name: np.flatnonzero(subtypes == name) for name in SUBTYPES}),
        )
        for heading, groups in sections:
            means = {
                f"{name} (n = {len(members)})": (
                    pictures[members].mean(axis=0),
                    maps[members].mean(axis=0),
                )
                for name, members in groups.items()
                if len(members)
            }
            if means:
                page.figure(
                    grad_cam_figure(means, WINDOW_S),
                    f"{heading}: the scalogram, and what speaks for the predicted class.",
                )
