"""Features of scored nights: computed once per record, and kept as a table."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from cap_features._parallel import run_jobs
from cap_features._settings import PAPER_RATE, PHASE_EPOCH_S
from cap_features.errors import InputError, gathered_notes, held_notes, warn_all
from cap_features.features import SubbandTransformer, WaveletHjorth, cut_epochs, usable_epochs
from cap_features.io import (
    Arrays,
    Cache,
    OwnCodeError,
    digest,
    key_of,
    refuse_overwriting,
    write_table,
)
from cap_features.nights import (
    NightFiles,
    ReadOptions,
    find_scored_nights,
    load_scored_night,
    trainable,
)
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.workflows.learn._feature_set import EPOCH_LABELS, FeatureSet, minding_copies
from cap_features.workflows.learn.tables import is_table, open_tables


class Extraction(NamedTuple):
    """What is kept of each epoch at ``rate`` hertz: ``features``, or with None its samples."""

    rate: int
    features: SubbandTransformer | None

    @property
    def names(self) -> list[str]:
        if self.features is None:
            return [f"sample{number}" for number in range(PHASE_EPOCH_S * self.rate)]
        return self.features.get_feature_names_out().tolist()

    @property
    def key(self) -> str:
        try:
            return key_of(self.rate, self.features and clone(self.features))
        except OwnCodeError:
            return uuid.uuid4().hex


def collect_features(
    nights: list[NightFiles],
    options: ReadOptions,
    *,
    rate: int = PAPER_RATE,
    cache: Path | None = None,
    jobs: int | None = None,
) -> FeatureSet:
    """Compute the paper's 18 features of the nights' labelled epochs at ``rate`` hertz."""
    papers = Extraction(rate, WaveletHjorth())
    return collect_feature_sets(nights, options, [papers], cache, jobs)[0]


def collect_feature_sets(
    nights: list[NightFiles],
    options: ReadOptions,
    extractions: Sequence[Extraction],
    cache: Path | None,
    jobs: int | None,
) -> list[FeatureSet]:
    """Compute a set of features for each extraction, reading each night only once."""
    nights = trainable(nights)
    keyed = [(extraction.key, extraction) for extraction in extractions]
    work = partial(night_records, options, keyed, cache and cache.absolute())
    by_night = list(run_jobs(work, nights, jobs, "Features"))
    warn_all(note for records in by_night for note in records[0]["warnings"].tolist())
    return [
        _feature_set(nights, records, extraction)
        for extraction, records in zip(extractions, zip(*by_night, strict=True), strict=True)
    ]


def _feature_set(
    nights: list[NightFiles], records: Sequence[Arrays], extraction: Extraction
) -> FeatureSet:
    names = extraction.names
    tables = [
        pd.DataFrame(record["features"], columns=names).assign(
            name=night.name,
            subject=night.person,
            onset=record["onsets"],
            label=record["labels"],
            rate_hz=extraction.rate,
            data=str(record["data"]),
        )[["name", "subject", "onset", "label", *names, "rate_hz", "data"]]
        for night, record in zip(nights, records, strict=True)
    ]
    examples = {label: records[0][label] for label in EPOCH_LABELS if label in records[0]}
    # Copies are told by their samples, since such features as counts repeat by chance.
    beginnings = np.concatenate([record["beginnings"] for record in records])
    table = minding_copies(pd.concat(tables, ignore_index=True), beginnings)
    return FeatureSet(table, examples, tuple(names))


def write_features(
    inputs: list[Path], options: ReadOptions, out: Path, *, rate: int, jobs: int | None
) -> FeatureSet:
    """Write the features of scored nights, or of tables of epochs, as the table ``out``."""
    refuse_overwriting([out], inputs)
    if all(map(is_table, inputs)):
        features = open_tables(inputs, rate, takes_added=True)
    else:
        nights = find_scored_nights(inputs, options)
        refuse_overwriting([out], [path for night in nights for path in night.inputs])
        features = collect_features(nights, options, rate=rate, jobs=jobs)
    write_table(out, features.table)
    return features


def open_features(
    inputs: list[Path],
    options: ReadOptions,
    *,
    rate: int,
    cache: Path | None,
    jobs: int | None,
    takes_added: bool = True,
) -> FeatureSet:
    """Read features from tables of features or of epochs, or compute them from scored nights."""
    if all(map(is_table, inputs)):
        return open_tables(inputs, rate, takes_added=takes_added)
    nights = find_scored_nights(inputs, options)
    return collect_features(nights, options, rate=rate, cache=cache, jobs=jobs)


def night_records(
    options: ReadOptions, keyed: list[tuple[str, Extraction]], cache: Path | None, files: NightFiles
) -> list[Arrays]:
    """Return a night's ``records_of``, from the cache if it has every extraction's key."""
    night = files.key(options)
    store = Cache(cache or "")
    paths = [digest(night, key) for key, _ in keyed] if cache else []
    if len(kept := list(filter(None, map(store.read, paths)))) == len(keyed):
        return kept
    extractions = [extraction for _, extraction in keyed]
    records = records_of(files.name, partial(load_scored_night, files, options), extractions)
    for path, record in zip(paths, records, strict=False):
        store.write(path, record)
    return records


def records_of(
    name: str, load: Callable[[], tuple[Recording, Scoring]], extractions: list[Extraction]
) -> list[Arrays]:
    """A night's labelled epochs under each extraction, with the warnings that it gave."""
    with held_notes() as notes, gathered_notes(lambda: name):
        recording, scoring = load()
        warn_all(recording.warnings + scoring.warnings)
        recording, table = usable_epochs(recording, scoring)
    if table.empty:
        raise InputError(f"{name}: none of its labelled epochs has signal. Leave it out.")
    labels = table["label"].to_numpy(str)
    common = {
        "onsets": table["onset"].to_numpy(),
        "labels": labels,
        "data": np.array(data_kind(recording.simulated)),
        "warnings": np.array(notes, dtype=str),
    }
    epochs = {rate: cut_epochs(recording, table, rate) for rate in dict(extractions)}
    middles = {
        label: median_high(np.flatnonzero(labels == label)) for label in set(labels.tolist())
    }
    records = []
    for rate, transformer in extractions:
        cut = epochs[rate]
        examples = {label: cut[row].copy() for label, row in middles.items()}
        features = cut if transformer is None else clone(transformer).transform(cut)
        records.append(common | examples | {"features": features, "beginnings": cut[:, :3].copy()})
    return records
