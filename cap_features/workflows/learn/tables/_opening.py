"""Several tables as one set of features."""

from pathlib import Path

import numpy as np
import pandas as pd

from cap_features.datasets import MISFILED_SCORINGS
from cap_features.errors import InputError, warn_all
from cap_features.features import label_column_notes
from cap_features.io import reading
from cap_features.workflows.learn._feature_set import (
    EPOCH_LABELS,
    FEATURES,
    UNKNOWN_SUBJECT,
    FeatureSet,
    minding_copies,
)
from cap_features.workflows.learn.tables._epoch_table import is_epoch_table, read_epoch_table
from cap_features.workflows.learn.tables._feature_table import is_feature_table, read_feature_table

_NO_SUBJECTS = (
    "Some or all epochs have no subject, so only pooled folds are possible. Those test on people "
    "that the model has seen, and flatter it. Add a column headed subject."
)


def is_table(path: Path) -> bool:
    """Whether it is a table of features or of epochs, rather than a night or a manifest."""
    return path.is_file() and (is_feature_table(path) or is_epoch_table(path))


def open_tables(paths: list[Path], rate: int, *, takes_added: bool) -> FeatureSet:
    """Join tables of features, or of epochs at ``rate`` hertz, into one set of features.

    With ``takes_added``, columns that the user added become features too.
    """
    parts = [_read(path, rate) for path in paths]
    added, notes = _added_features(paths, parts, takes_added)
    notes += [note for part in parts for note in part.notes]
    table = pd.concat([part.table for part in parts], ignore_index=True)
    if table["rate_hz"].nunique() > 1:
        raise InputError("the features were computed at different rates. Compute them at one.")
    notes += [note for name, note in MISFILED_SCORINGS.items() if name in set(table["name"])]
    table = table[~table["name"].isin(MISFILED_SCORINGS)]
    if (upper := table["label"].str.upper()).isin(EPOCH_LABELS).all():
        table = table.assign(label=upper)
    if (table["subject"] == UNKNOWN_SUBJECT).any():
        table = table.assign(subject=UNKNOWN_SUBJECT)
        notes.append(_NO_SUBJECTS)
    labels = table["label"].to_numpy(str)
    for rows, classes in ((slice(None), labels == "B"), (labels != "B", labels)):  # the two tasks
        notes += label_column_notes(table[added][rows], np.asarray(classes)[rows])
    warn_all(notes := list(dict.fromkeys(notes)))
    table = minding_copies(table, table[FEATURES].to_numpy(float))
    return FeatureSet(table, {}, (*FEATURES, *added), tuple(notes))


def _read(path: Path, rate: int) -> FeatureSet:
    with reading(path):
        return read_feature_table(path) if is_feature_table(path) else read_epoch_table(path, rate)


def _added_features(
    paths: list[Path], parts: list[FeatureSet], takes_added: bool
) -> tuple[list[str], list[str]]:
    """The user's own columns that are to be features, and a note on them."""
    added = [
        name for name in dict.fromkeys(n for p in parts for n in p.names) if name not in FEATURES
    ]
    if not added:
        return [], []
    if not takes_added:
        return [], [
            f"The added columns {', '.join(added)} were not used, since a saved model computes "
            "its features from EEG. Train one on yours with PhaseClassifier(features=...)."
        ]
    for path, part in zip(paths, parts, strict=True):
        if missing := [name for name in added if name not in part.names]:
            raise InputError(
                f"{path}: it lacks the added columns {missing} of the other tables. Add them, or "
                "delete them there."
            )
    return added, [
        f"The added columns {', '.join(added)} are used as features, beside the {len(FEATURES)}. "
        "Delete any that is not one."
    ]
