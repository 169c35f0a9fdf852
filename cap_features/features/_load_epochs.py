"""From scored nights to the arrays that scikit-learn takes."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from sklearn.base import BaseEstimator, clone

from cap_features._settings import DEFAULT_EPOCH_LENGTH, PAPER_SCALING, PHASE_EPOCH_S, TASKS
from cap_features.errors import InputError, check_choice
from cap_features.features._epoch_set import EpochSet
from cap_features.features._epochs import Preparation
from cap_features.features._night_epochs import EpochReader, join_nights, read_nights
from cap_features.features._tables import is_table, read_tables
from cap_features.features._transformer_output import learns_nothing
from cap_features.io import Cache, PathLike
from cap_features.io.scorings import Coding, Columns
from cap_features.nights import NightFiles, ReadOptions, find_scored_nights, record_names, trainable
from cap_features.recording import Recording
from cap_features.scoring import Scoring

Source: TypeAlias = PathLike | Iterable[PathLike | NightFiles] | Iterable[tuple[Recording, Scoring]]


def load_epochs(
    source: Source,
    records: str | Sequence[str] | None = None,
    task: str | None = "phase",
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
    features: BaseEstimator | None = None,
    ecg: str | int | bool | None = None,
    scaling: str = PAPER_SCALING,
    repair: bool = True,
    window_s: float = PHASE_EPOCH_S,
) -> EpochSet:
    """The labelled 2 s epochs of many nights, with the person that each is from.

    Files are paired, checked and counted as people as ``cap-features evaluate`` does it, and each
    night is prepared as in ``make_epochs``.

    Parameters
    ----------
    source : path, list of paths, or list of (Recording, Scoring)
        Folders, manifests or recordings; or tables of epochs or of features, as the commands read
        them. Nights in memory are named night1, night2, ..., and each is another person.
    records : sequence of str, or the name of a cohort, optional
        The nights to take, by name. By default all.
    task : {"phase", "subtype"} or None
        A against B, or A1, A2 and A3. None keeps every epoch, with its label as it was scored.
    rate : int
        Hertz. At 64 the six subbands span 0-32 Hz. The paper's 512 takes 8 times the memory. A
        table of features has its own.
    channel, unit, ecg
        As in ``read_recording``.
    coding, epoch_length, columns, times
        As in ``read_scoring``.
    cache : path, optional
        A folder that keeps each night's epochs, or their built-in features, until its files or
        these options change. Features of your own are computed again every time.
    n_jobs : int, optional
        Nights at once. By default one per core.
    subject_column : str, optional
        The column of a BIDS dataset's participants.tsv that names the person, where one person is
        under several subjects.
    features : transformer, optional
        Gives a table of features in place of the samples, for ``PhaseClassifier(precomputed=True)``
        or any other classifier. It runs a night at a time, so a large cohort fits in memory. It
        must learn nothing, as ``WaveletHjorth``, ``WaveletFeatures``, ``FunctionTransformer`` and
        their unions do; give any other to ``PhaseClassifier(features=)``.
    scaling, repair
        As in ``make_epochs``. A table of features has its own.
    window_s : float
        Over 2, each row holds that many seconds of EEG, centred on its epoch and mirrored at the
        night's ends. The rows and their order are the same. ``X`` then cuts them from the nights
        only when they are used; ``np.asarray(X[rows])`` gives their samples.

    Returns
    -------
    sklearn.utils.Bunch
        ``X`` of shape (epochs, window_s * rate), or a DataFrame of features; and for each epoch its
        label ``y``, its person in ``groups``, its start in seconds in ``onsets`` and its night's
        name in ``nights``. Also the ``rate``, the ``scaling``, and the ``origin`` of the EEG:
        "real", "simulated" or, for a table, perhaps "unknown".

    Examples
    --------
    >>> import cap_features as cf
    >>> nights = [cf.simulate_night(hours=0.3, rate=128, random_state=seed) for seed in range(2)]
    >>> data = cf.load_epochs(nights)
    >>> data.X.shape[1], sorted(set(data.groups.tolist())), data.origin
    (128, ['night1', 'night2'], 'simulated')
    >>> cf.load_epochs(nights, features=cf.WaveletHjorth()).X.columns[:2].tolist()
    ['A5_activity', 'A5_mobility']
    """
    check_choice("task", task, (*TASKS, None))
    preparation = Preparation.checked(rate, scaling, repair, window_s)
    _check_features(features)
    options = ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
        subject_column=subject_column,
    )
    reader = EpochReader(
        options, preparation, clone(features, safe=False), None if cache is None else Cache(cache)
    )
    items = [source] if isinstance(source, str | os.PathLike) else list(source)
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    nights = [item for item in items if isinstance(item, NightFiles)]
    if not items or len(items) not in (len(paths), len(nights)):
        epochs = _from_memory(items, records, reader)
    elif paths and all(map(is_table, paths)):
        epochs = read_tables(paths, preparation, features)
        epochs = epochs.of_nights(_wanted_names(pd.unique(epochs.nights).tolist(), records))
    else:
        nights = nights or find_scored_nights(paths, options)
        by_name = {night.name: night for night in nights}
        wanted = [by_name[name] for name in _wanted_names(list(by_name), records)]
        epochs = read_nights(trainable(wanted), reader, n_jobs)
    return epochs if task is None else epochs.for_task(task)


def _check_features(features: object) -> None:
    if features is None:
        return
    if isinstance(features, type) or not hasattr(features, "transform"):
        raise ValueError(
            f"features is {features!r}; give a transformer, such as WaveletFeatures(measures), or "
            "FunctionTransformer(function) for a function."
        )
    if not learns_nothing(features):
        raise ValueError(
            f"a {type(features).__name__} may learn from its epochs, and here it would learn from "
            "those that are tested. Give it to PhaseClassifier(features=...), which fits it inside "
            "each training fold."
        )


def _from_memory(
    pairs: Sequence[object], records: str | Sequence[str] | None, reader: EpochReader
) -> EpochSet:
    if reader.options != ReadOptions() or reader.cache is not None:
        raise ValueError("the options for reading and caching files do not apply in memory.")
    by_name = {}
    for number, pair in enumerate(pairs or [None], start=1):
        match pair:
            case [Recording() as recording, Scoring() as scoring]:
                by_name[f"night{number}"] = (recording, scoring)
            case _:
                raise TypeError("give a path, a list of paths, or a list of (Recording, Scoring).")
    names = _wanted_names(list(by_name), records)
    by_night = (reader.cut(name, *by_name[name]) for name in names)
    return join_nights(
        [NightFiles(Path(name), name) for name in names], by_night, reader.preparation
    )


def _wanted_names(found: list[str], records: str | Sequence[str] | None) -> list[str]:
    if records is None:
        return found
    wanted = record_names(records)
    missing = [name for name in wanted if name not in found]
    if missing or not wanted:
        raise InputError(
            f"no night is named {', '.join(missing[:6]) or 'in records'}. Choose from the "
            f"{len(found)} that were found, such as {', '.join(found[:6])}."
        )
    return wanted
