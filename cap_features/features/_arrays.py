"""The forms in which users hand over epochs: tables, arrays with channels, and ``mne.Epochs``."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from cap_features.errors import InputError, warn_all
from cap_features.features._windows import EpochWindows

# Dense caps reach twice as many channels as a short epoch has samples.
_MOST_CHANNELS_PER_SAMPLE = 2


def _mne_parts(X: Any) -> list[Any]:
    """Return the ``mne.Epochs`` objects in ``X`` as a list, which is empty for other input.

    There may be many, since scikit-learn's splitters turn an Epochs into a list of them.
    """
    mne = sys.modules.get("mne")
    parts = list(X) if isinstance(X, list | tuple) and len(X) else [X]
    return parts if mne is not None and isinstance(parts[0], mne.BaseEpochs) else []


def without_mne(X: Any) -> tuple[Any, list[str] | None]:
    """Convert ``mne.Epochs`` to microvolts of shape (n, channels, samples), and channel names.

    Trigger channels are left out, and bad ones are named in a warning. Any other input is returned
    as it is, with None for the names.
    """
    parts = _mne_parts(X)
    if not parts:
        return X, None
    mne = sys.modules["mne"]
    first = parts[0]
    if any(p.ch_names != first.ch_names or p.info["sfreq"] != first.info["sfreq"] for p in parts):
        raise InputError("the Epochs differ in their channels or rate. Make them alike.")
    # A trigger channel holds the labels.
    picks = [index for index, kind in enumerate(first.get_channel_types()) if kind != "stim"]
    channels = [first.info["chs"][index] for index in picks]
    gains = [1e6 if c["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V else 1.0 for c in channels]
    values = np.concatenate([part.get_data(picks, verbose="error") for part in parts])
    names = [channel["ch_name"] for channel in channels]
    warn_all(_bad_channel_notes(parts, names))
    return values * np.array(gains)[:, None], names


def _bad_channel_notes(parts: list[Any], names: list[str]) -> list[str]:
    """Leaving bad channels out would make a model's columns differ from night to night."""
    marked = {name for part in parts for name in part.info["bads"]}
    bad_names = [name for name in names if name in marked]
    if not bad_names:
        return []
    return [
        f'The Epochs mark {", ".join(bad_names)} as bad (info["bads"]), but all channels were '
        "used. Leave the bad ones out with drop_channels, in training and prediction alike, or "
        "repair them with interpolate_bads."
    ]


def stacked_rows(X: Any) -> Any:
    """Return a sequence of rows, such as a list or skorch's ``SliceDataset``, as an array.

    Whatever knows the shape of its rows is returned as it is, so tables and lazy windows stay so.
    """
    is_sequence = hasattr(X, "__len__") and not isinstance(X, Mapping)
    if not is_sequence or hasattr(X, "dtype") or len(getattr(X, "shape", ())) > 1:
        return X
    return np.asarray(X)


def form_of(sample: Any) -> Callable[[np.ndarray], Any]:
    """Return a function that gives flat rows the sample's shape, precision and kind of table."""
    is_single = not sparse.issparse(sample) and np.asarray(sample).dtype == np.float32
    row_shape = np.shape(stacked_rows(sample))[1:]

    def convert(rows: np.ndarray) -> Any:
        if is_single:
            rows = rows.astype(np.float32, copy=False)
        if hasattr(sample, "iloc"):
            return pd.DataFrame(rows, columns=sample.columns)
        if hasattr(sample, "columns"):  # such as polars' tables
            return type(sample)(dict(zip(sample.columns, rows.T, strict=True)))
        return rows.reshape(-1, *row_shape)

    return convert


def as_column(values: ArrayLike, name: str) -> np.ndarray:
    """Return labels or groups with the shape (n,), also from one column of an array or table."""
    column = np.asarray(values)
    if column.shape[1:] == (1,):
        return column[:, 0]
    if column.ndim != 1:
        raise InputError(f"{name} has shape {column.shape}; give one value a row, as shape (n,).")
    return column


def validated_epochs(
    estimator: BaseEstimator, X: Any, *, reset: bool, finite: bool = True
) -> np.ndarray:
    """Check ``X``, and return it as an array of shape (n, samples) or (n, channels, samples).

    With ``reset``, its length, channels and rate are noted on the estimator. Without, it must match
    what was noted.
    """
    rate = next((float(part.info["sfreq"]) for part in _mne_parts(X)), None)
    if isinstance(X, EpochWindows):
        rate = float(X.rate)
    if reset:
        estimator._rate = rate
    known = known_rate(estimator)
    if rate and known and rate != known:
        raise InputError(
            f"the epochs are at {rate:g} Hz, but the model is for {known:g} Hz. Resample them."
        )
    X, names = without_mne(X)
    X = stacked_rows(X)
    has_channels = len(getattr(X, "shape", ())) == 3
    if has_channels:
        X = np.asarray(X)
    if has_channels and names is None and (reset or not hasattr(estimator, "n_features_in_")):
        warn_all(_layout_notes(X.shape))
    if reset:
        numbered = [f"ch{index}" for index in range(X.shape[1])] if has_channels else None
        estimator._channels = names or numbered
    elif hasattr(estimator, "n_features_in_"):
        _check_channels(estimator._channels, X.shape[1] if has_channels else 1, names)
    rows = X.reshape(-1, X.shape[2]) if has_channels else X
    rows = validate_data(estimator, rows, reset=reset, ensure_all_finite=finite)
    return rows.reshape(X.shape) if has_channels else rows


def _layout_notes(shape: tuple[int, ...]) -> list[str]:
    _, channels, samples = shape
    if channels <= _MOST_CHANNELS_PER_SAMPLE * samples:
        return []
    return [
        f"X was read as {channels} channels of {samples} sample(s) each, since the expected shape "
        "is (epochs, channels, samples). If it is (epochs, samples, channels), the results mean "
        "nothing: give X.transpose(0, 2, 1)."
    ]


def known_rate(estimator: BaseEstimator) -> float | None:
    """Return the rate of an estimator's epochs in hertz, or None if it is unknown.

    It is the rate that the user stated, or else that of the ``mne.Epochs`` given to ``fit``.
    """
    return getattr(estimator, "rate", None) or estimator._rate


def names_by_channel(names: list[str], channels: list[str] | None) -> list[str]:
    """Repeat the feature names for each channel, as ``CHANNEL_NAME``, if there are channels."""
    return [f"{channel}_{name}" for channel in channels for name in names] if channels else names


def _check_channels(fitted: list[str] | None, count: int, names: list[str] | None) -> None:
    if count != len(fitted or [""]):
        raise ValueError(
            f"X has {count} channel(s), but the model was fitted on {len(fitted or [''])}. "
            "Give the same channels, as (epochs, channels, samples)."
        )
    if names and fitted and fitted[0] != "ch0" and names != fitted:
        raise InputError(
            f"X has the channels {names}, but the model was fitted on {fitted}. Give those, in "
            "that order (Epochs.reorder_channels), or rename them."
        )
