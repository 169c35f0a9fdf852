"""The Grad-CAM++ report of a scalogram network."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cap_features._labels import SUBTYPES
from cap_features.deep import (
    COLUMNS_PER_S,
    NOT_A,
    ScalogramClassifier,
    Scalograms,
    labelled_seconds,
    require_a_phases,
    windows_around,
)
from cap_features.io.scorings import on_clock_of
from cap_features.recording import Recording, data_kind
from cap_features.report import Page, grad_cam_figure
from cap_features.scoring import Scoring
from cap_features.workflows._explain import model_page
from cap_features.workflows._results import Outcome

_LAYERS = {
    "fine": "the last layer of 8 × 8 cells",
    "last": "the last feature layer, as in the paper (mostly 2 × 2: too coarse to place an event)",
}


class _Group(NamedTuple):
    rows: np.ndarray
    network: ScalogramClassifier
    target: str


def write_grad_cam(
    model: ScalogramClassifier, recording: Recording, scoring: Scoring, rows: int, out: Path
) -> Outcome:
    require_a_phases(model)
    recording, seconds, subtypes = labelled_seconds(recording, on_clock_of(recording, scoring))
    page = model_page(f"Grad-CAM++: {model.architecture}", data_kind(recording.simulated), model)
    rng = np.random.default_rng(0)
    shares = {NOT_A: rows // 2, **dict.fromkeys(SUBTYPES, rows // 6 + 1)}
    chosen = np.concatenate(
        [rng.permutation(np.flatnonzero(subtypes == name))[:size] for name, size in shares.items()]
    )
    X = windows_around(model, recording, seconds[chosen])
    subtypes = subtypes[chosen]
    marked = {name: network.predict(X) == name for name, network in _networks(model).items()}
    add_grad_cam(page, model, X, subtypes, marked, rows)
    return Outcome(page.data, [], page.write(out / "grad_cam.html"))


def add_grad_cam(
    page: Page,
    model: ScalogramClassifier,
    X: Scalograms,
    subtypes: np.ndarray,
    marked: dict[str, np.ndarray],
    most: int,
    seed: int = 0,
) -> None:
    """Add Grad-CAM++ maps of single windows, and of the mean over up to ``most`` of them.

    ``marked`` says, for each network's first class, which rows it took for that class.
    """
    rng = np.random.default_rng(seed)
    networks = _networks(model)

    def group(mask: np.ndarray, network: ScalogramClassifier, target: int) -> _Group:
        return _Group(
            rng.permutation(np.flatnonzero(mask))[:most], network, network.classes_[target]
        )

    is_a_phase = subtypes != NOT_A
    is_marked = marked["A"]
    outcomes = {
        "True positive": group(is_a_phase & is_marked, model, 0),
        "False positive": group(~is_a_phase & is_marked, model, 0),
        "False negative": group(is_a_phase & ~is_marked, model, 1),
        "True negative": group(~is_a_phase & ~is_marked, model, 1),
    }
    hits = {
        name: group((subtypes == name) & marked.get(name, is_marked), networks.get(name, model), 0)
        for name in SUBTYPES
    }
    sections = {
        "One window of each outcome": {
            name: g._replace(rows=g.rows[:1]) for name, g in outcomes.items()
        },
        "One true positive of each subtype": {
            name: g._replace(rows=g.rows[:1]) for name, g in hits.items()
        },
        "Averages per outcome": outcomes,
        "Averages over each subtype's true positives": hits,
    }
    for layer, title in _LAYERS.items():
        page.heading(f"Grad-CAM++ on {title}", 3)
        for heading, groups in sections.items():
            means = {
                f"{name} (n = {len(rows):,})": (
                    np.asarray(X[rows]).mean(axis=0),
                    network.grad_cam(X[rows], target, layer=layer).mean(axis=0),
                )
                for name, (rows, network, target) in groups.items()
                if len(rows)
            }
            if means:
                page.figure(
                    grad_cam_figure(means, X.shape[2] / COLUMNS_PER_S),
                    f"{heading}: the scalogram, and what speaks for the predicted class, by "
                    f"Grad-CAM++ on {title}.",
                )


def _networks(model: ScalogramClassifier) -> dict[str, ScalogramClassifier]:
    return {str(network.classes_[0]): network for network in (model, *model.subtype_models_)}
