"""Wavelet-Hjorth features of scored nights: computed once per record, and kept as a table."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._labels import SUBTYPES, simplify
from cap_features._settings import PAPER_LEVELS, PAPER_RATE
from cap_features._version import __version__
from cap_features.datasets import MISFILED_SCORINGS
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.io import (
    decode_text,
    digest,
    fingerprint,
    reading,
    refuse_overwriting,
    write_table,
)
from cap_features.models import (
    WaveletLike,
    cut_epochs,
    decomposition_filters,
    task_labels,
    usable_epochs,
)
from cap_features.recording import data_kind
from cap_features.signal import feature_names, wavelet_hjorth
from cap_features.workflows.inputs import (
    NightFiles,
    Reading,
    find_scored_nights,
    load_scored_night,
    quietly,
    same_people,
    trainable,
)
from cap_features.workflows.learn._checkpoints import Arrays, read_arrays, write_arrays
from cap_features.workflows.parallel import run_jobs

FEATURES = feature_names(PAPER_LEVELS)
EPOCH_LABELS = (*SUBTYPES, "B")
_COPIED_SHARE = 0.2
_COLUMNS = ["name", "subject", "onset", "label", *FEATURES, "rate_hz", "data"]


@dataclass(frozen=True)
class FeatureSet:
    table: pd.DataFrame
    examples: dict[str, np.ndarray]  # one epoch of each label, from the first night

    @property
    def rate(self) -> int:
        return int(self.table["rate_hz"].iloc[0])

    @property
    def data(self) -> str:
        return data_kind((self.table["data"] == "simulated").any())

    def of(self, names: Sequence[str]) -> "FeatureSet":
        return FeatureSet(self.table[self.table["name"].isin(names)], self.examples)

    def task(self, task: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Features, labels and subjects. Labels other than CAP's are taken as they are."""
        labels = self.table["label"].to_numpy(str)
        rows: np.ndarray | slice = slice(None)
        if np.isin(labels, EPOCH_LABELS).all():
            rows, labels = task_labels(labels, task)
        if len(set(labels)) < 2:
            raise InputError(
                f"the epochs hold fewer than two classes for the {task} task. Add nights."
            )
        return (
            self.table[FEATURES].to_numpy(float)[rows],
            labels,
            self.table["subject"].to_numpy(str)[rows],
        )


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
    ways = [(rate, decomposition_filters(wavelet, PAPER_LEVELS)) for rate, wavelet in extractions]
    work = partial(_night_records, options, ways, cache and cache.absolute())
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
        )[_COLUMNS]
        for night, record in zip(nights, records, strict=True)
    ]
    examples = {label: records[0][label] for label in EPOCH_LABELS if label in records[0]}
    return FeatureSet(_minding_copies(pd.concat(tables, ignore_index=True)), examples)


def write_features(
    inputs: list[Path], options: Reading, out: Path, *, rate: int, jobs: int | None
) -> FeatureSet:
    nights = find_scored_nights(inputs, options)
    refuse_overwriting([out], [*inputs, *(path for night in nights for path in night.inputs)])
    features = collect_features(nights, options, rate=rate, jobs=jobs)
    write_table(out, features.table)
    return features


def open_features(
    inputs: list[Path], options: Reading, *, rate: int, cache: Path | None, jobs: int | None
) -> FeatureSet:
    """Tables written by ``cap-features features``, or scored nights."""
    if not all(map(is_feature_table, inputs)):
        return collect_features(
            find_scored_nights(inputs, options), options, rate=rate, cache=cache, jobs=jobs
        )
    table = pd.concat(map(_read_table, inputs), ignore_index=True)
    if table["rate_hz"].nunique() > 1:
        raise InputError("the features were computed at different rates. Compute them at one.")
    warn_all(note for name, note in MISFILED_SCORINGS.items() if name in set(table["name"]))
    return FeatureSet(_minding_copies(table[~table["name"].isin(MISFILED_SCORINGS)]), {})


def _minding_copies(table: pd.DataFrame) -> pd.DataFrame:
    """Equal features are one epoch listed twice, and so one person. Flat epochs prove nothing."""
    values = table[FEATURES[:3]].astype(np.float32)  # a table on disk has fewer digits
    is_copied = values.duplicated(keep=False) & (values > 0).all(axis=1)
    shares = is_copied.groupby(table["name"]).transform("mean")
    if not (is_copied := is_copied & (shares > _COPIED_SHARE)).any():
        return table
    copies = table[is_copied]
    warn_all(
        [
            f"The same epochs appear twice, in {', '.join(copies['name'].unique()[:6])}. They "
            "count as one person, but pooled folds test on what they trained on. List each once."
        ]
    )
    keys = values[is_copied].itertuples(index=False)
    people = same_people(zip(keys, copies["subject"], strict=True))
    return table.assign(subject=table["subject"].replace(people))


def is_feature_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return simplify(FEATURES[0]) in simplify(decode_text(file.read(4096)))


def _read_table(path: Path) -> pd.DataFrame:
    with reading(path):
        lines = decode_text(path.read_bytes()).splitlines()
        first = next(
            index for index, line in enumerate(lines) if simplify(FEATURES[0]) in simplify(line)
        )
        delimiter = max(",;\t|", key=lines[first].count)
        try:
            text = io.StringIO("\n".join(lines[first:]))
            table = pd.read_csv(
                text, sep=delimiter, dtype=str, skipinitialspace=True, keep_default_na=False
            )
        except ValueError as error:
            raise InputError(f"it is not a readable table ({error}). Write it again.") from None
        names = {simplify(name): name for name in _COLUMNS}
        table = table.rename(columns=lambda name: names.get(simplify(name), name))
        if missing := [name for name in _COLUMNS if name not in table]:
            raise InputError(
                f"it lacks the columns {missing}. Write it with cap-features features."
            )
        table = table[_COLUMNS].fillna("").apply(lambda column: column.str.strip())
        table = table[(table != "").any(axis=1)]
        for name in (*FEATURES, "rate_hz"):
            table[name] = pd.to_numeric(table[name].str.replace(",", "."), errors="coerce")
        sound = np.isfinite(table[[*FEATURES, "rate_hz"]].to_numpy(float)).all(axis=1)
        sound &= (table["label"] != "").to_numpy() & (table["subject"] != "").to_numpy()
        if table.empty or not sound.all():
            line = first + 2 + (table.index[sound.argmin()] if len(table) else 0)
            raise InputError(f"line {line} lacks a number, label or subject. Mend or delete it.")
        upper = table["label"].str.upper()
        return table.assign(label=upper) if upper.isin(EPOCH_LABELS).all() else table


def _night_records(
    options: Reading, ways: list[tuple[int, np.ndarray]], cache: Path | None, files: NightFiles
) -> list[Arrays]:
    """One for each rate and pair of filters."""
    night = (
        __version__,
        list(map(fingerprint, files.inputs)),
        files.channel,
        files.refusal,
        options,
    )
    names = [f"{files.name}-{digest(night, rate, bank.tolist())}.npz" for rate, bank in ways]
    kept = [record for name in names if cache and (record := read_arrays(cache / name))]
    if len(kept) == len(ways):
        return kept
    with quietly(), gathered_notes(lambda: files.name) as notes:
        recording, scoring = load_scored_night(files, options)
        warn_all(recording.warnings + scoring.warnings)
        recording, table = usable_epochs(recording, scoring)
    if table.empty:
        raise InputError(
            f"{files.recording}: none of its labelled epochs has signal. Leave it out."
        )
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
    for name, (rate, filters) in zip(names, ways, strict=True):
        examples = {label: epochs[rate][row].copy() for label, row in middles.items()}
        features = wavelet_hjorth(epochs[rate], filters, PAPER_LEVELS)
        records.append(common | examples | {"features": features})
        if cache:
            write_arrays(cache / name, records[-1])
    return records
