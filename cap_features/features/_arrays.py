"""The forms in which users hand over epochs: tables, arrays with channels, and ``mne.Epochs``."""

import sys
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from cap_features.errors import InputError
from cap_features.features._windows import EpochWindows


def _mne_parts(X: Any) -> list[Any]:
    """Return the ``mne.Epochs`` objects in ``X`` as a list, which is empty for other input.

    There may be many, since scikit-learn's splitters turn an Epochs into a list of them.
    """
    mne = sys.modules.get("mne")
    parts = list(X) if isinstance(X, list | tuple) and len(X) else [X]
    return parts if mne is not None and isinstance(parts[0], mne.BaseEpochs) else []


def without_mne(X: Any) -> tuple[Any, list[str] | None]:
    """Convert ``mne.Epochs`` to microvolts of shape (n, channels, samples), and channel names.

    Trigger channels are left out. Any other input is returned as it is, with None for the names.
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
    return values * np.array(gains)[:, None], [channel["ch_name"] for channel in channels]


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
    X = np.asarray(X) if isinstance(X, list | tuple) else X
    has_channels = len(getattr(X, "shape", ())) == 3
    if has_channels:
        X = np.asarray(X)
    if reset:
        numbered = [f"ch{index}" for index in range(X.shape[1])] if has_channels else None
        estimator._channels = names or numbered
    elif hasattr(estimator, "n_features_in_"):
        _check_channels(estimator._channels, X.shape[1] if has_channels else 1, names)
    rows = X.reshape(-1, X.shape[2]) if has_channels else X
    rows = validate_data(estimator, rows, reset=reset, ensure_all_finite=finite)
    return rows.reshape(X.shape) if has_channels else rows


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
