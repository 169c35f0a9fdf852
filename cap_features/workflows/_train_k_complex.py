"""Training the K-complex detector on marked excerpts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone
from tqdm import tqdm

from cap_features._intervals import overlap
from cap_features._settings import EVENT_OVERLAP, K_COMPLEX_THRESHOLD
from cap_features.datasets import read_excerpts
from cap_features.deep import (
    SEGMENT_S,
    KComplexDetector,
    accept_candidates,
    candidate_features,
    candidate_probability,
    find_candidates,
    fit_on_features,
    unrepaired,
)
from cap_features.evaluation import Measures, confusion, detection_metrics, make_folds, match_events
from cap_features.nights import night_seed
from cap_features.recording import Recording, data_kind
from cap_features.signal.quality import clean_signal
from cap_features.simulation import simulate_excerpt
from cap_features.workflows._training_results import describe_training

Marked = tuple[str, Recording, pd.DataFrame]
K_COMPLEX_FOLDS = 5


@dataclass(frozen=True)
class Excerpt:
    """One person's marked K-complexes, and the candidate waves with their features."""

    name: str
    marks: pd.DataFrame
    candidates: pd.DataFrame
    features: np.ndarray
    simulated: bool

    @property
    def labels(self) -> np.ndarray:
        centres = self.candidates["centre"].to_numpy()
        return overlap(self.marks, centres - 0.1, centres + 0.1) > 0


def simulated_marked(count: int, hours: float, seed: int = 0) -> Iterator[Marked]:
    """Yield the name, recording and marks of ``count`` simulated excerpts."""
    for number in range(1, count + 1):
        name = f"excerpt{number}"
        yield name, *simulate_excerpt(hours, night_seed(name, seed))


def prepare_excerpts(marked: Iterable[Marked], *, repair: bool = True) -> list[Excerpt]:
    """Find each excerpt's candidate waves, and compute their features."""
    defaults = KComplexDetector()
    excerpts = []
    for name, recording, marks in tqdm(marked, "Distributions", unit="excerpt"):
        clean = clean_signal(recording)
        if not repair:
            clean = unrepaired(clean)
        candidates = find_candidates(clean)
        features = candidate_features(clean, candidates, SEGMENT_S, defaults.mains, defaults.window)
        excerpts.append(Excerpt(name, marks, candidates, features, recording.simulated))
    return excerpts


def fit_detector(excerpts: list[Excerpt], unfitted: KComplexDetector) -> KComplexDetector:
    """Train a copy of the detector on the candidates of these excerpts."""
    return fit_on_features(
        clone(unfitted),
        np.concatenate([excerpt.features for excerpt in excerpts]),
        np.concatenate([excerpt.labels for excerpt in excerpts]),
        np.concatenate([[excerpt.name] * len(excerpt.features) for excerpt in excerpts]),
    )


def excerpt_folds(excerpts: list[Excerpt]) -> list[tuple[list[Excerpt], list[Excerpt]]]:
    """Split the excerpts into five subject-wise pairs of training and test excerpts."""
    names = np.array([excerpt.name for excerpt in excerpts])
    return [
        ([excerpts[index] for index in training], [excerpts[index] for index in test])
        for training, test in make_folds(names, names, "subject", K_COMPLEX_FOLDS, 0)
    ]


def event_counts(model: KComplexDetector, excerpts: list[Excerpt]) -> np.ndarray:
    """Count the hits, the marked events and the found ones, as an array of three."""
    counts = np.zeros(3, int)
    for excerpt in excerpts:
        found = accept_candidates(model, excerpt.candidates, excerpt.features, K_COMPLEX_THRESHOLD)
        counts += (
            len(match_events(excerpt.marks, found, EVENT_OVERLAP)),
            len(excerpt.marks),
            len(found),
        )
    return counts


def event_metrics(counts: Iterable[np.ndarray]) -> Measures:
    """Add up several ``event_counts``, and return their precision, recall and F1."""
    return {
        f"event_{key}": value
        for key, value in detection_metrics(*np.sum(list(counts), axis=0)).items()
    }


def candidate_predictions(model: KComplexDetector, excerpts: list[Excerpt]) -> pd.DataFrame:
    """For each candidate wave: its excerpt, the time of its centre, and the model's answer."""
    names = np.array(["other", "K"])
    tables = []
    for excerpt in excerpts:
        scores = candidate_probability(model, excerpt.features)
        columns = {
            "subject": excerpt.name,
            "night": excerpt.name,
            "onset": excerpt.candidates["centre"].to_numpy(),
            "label": names[excerpt.labels.astype(int)],
            "predicted": names[(scores >= K_COMPLEX_THRESHOLD).astype(int)],
        }
        tables.append(pd.DataFrame(columns | {"score_K": scores}))
    return pd.concat(tables)


def segment_results(model: KComplexDetector, excerpts: list[Excerpt]) -> tuple[float, np.ndarray]:
    """The summed cross-entropy of the candidate segments, and their confusion matrix."""
    truth = np.concatenate([excerpt.labels for excerpt in excerpts])
    scores = candidate_probability(
        model, np.concatenate([excerpt.features for excerpt in excerpts])
    )
    cost = -np.log(np.where(truth, scores, 1 - scores).clip(1e-15)).sum()
    return float(cost), confusion(truth, scores >= K_COMPLEX_THRESHOLD, 2)


def held_out_events(excerpts: list[Excerpt], unfitted: KComplexDetector) -> Measures:
    """Event precision, recall and F1 over subject-wise folds."""
    folds = excerpt_folds(excerpts)
    return event_metrics(
        event_counts(fit_detector(seen, unfitted), unseen) for seen, unseen in folds
    )


def train_on_excerpts(excerpts: list[Excerpt], unfitted: KComplexDetector) -> KComplexDetector:
    """Train a copy of the detector on all excerpts, and store subject-wise results in it."""
    model = fit_detector(excerpts, unfitted)
    results = held_out_events(excerpts, unfitted) if len(excerpts) > 1 else None
    data = data_kind(any(excerpt.simulated for excerpt in excerpts))
    describe_training(model, data, len(excerpts), [excerpt.name for excerpt in excerpts], results)
    return model


def train_k_complex_detector(folders: list[Path], unfitted: KComplexDetector) -> KComplexDetector:
    """Train a copy of the detector on folders in the form of the DREAMS database."""
    marked = (excerpt for folder in folders for excerpt in read_excerpts(folder))
    return train_on_excerpts(prepare_excerpts(marked), unfitted)
