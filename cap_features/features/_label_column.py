"""Columns that are not what they are taken for: the label, or features in place of samples."""

import re
from typing import Any

import numpy as np
import pandas as pd

_SUBBAND_FEATURE = re.compile(r"[AD]\d+_[A-Za-z]")
_PROBED_ROWS = 64
_MOST_VALUES = 8
# With fewer rows for each of its values, a column could match the labels by chance.
_LEAST_ROWS_PER_VALUE = 10


def feature_column_notes(X: Any) -> list[str]:
    """Return a warning if ``X``, which is taken for samples, is a table of subband features."""
    names = [str(name) for name in getattr(X, "columns", ())]
    if not {"A", "D"} <= {name[0] for name in names if _SUBBAND_FEATURE.match(name)}:
        return []
    return [
        "The columns of X are features, but were taken for an epoch's samples, so the results "
        "mean little. Give them to PhaseClassifier(precomputed=True), or to a plain classifier."
    ]


def label_column_notes(X: Any, y: Any) -> list[str]:
    """Return a warning if a column of ``X`` holds a few values that each mean one label."""
    y = np.asarray(y)
    is_table = hasattr(X, "columns")
    if not (is_table or isinstance(X, np.ndarray)) or 0 in X.shape:
        return []
    if y.shape not in ((len(X),), (len(X), 1)):
        return []
    values = np.asarray(X)
    if values.dtype.kind not in "biuf":
        return []
    values = values.reshape(len(values), -1)
    probed = np.sort(values[:: -(-len(values) // _PROBED_ROWS)], axis=0)
    suspects = np.flatnonzero((probed[1:] != probed[:-1]).sum(axis=0) < _MOST_VALUES)
    if not len(suspects):
        return []
    labels = pd.factorize(y.ravel())[0]
    if not np.ptp(labels):
        return []
    for column in suspects:
        codes, distinct = pd.factorize(values[:, column], use_na_sentinel=False)
        is_coarse = len(distinct) <= min(_MOST_VALUES, len(values) // _LEAST_ROWS_PER_VALUE)
        if is_coarse and len(np.unique(codes * len(labels) + labels)) == len(distinct):
            name = repr(str(X.columns[column])) if is_table else column
            return [
                f"The column {name} is the label, or gives it away, so any accuracy will be "
                "false. Leave it out of the epochs or features (X[:, :-1] drops the last)."
            ]
    return []
