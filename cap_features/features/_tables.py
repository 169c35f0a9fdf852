"""Tables that users bring in place of nights, of features or of samples, as one set of epochs."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from cap_features._labels import EPOCH_LABELS
from cap_features._settings import PAPER_MODE, PAPER_SCALING
from cap_features.datasets import MISFILED_NOTE, MISFILED_RECORD, is_database_record
from cap_features.errors import InputError, warn_all
from cap_features.features._duplicates import merge_duplicate_subjects
from cap_features.features._epoch_set import EpochSet
from cap_features.features._epoch_table import UNKNOWN_SUBJECT, is_epoch_table, read_epoch_table
from cap_features.features._epochs import Preparation
from cap_features.features._feature_table import (
    DIFFERENT_RATES,
    DIFFERENT_SCALINGS,
    FEATURES,
    added_columns,
    is_feature_table,
    read_feature_table,
)
from cap_features.features._transformer_output import compute_features
from cap_features.features._wavelet_hjorth import SubbandTransformer, WaveletHjorth
from cap_features.features._wavelets import filters_of
from cap_features.io import reading
from cap_features.nights import one_spelling

_NO_SUBJECTS = (
    "Some or all epochs have no subject, so only pooled folds are possible. Those test on people "
    "that the model has seen, and flatter it. Add a column headed subject."
)


def is_table(path: Path) -> bool:
    """Whether it is a table of features or of epochs, rather than a night or a manifest."""
    return path.is_file() and (is_feature_table(path) or is_epoch_table(path))


def read_tables(
    paths: list[Path], preparation: Preparation, features: BaseEstimator | None
) -> EpochSet:
    """Join tables of features, or of epochs that are at the rate and scale of the ``preparation``.

    Without ``features``, a table of features gives all its own, with any that the user added.
    """
    if preparation.has_context:
        raise InputError("a table holds no EEG around its epochs, for window_s. Give the nights.")
    parts = [_read_table(path, preparation) for path in paths]
    if len({part.rate for part in parts}) > 1:
        raise InputError(DIFFERENT_RATES)
    scalings = {part.scaling for part in parts}
    if len(scalings) > 1:
        raise InputError(DIFFERENT_SCALINGS)
    if preparation.scaling not in (PAPER_SCALING, *scalings):
        raise InputError(
            f"the table's features are of EEG with the scaling {parts[0].scaling}, not "
            f"{preparation.scaling}. Compute them again with --scaling {preparation.scaling}."
        )
    has_features = any(isinstance(part.X, pd.DataFrame) for part in parts)
    if has_features:
        parts = _with_same_features(paths, parts, features)
    epochs = EpochSet.joined(parts)

    capitals = np.char.upper(epochs.labels)
    labels = np.where(np.isin(capitals, (*EPOCH_LABELS, "A")), capitals, epochs.labels)
    spellings = one_spelling(pd.unique(epochs.groups).tolist(), "subjects")
    groups = pd.Series(epochs.groups).map(spellings).to_numpy(str)
    epochs = epochs.changed(y=labels, labels=labels, groups=groups)
    is_suspect = epochs.nights == MISFILED_RECORD
    if is_database_record(MISFILED_RECORD, epochs.labels[is_suspect]):
        warn_all([MISFILED_NOTE])
        epochs = epochs.select(~is_suspect)
    if UNKNOWN_SUBJECT in epochs.groups:
        epochs = epochs.changed(groups=np.full(len(epochs.y), UNKNOWN_SUBJECT))
        warn_all([_NO_SUBJECTS])

    # Raw samples may be negative, or repeat by chance; the paper's features do neither.
    papers_features = epochs.X if has_features else compute_features(WaveletHjorth(), epochs.X)
    epochs = merge_duplicate_subjects(epochs, papers_features.to_numpy())
    if has_features or features is None:
        return epochs
    return epochs.changed(X=compute_features(features, epochs.X))


def _read_table(path: Path, preparation: Preparation) -> EpochSet:
    with reading(path):
        if is_feature_table(path):
            epochs, notes = read_feature_table(path)
        else:
            epochs, notes = read_epoch_table(path, preparation.rate)
            epochs = epochs.changed(scaling=preparation.scaling)
    warn_all(notes)
    return epochs


def _with_same_features(
    paths: list[Path], parts: list[EpochSet], features: BaseEstimator | None
) -> list[EpochSet]:
    """Give every part the paper's features, and unless only those are wanted the added ones."""
    if features is not None and not _is_papers(features):
        raise InputError(
            "a table of features holds the paper's 18, and no EEG to compute others from. Give "
            "the nights."
        )
    tables = [
        part.X if isinstance(part.X, pd.DataFrame) else compute_features(WaveletHjorth(), part.X)
        for part in parts
    ]
    added = list(dict.fromkeys(name for table in tables for name in added_columns(table)))
    if added and features is not None:
        note = (
            f"The added columns {', '.join(added)} were not used, since they cannot be computed "
            "from new EEG. Train a model on yours with PhaseClassifier(features=...)."
        )
        warn_all([note])
        added = []
    for path, table in zip(paths, tables, strict=True):
        missing = [name for name in added if name not in table]
        if missing:
            raise InputError(
                f"{path}: it lacks the added columns {missing} of the other tables. Add them, or "
                "delete them there."
            )
    if added:
        note = (
            f"The added columns {', '.join(added)} are used as features, beside the "
            f"{len(FEATURES)}. Delete any that is not one."
        )
        warn_all([note])
    columns = [*FEATURES, *added]
    return [part.changed(X=table[columns]) for part, table in zip(parts, tables, strict=True)]


def _is_papers(features: BaseEstimator) -> bool:
    return (
        isinstance(features, SubbandTransformer)
        and features.get_feature_names_out().tolist() == FEATURES
        and features.mode == PAPER_MODE
        and np.array_equal(filters_of(features), filters_of(WaveletHjorth()))
    )
