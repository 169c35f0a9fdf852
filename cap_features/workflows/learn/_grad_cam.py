"""The Grad-CAM++ report of a scalogram network."""

from pathlib import Path

import numpy as np

from cap_features._labels import SUBTYPES
from cap_features.deep import (
    NOT_A,
    WINDOW_S,
    ScalogramClassifier,
    ScalogramWindows,
    make_scalogram_windows,
    require_a_phases,
)
from cap_features.recording import Recording, data_kind
from cap_features.report import Page, grad_cam_figure
from cap_features.scoring import Scoring
from cap_features.workflows._results import Outcome
from cap_features.workflows.learn._classification import model_page

_LAYERS = {
    "fine": "the last layer of 8 × 8 cells",
    "last": "the last feature layer, as in the paper (mostly 2 × 2: too coarse to place an event)",
}


def write_grad_cam(
    model: ScalogramClassifier, recording: Recording, scoring: Scoring, rows: int, out: Path
) -> Outcome:
    require_a_phases(model)
    X, subtypes, _ = make_scalogram_windows(recording, scoring, "subtype")
    page = model_page(f"Grad-CAM++: {model.architecture}", data_kind(recording.simulated), model)
    add_grad_cam(page, model, X, subtypes, rows)
    return Outcome(page.data, [], page.write(out / "grad_cam.html"))


def add_grad_cam(
    page: Page, model: ScalogramClassifier, X: ScalogramWindows, subtypes: np.ndarray, count: int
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
