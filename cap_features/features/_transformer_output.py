"""Any scikit-learn transformer as a source of named features."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags

from cap_features.errors import InputError


def learns_nothing(transformer: Any) -> bool:
    """Tell whether a transformer needs no fit, so that it can run before the folds are made."""
    if isinstance(transformer, Pipeline):
        return all(learns_nothing(step) for _, step in transformer.steps)
    if isinstance(transformer, FeatureUnion):
        return all(learns_nothing(part) for _, part in transformer.transformer_list)
    if transformer is None or isinstance(transformer, str):  # such as "passthrough"
        return True
    return isinstance(transformer, BaseEstimator) and not get_tags(transformer).requires_fit


def compute_features(transformer: BaseEstimator, epochs: np.ndarray) -> pd.DataFrame:
    """Return the named features of the epochs, by a transformer that ``learns_nothing``."""
    fitted = clone(transformer)
    output = fitted.fit_transform(epochs)
    return pd.DataFrame(feature_table(fitted, output), columns=output_names(fitted, output))


def feature_table(transformer: object, output: Any) -> np.ndarray:
    """Return a transformer's output as floats of shape (epochs, features), which must be finite."""
    name = type(transformer).__name__
    table = np.asarray(output.toarray() if sparse.issparse(output) else output, dtype=np.float64)
    if table.ndim != 2:
        raise ValueError(f"{name} gave shape {table.shape}; features are (epochs, features).")
    not_finite = np.argwhere(~np.isfinite(table))
    if len(not_finite):
        row, column = not_finite[0]
        raise InputError(
            f"{name} gave {table[row, column]} in column {column} for epoch {row}. Leave such "
            "epochs out, or have it give a number there (np.nan_to_num)."
        )
    return table


def output_names(transformer: Any, output: Any, channels: list[str] | None = None) -> list[str]:
    """Name the columns of a transformer's output.

    The names are the output's own, else the fitted transformer's, else x0, x1, ... ``channels``
    replace the ch0, ch1, ... of a transformer that was given a bare array.
    """
    names = getattr(output, "columns", None)
    if names is None:
        try:
            names = transformer.get_feature_names_out()
        except (AttributeError, ValueError):  # such as a FunctionTransformer in a pipeline
            names = ()
    count = int(np.prod(np.shape(output)[1:]))
    if len(names) != count or not all(isinstance(name, str) for name in names):
        return numbered_names(count)
    return with_channel_names(map(str, names), channels)


def with_channel_names(names: Iterable[str], channels: list[str] | None) -> list[str]:
    """Put the channels' names in the place of ch0, ch1, ... in the features' names."""
    known = {f"ch{index}": name for index, name in enumerate(channels or ())}
    return [
        re.sub(r"(?:^|(?<=__))ch\d+(?=_)", lambda match: known.get(match[0], match[0]), name)
        for name in names
    ]


def numbered_names(count: int) -> list[str]:
    """Return the names x0, x1, ... for ``count`` unnamed features."""
    return [f"x{index}" for index in range(count)]


def made_distinct(names: list[str]) -> list[str]:
    """Return the names with _2 added to a name's second use, _3 to its third, and so on."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct
