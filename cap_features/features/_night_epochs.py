"""The labelled epochs of scored nights, or their features: a night at a time, and cached."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from tqdm import tqdm

from cap_features._labels import EPOCH_LABELS
from cap_features._parallel import run_jobs
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.features._duplicates import merge_duplicate_subjects, signatures
from cap_features.features._epoch_set import EpochSet
from cap_features.features._epochs import Preparation, labelled_signal
from cap_features.features._transformer_output import compute_features
from cap_features.features._windows import EpochWindows
from cap_features.io import Arrays, Cache, holds_own_code, key_of
from cap_features.nights import NightFiles, ReadOptions, load_scored_night
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.signal import cut_windows

_WINDOWS_AT_ONCE = 512


@dataclass(frozen=True)
class EpochReader:
    """Gives a night's epochs as arrays, or with ``features`` their features."""

    options: ReadOptions
    preparation: Preparation
    features: BaseEstimator | None
    cache: Cache | None

    def read(self, files: NightFiles) -> Arrays:
        """Take the night's arrays from the cache, or compute them from its files."""

        def compute() -> Arrays:
            return self.cut(files.name, *load_scored_night(files, self.options))

        if self.cache is None:
            return compute()
        return self.cache.arrays(self._key(files), compute)

    def is_kept(self, files: NightFiles) -> bool:
        return self.cache is not None and self.cache.holds(self._key(files))

    def keep(self, files: NightFiles) -> None:
        """Put the night into the cache."""
        self.read(files)

    def _key(self, files: NightFiles) -> str:
        night = files.key(self.options, files.stages_of_review)
        return f"{files.name}-{key_of(night, self.preparation, self.features)}"

    def cut(self, name: str, recording: Recording, scoring: Scoring) -> Arrays:
        """Compute the arrays of a night in memory. Its notes begin with its ``name``."""
        with gathered_notes(lambda: name):
            warn_all(recording.warnings + scoring.warnings)
            signal, table = labelled_signal(recording, scoring, self.preparation)
        if table.empty:
            raise InputError(f"{name}: none of its labelled epochs has signal. Leave it out.")
        onsets = table["onset"].to_numpy()
        firsts = self.preparation.first_samples(onsets)
        arrays = {
            "labels": table["label"].to_numpy(str),
            "onsets": onsets,
            "origin": np.array(data_kind(recording.simulated)),
            "signatures": signatures(signal, np.rint(onsets * self.preparation.rate).astype(int)),
        }
        if self.preparation.has_context:
            arrays["signal"] = signal
        else:
            arrays["X"] = cut_windows(signal, firsts, self.preparation.width)
            arrays["examples"] = arrays["X"][_example_rows(arrays["labels"])]
        return _with_features(arrays, self.features, self.preparation)


def read_nights(nights: Sequence[NightFiles], reader: EpochReader, n_jobs: int | None) -> EpochSet:
    """Read the epochs of nights on disk, on up to ``n_jobs`` cores."""
    # A user's code runs every time, and in this process: a worker may hold an older import of it.
    own_features = reader.features if holds_own_code(reader.features) else None
    if own_features is not None:
        reader = replace(reader, features=None)
    elif reader.cache is None:
        return join_nights(
            nights, run_jobs(reader.read, nights, n_jobs, "Epochs"), reader.preparation
        )
    with gathered_notes():  # a night gives its notes again when it is read from the cache
        if reader.cache is not None:
            missing = [night for night in nights if not reader.is_kept(night)]
            list(run_jobs(reader.keep, missing, n_jobs, "Epochs"))
        by_night = (
            _with_features(reader.read(night), own_features, reader.preparation) for night in nights
        )
        return join_nights(
            nights, tqdm(by_night, "Features", len(nights), delay=2), reader.preparation
        )


def example_epochs(nights: Sequence[NightFiles], reader: EpochReader) -> dict[str, np.ndarray]:
    """Return an epoch's samples for each label, from the first night that has it.

    They are kept with a night's features, so nights that this reader has read cost nothing.
    """
    if holds_own_code(reader.features):
        reader = replace(reader, features=None)
    examples: dict[str, np.ndarray] = {}
    for night in nights:
        arrays = reader.read(night)
        labels = np.unique(arrays["labels"]).tolist()
        examples = dict(zip(labels, arrays["examples"], strict=True)) | examples
        if len(examples) == len(EPOCH_LABELS):
            break
    return {label: examples[label] for label in EPOCH_LABELS if label in examples}


def _example_rows(labels: np.ndarray) -> list[int]:
    """Choose the middle epoch of each of the sorted labels."""
    by_label = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [rows[len(rows) // 2] for rows in by_label]


def join_nights(
    nights: Sequence[NightFiles], by_night: Iterable[Arrays], preparation: Preparation
) -> EpochSet:
    """Make one set of the arrays that an ``EpochReader`` gave for each night."""
    parts = []
    by_epoch = []
    for night, arrays in zip(nights, by_night, strict=True):
        part = EpochSet.of(
            _rows(arrays, preparation),
            arrays["labels"],
            groups=night.person,
            nights=night.name,
            onsets=arrays["onsets"],
            origins=arrays["origin"],
            rate=preparation.rate,
            scaling=preparation.scaling,
        )
        parts.append(part)
        by_epoch.append(arrays["signatures"])
    return merge_duplicate_subjects(EpochSet.joined(parts), np.concatenate(by_epoch))


def _rows(arrays: Arrays, preparation: Preparation) -> Any:
    """Return a night's ``X``: a table of features, windows in its signal, or its epochs."""
    if "names" in arrays:
        return pd.DataFrame(arrays["X"], columns=arrays["names"].tolist())
    if not preparation.has_context:
        return arrays["X"]
    firsts = preparation.first_samples(arrays["onsets"])
    index = np.column_stack([np.zeros_like(firsts), firsts])
    return EpochWindows([arrays["signal"]], index, preparation.width, preparation.rate)


def _with_features(
    arrays: Arrays, features: BaseEstimator | None, preparation: Preparation
) -> Arrays:
    """Put the features in the place of a night's samples."""
    if features is None:
        return arrays
    rows = _rows(arrays, preparation)
    step = _WINDOWS_AT_ONCE if preparation.has_context else len(rows)
    table = pd.concat(
        compute_features(features, np.asarray(rows[first : first + step]))
        for first in range(0, len(rows), step)
    )
    others = {name: array for name, array in arrays.items() if name != "signal"}
    return others | {"X": table.to_numpy(), "names": table.columns.to_numpy(str)}
