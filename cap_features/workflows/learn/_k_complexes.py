"""Finding K-complexes in files, and training the detector."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from cap_features._intervals import interval_table, labels_at, overlap
from cap_features._labels import STAGES, UNSCORED
from cap_features.datasets._dreams import read_excerpts
from cap_features.deep import _k_complex_features as recipe
from cap_features.deep._k_complex import SIMULATED_TRAINING, KComplexDetector
from cap_features.errors import warn_all
from cap_features.evaluation._cross_validation import make_folds
from cap_features.evaluation._metrics import detection_metrics, match_events
from cap_features.io._writers import write_table
from cap_features.recording import Recording
from cap_features.report._network_figures import waveform_figure
from cap_features.report._night_page import add_training
from cap_features.report._page import Page, data_kind
from cap_features.rules._sequences import usable_stages
from cap_features.rules._statistics import ratio
from cap_features.scoring import Scoring
from cap_features.signal._resampling import cut_windows
from cap_features.signal.quality._cleaning import WORKING_RATE, clean_signal
from cap_features.simulation._k_complex_excerpt import simulate_excerpt
from cap_features.workflows._results import Outcome
from cap_features.workflows.inputs._discovery import NightFiles
from cap_features.workflows.inputs._loading import Reading, load_night
from cap_features.workflows.inputs._sources import night_seed
from cap_features.workflows.learn._classification import write_result
from cap_features.workflows.learn._training import describe_training

Marked = tuple[str, Recording, pd.DataFrame]
OUTPUTS = ("k_complexes.tsv", "k_complexes_waveform.tsv", "k_complexes.json", "k_complexes.html")
MIN_OVERLAP = 0.2
_FOLDS = 5
_WAVEFORM_REACH_S = 2


@dataclass(frozen=True)
class Excerpt:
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
    for number in range(1, count + 1):
        name = f"excerpt{number}"
        yield name, *simulate_excerpt(hours, night_seed(name, seed))


def prepare_excerpts(marked: Iterable[Marked]) -> list[Excerpt]:
    defaults, excerpts = KComplexDetector(), []
    for name, recording, marks in tqdm(marked, "Distributions", unit="excerpt"):
        clean = clean_signal(recording)
        candidates = recipe.find_candidates(clean)
        features = recipe.candidate_features(
            clean, candidates, recipe.SEGMENT_S, defaults.mains, defaults.window
        )
        excerpts.append(Excerpt(name, marks, candidates, features, recording.simulated))
    return excerpts


def fit_detector(excerpts: list[Excerpt], settings: dict[str, Any]) -> KComplexDetector:
    return KComplexDetector(**settings)._fit_features(
        np.concatenate([excerpt.features for excerpt in excerpts]),
        np.concatenate([excerpt.labels for excerpt in excerpts]),
        np.concatenate([[excerpt.name] * len(excerpt.features) for excerpt in excerpts]),
        recipe.SEGMENT_S,
    )


def held_out_events(excerpts: list[Excerpt], settings: dict[str, Any]) -> dict[str, Any]:
    """Event precision, recall and F1 over subject-wise folds."""
    names = np.array([excerpt.name for excerpt in excerpts])
    counts = np.zeros(3, int)
    for training, test in make_folds(names, names, "subject", _FOLDS, 0):
        model = fit_detector([excerpts[index] for index in training], settings)
        for excerpt in (excerpts[index] for index in test):
            found = model._accept(excerpt.candidates, excerpt.features, 0.5)
            counts += (
                len(match_events(excerpt.marks, found, MIN_OVERLAP)),
                len(excerpt.marks),
                len(found),
            )
    return {f"event_{key}": value for key, value in detection_metrics(*counts).items()}


def train_on_excerpts(excerpts: list[Excerpt], settings: dict[str, Any]) -> KComplexDetector:
    model = fit_detector(excerpts, settings)
    results = held_out_events(excerpts, settings) if len(excerpts) > 1 else None
    data = data_kind(any(excerpt.simulated for excerpt in excerpts))
    describe_training(model, data, len(excerpts), [excerpt.name for excerpt in excerpts], results)
    return model


def train_k_complex_detector(folders: list[Path], settings: dict[str, Any]) -> KComplexDetector:
    marked = (excerpt for folder in folders for excerpt in read_excerpts(folder))
    return train_on_excerpts(prepare_excerpts(marked), settings)


def write_k_complexes(
    model: KComplexDetector,
    threshold: float,
    options: Reading,
    files: NightFiles,
    paths: list[Path],
) -> Outcome:
    recording, given = load_night(files, options)
    clean = clean_signal(recording)
    stages = given.stages if given else interval_table([(0, recording.duration, UNSCORED)])
    events = model._detect(clean, threshold)
    events["stage"] = labels_at(stages, events["trough"].to_numpy(), UNSCORED)
    seconds = (
        usable_stages(Scoring(stages, excluded=clean.excluded)).groupby("label")["duration"].sum()
    )
    density = pd.DataFrame(
        {
            "stage": stage,
            "time_s": seconds[stage],
            "count": (count := int((events["stage"] == stage).sum())),
            "density_per_minute": ratio(60 * count, seconds[stage]),
        }
        for stage in STAGES
        if stage in seconds
    )
    training = getattr(model, "training_", {})
    notes = [
        *recording.warnings,
        *(
            given.warnings
            if given
            else ["No hypnogram was found, so there is no density by stage."]
        ),
    ]
    notes += [SIMULATED_TRAINING] * (training.get("data") == "simulated")
    warn_all(notes)

    data, reach = data_kind(recording.simulated), _WAVEFORM_REACH_S * WORKING_RATE
    troughs = np.rint(events["trough"].to_numpy() * WORKING_RATE).astype(int)
    waves = cut_windows(clean.signal, troughs - reach, 2 * reach + 1)
    waves -= np.median(waves, axis=1, keepdims=True)
    times = np.arange(-reach, reach + 1) / WORKING_RATE
    page = Page(f"K-complexes: {files.name}", data).warnings(notes)
    page.text(f"{len(events)} model-labelled K-complexes in channel {recording.channel}.").table(
        density
    )
    if len(events):
        page.figure(
            waveform_figure(times, waves), "The detections, aligned on their most negative point."
        )
    add_training(page, training)

    events_path, waveform_path, summary_path, report_path = paths
    write_table(
        events_path,
        events.round(3).assign(source=f"Model-labelled by KComplexDetector; {data} data"),
    )
    mean = waves.mean(axis=0) if len(waves) else np.nan
    write_table(waveform_path, pd.DataFrame({"time": times, "amplitude": mean, "data": data}))
    write_result(
        summary_path,
        data,
        name=files.name,
        channel=recording.channel,
        count=len(events),
        by_stage=density.to_dict("records"),
        model_training=training,
        warnings=notes,
    )
    return Outcome(data, [density], page.write(report_path))
