"""Wavelet-Hjorth features of scored nights: computed once per record, and kept as a table."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._settings import PAPER_LEVELS, PAPER_RATE
from cap_features._version import __version__
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.io import (
    digest,
    fingerprint,
    refuse_overwriting,
    write_table,
)
from cap_features.models import (
    WaveletLike,
    cut_epochs,
    decomposition_filters,
    usable_epochs,
)
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.signal import wavelet_hjorth
from cap_features.workflows.inputs import (
    NightFiles,
    Reading,
    find_scored_nights,
    load_scored_night,
    quietly,
    trainable,
)
from cap_features.workflows.learn._checkpoints import Arrays, read_arrays, write_arrays
from cap_features.workflows.learn._feature_set import (
    EPOCH_LABELS,
    FEATURES,
    TABLE_COLUMNS,
    FeatureSet,
    minding_copies,
)
from cap_features.workflows.learn.tables import is_table, open_tables
from cap_features.workflows.parallel import run_jobs

# A rate, and the filters of the features; None keeps the epochs themselves.
_Way = tuple[int, np.ndarray | None]


class Extraction(NamedTuple):
    rate: int = PAPER_RATE
    wavelet: WaveletLike = None


def collect_features(
    nights: list[NightFiles],
    options: Reading,
    *,
    rate: int = PAPER_RATE,
    wavelet: WaveletLike = None,
    cache: Path | None = None,
    jobs: int | None = None,
) -> FeatureSet:
    return collect_feature_sets(nights, options, [Extraction(rate, wavelet)], cache, jobs)[0]


def collect_feature_sets(
    nights: list[NightFiles],
    options: Reading,
    extractions: Sequence[Extraction],
    cache: Path | None,
    jobs: int | None,
) -> list[FeatureSet]:
    """Each night is read once for all of them."""
    nights = trainable(nights)
    ways: list[_Way] = [
        (rate, decomposition_filters(wavelet, PAPER_LEVELS)) for rate, wavelet in extractions
    ]
    work = partial(night_records, options, ways, cache and cache.absolute())
    by_night = list(run_jobs(work, nights, jobs, "Features"))
    warn_all(note for records in by_night for note in records[0]["warnings"].tolist())
    return [
        _feature_set(nights, records, rate)
        for (rate, _), records in zip(ways, zip(*by_night, strict=True), strict=True)
    ]


def _feature_set(nights: list[NightFiles], records: Sequence[Arrays], rate: int) -> FeatureSet:
    tables = [
        pd.DataFrame(record["features"], columns=FEATURES).assign(
            name=night.name,
            subject=night.group,
            onset=record["onsets"],
            label=record["labels"],
            rate_hz=rate,
            data=str(record["data"]),
        )[TABLE_COLUMNS]
        for night, record in zip(nights, records, strict=True)
    ]
    examples = {label: records[0][label] for label in EPOCH_LABELS if label in records[0]}
    table = pd.concat(tables, ignore_index=True)
    return FeatureSet(minding_copies(table, table[FEATURES].to_numpy()), examples)


def write_features(
    inputs: list[Path], options: Reading, out: Path, *, rate: int, jobs: int | None
) -> FeatureSet:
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
    options: Reading,
    *,
    rate: int,
    cache: Path | None,
    jobs: int | None,
    takes_added: bool = True,
) -> FeatureSet:
    """From tables of features or of epochs, or from scored nights."""
    if all(map(is_table, inputs)):
        return open_tables(inputs, rate, takes_added=takes_added)
    nights = find_scored_nights(inputs, options)
    return collect_features(nights, options, rate=rate, cache=cache, jobs=jobs)


def night_records(
    options: Reading, ways: list[_Way], cache: Path | None, files: NightFiles
) -> list[Arrays]:
    """``records_of`` a night's files, from the cache if it has them all."""
    night = (
        __version__,
        list(map(fingerprint, files.inputs)),
        files.channel,
        files.refusal,
        options,
    )
    keys = [digest(night, rate, bank if bank is None else bank.tolist()) for rate, bank in ways]
    paths = [cache / f"{files.name}-{key}.npz" for key in keys] if cache else []
    if len(kept := list(filter(None, map(read_arrays, paths)))) == len(ways):
        return kept
    records = records_of(files.name, partial(load_scored_night, files, options), ways)
    for path, record in zip(paths, records, strict=False):
        write_arrays(path, record)
    return records


def records_of(
    name: str, load: Callable[[], tuple[Recording, Scoring]], ways: list[_Way]
) -> list[Arrays]:
    """A night's labelled epochs in each way, with the warnings that it gave."""
    with quietly(), gathered_notes(lambda: name) as notes:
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
    epochs = {rate: cut_epochs(recording, table, rate) for rate in dict(ways)}
    middles = {
        label: median_high(np.flatnonzero(labels == label)) for label in set(labels.tolist())
    }
    records = []
    for rate, filters in ways:
        cut = epochs[rate]
        examples = {label: cut[row].copy() for label, row in middles.items()}
        features = cut if filters is None else wavelet_hjorth(cut, filters, PAPER_LEVELS)
        records.append(common | examples | {"features": features})
    return records
