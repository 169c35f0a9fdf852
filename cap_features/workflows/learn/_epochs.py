"""From scored nights to the arrays that scikit-learn takes."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from cap_features._parallel import run_jobs
from cap_features._settings import DEFAULT_EPOCH_LENGTH, TASKS
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.features import check_epoch_rate, task_labels
from cap_features.io import Arrays, PathLike
from cap_features.io.scorings import Coding, Columns
from cap_features.nights import NightFiles, ReadOptions, find_scored_nights, record_names, trainable
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.workflows.learn._feature_set import least_real, minding_copies
from cap_features.workflows.learn._features import Extraction, night_records, records_of

Nights: TypeAlias = PathLike | Iterable[PathLike] | Iterable[tuple[Recording, Scoring]]


def load_epochs(
    source: Nights,
    records: str | Sequence[str] | None = None,
    task: str = "phase",
    rate: int = 64,
    *,
    channel: str | None = None,
    unit: str | None = None,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
    columns: Columns = None,
    times: str | None = None,
    cache: PathLike | None = None,
    n_jobs: int | None = None,
    subject_column: str | None = None,
) -> Bunch:
    """The labelled 2 s epochs of many nights, with the person that each is from.

    Files are paired, checked and counted as people as ``cap-features evaluate`` does it, and each
    night is prepared as in ``make_epochs``.

    Parameters
    ----------
    source : path, list of paths, or list of (Recording, Scoring)
        Folders, manifests or recordings. Nights in memory are named night1, night2, ..., and each
        is another person.
    records : sequence of str, or the name of a cohort, optional
        The nights to take, by name. By default all.
    task : {"phase", "subtype"}
        A against B, or A1, A2 and A3.
    rate : int
        Hertz. At 64 the six subbands span 0-32 Hz. The paper's 512 takes 8 times the memory.
    channel, unit
        As in ``read_recording``.
    coding, epoch_length, columns, times
        As in ``read_scoring``.
    cache : path, optional
        A folder that keeps each night's epochs until its files or these options change.
    n_jobs : int, optional
        Nights at once. By default one per core.
    subject_column : str, optional
        The column of a BIDS dataset's participants.tsv that names the person, where one person is
        under several subjects.

    Returns
    -------
    sklearn.utils.Bunch
        ``X`` of shape (epochs, 2 * rate), and for each epoch its label ``y``, its person in
        ``groups``, its start in seconds in ``onsets`` and its night's name in ``nights``. Also the
        ``rate``, and the ``origin`` of the EEG: "real" or "simulated".

    Examples
    --------
    >>> import cap_features as cf
    >>> nights = [cf.simulate_night(hours=0.3, rate=128, random_state=seed) for seed in range(2)]
    >>> data = cf.load_epochs(nights)
    >>> data.X.shape[1], sorted(set(data.groups.tolist())), data.origin
    (128, ['night1', 'night2'], 'simulated')
    """
    check_choice("task", task, TASKS)
    check_epoch_rate(rate)
    given = [source] if isinstance(source, str | os.PathLike) else list(source)
    paths = [Path(path) for path in given if isinstance(path, str | os.PathLike)]
    reading = ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        subject_column=subject_column,
    )
    samples = Extraction(int(rate), None)
    if paths and len(paths) == len(given):
        nights = trainable(_chosen(find_scored_nights(paths, reading), records))
        folder = None if cache is None else Path(cache).absolute()
        work = partial(night_records, reading, [(samples.key, samples)], folder)
        found = []
        for (record,) in run_jobs(work, nights, n_jobs, "Epochs"):
            warn_all(record.pop("warnings").tolist())
            found.append(record)
    else:
        if reading != ReadOptions() or cache is not None:
            raise ValueError("the options for reading and caching files do not apply in memory.")
        pairs = _by_name(given)
        nights = _chosen([NightFiles(Path(name), name) for name in pairs], records)
        found = [
            records_of(n.name, partial(pairs.__getitem__, n.name), [samples])[0] for n in nights
        ]
    warn_all(note for record in found for note in record.get("warnings", np.array([])).tolist())
    return _joined(nights, found, task, int(rate))


def _by_name(given: Sequence[object]) -> dict[str, tuple[Recording, Scoring]]:
    pairs = {}
    for number, pair in enumerate(given or [None], start=1):
        match pair:
            case [Recording() as recording, Scoring() as scoring]:
                pairs[f"night{number}"] = recording, scoring
            case _:
                raise TypeError("give a path, a list of paths, or a list of (Recording, Scoring).")
    return pairs


def _chosen(nights: list[NightFiles], records: str | Sequence[str] | None) -> list[NightFiles]:
    if records is None:
        return nights
    by_name, names = {night.name: night for night in nights}, record_names(records)
    if (missing := [name for name in names if name not in by_name]) or not names:
        raise InputError(
            f"no night is named {', '.join(missing[:6]) or 'in records'}. Choose from the "
            f"{len(by_name)} that were found, such as {', '.join(list(by_name)[:6])}."
        )
    return [by_name[name] for name in names]


def _joined(nights: list[NightFiles], found: list[Arrays], task: str, rate: int) -> Bunch:
    counts = [len(record["labels"]) for record in found]
    X, labels, onsets = (
        np.concatenate([record[key] for record in found])
        for key in ("features", "labels", "onsets")
    )
    table = pd.DataFrame(
        [(night.name, night.person) for night in nights], columns=["name", "subject"]
    )
    table = minding_copies(table.loc[table.index.repeat(counts)].reset_index(drop=True), X)
    rows, y = task_labels(labels, task)
    return Bunch(
        X=X if rows.all() else X[rows],
        y=y,
        groups=table["subject"].to_numpy(str)[rows],
        onsets=onsets[rows],
        nights=table["name"].to_numpy(str)[rows],
        rate=rate,
        origin=least_real(str(record["data"]) for record in found),
    )
