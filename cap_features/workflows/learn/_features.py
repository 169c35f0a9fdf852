"""Wavelet-Hjorth features of scored nights: computed once per record, and kept as a table."""

import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._labels import SUBTYPES, simplify
from cap_features._settings import PAPER_LEVELS, PAPER_RATE
from cap_features._version import __version__
from cap_features.errors import InputError, warn_all
from cap_features.io import (
    decode_text,
    digest,
    fingerprint,
    reading,
    refuse_overwriting,
    write_table,
    writing,
)
from cap_features.models import WaveletHjorth, cut_epochs, task_labels
from cap_features.recording import data_kind
from cap_features.signal import feature_names
from cap_features.workflows.inputs import (
    NightFiles,
    Reading,
    find_nights,
    load_scored_night,
    same_people,
)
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


def collect_features(
    nights: list[NightFiles],
    options: Reading,
    *,
    rate: int = PAPER_RATE,
    cache: Path | None = None,
    jobs: int | None = None,
) -> FeatureSet:
    work = partial(_record_features, options, rate, cache and cache.absolute())
    tables = []
    examples: dict[str, np.ndarray] = {}
    for night, record in zip(nights, run_jobs(work, nights, jobs, "Features"), strict=True):
        warn_all(record["warnings"].tolist())
        table = pd.DataFrame(record["features"], columns=FEATURES)
        table = table.assign(
            name=night.name, subject=night.group, onset=record["onsets"], label=record["labels"]
        )
        tables.append(table.assign(rate_hz=rate, data=str(record["data"]))[_COLUMNS])
        examples = examples or {label: record[label] for label in EPOCH_LABELS if label in record}
    return FeatureSet(_minding_copies(pd.concat(tables, ignore_index=True)), examples)


def write_features(
    inputs: list[Path], options: Reading, out: Path, *, rate: int, jobs: int | None
) -> FeatureSet:
    nights = find_nights(inputs)
    refuse_overwriting([out], [*inputs, *(path for night in nights for path in night.inputs)])
    features = collect_features(nights, options, rate=rate, jobs=jobs)
    write_table(out, features.table)
    return features


def open_features(
    inputs: list[Path], options: Reading, *, rate: int, cache: Path | None, jobs: int | None
) -> FeatureSet:
    """Tables written by ``cap-features features``, or scored nights."""
    if not all(map(is_feature_table, inputs)):
        return collect_features(find_nights(inputs), options, rate=rate, cache=cache, jobs=jobs)
    table = pd.concat(map(_read_table, inputs), ignore_index=True)
    if table["rate_hz"].nunique() > 1:
        raise InputError("the features were computed at different rates. Compute them at one.")
    return FeatureSet(_minding_copies(table), {})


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


def _record_features(
    options: Reading, rate: int, cache: Path | None, files: NightFiles
) -> dict[str, np.ndarray]:
    key = digest(
        __version__,
        list(map(fingerprint, files.inputs)),
        files.channel,
        files.refusal,
        options,
        rate,
    )
    path = cache and cache / f"{files.name}-{key}.npz"
    if path:
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
            return dict(np.load(file, allow_pickle=False))
    recording, scoring = load_scored_night(files, options)
    epochs, table = cut_epochs(recording, scoring, rate)
    if table.empty:
        raise InputError(
            f"{files.recording}: none of its labelled epochs has signal. Leave it out."
        )
    labels = table["label"].to_numpy(str)
    record = {
        "features": WaveletHjorth(levels=PAPER_LEVELS).fit_transform(epochs),
        "onsets": table["onset"].to_numpy(),
        "labels": labels,
        "data": np.array(data_kind(recording.simulated)),
        "warnings": np.array(recording.warnings + scoring.warnings, dtype=str),
    }
    for label in set(labels):
        rows = np.flatnonzero(labels == label)
        record[label] = epochs[rows[len(rows) // 2]].copy()
    if path:
        with writing(path) as unfinished, unfinished.open("wb") as output:
            np.savez(output, **record)  # type: ignore[arg-type]
    return record
