"""What a fitted model remembers of its training, and what that means for its results."""

from typing import Any

import numpy as np

from cap_features.errors import warn_all
from cap_features.recording import Recording

SIMULATED_MODEL = "The model was trained on simulated EEG; its marks on real EEG are unproven."
UNKNOWN_MODEL = (
    "The model's training data is unknown, and may be simulated: it was fitted on arrays. If it "
    "was real EEG, set model.training_ = {'data': 'real'} in Python."
)
# People and nights differ by less than this beyond a sample's extremes; a wrong unit by far more.
_FAR_FACTOR = 20
_FAR_SHARE_OF_FEATURES = 1 / 6


def training_of(model: object) -> dict[str, Any]:
    """A plain ``fit`` keeps no record, since arrays do not say where they come from."""
    record = getattr(model, "training_", {})
    return record if record.get("data") in ("real", "simulated") else record | {"data": "unknown"}


def forget_training(model: object) -> None:
    """The record of an earlier fit must not vouch for a new one."""
    vars(model).pop("training_", None)


def training_notes(
    model: object, recording: Recording | None = None, if_simulated: str = SIMULATED_MODEL
) -> list[str]:
    """Nothing for a model that learned from real EEG, or from EEG as simulated as the recording."""
    data = training_of(model)["data"]
    if data == "real" or (data == "simulated" and recording is not None and recording.simulated):
        return []
    return [if_simulated if data == "simulated" else UNKNOWN_MODEL]


def warn_of_training(
    model: object, recording: Recording, if_simulated: str = SIMULATED_MODEL
) -> None:
    """A simulated night's results are marked as such anyway."""
    if not recording.simulated:
        warn_all(training_notes(model, recording, if_simulated))


def range_notes(features: np.ndarray, sample: np.ndarray) -> list[str]:
    """``sample`` holds training rows. Positive features are compared by ratio."""
    rows = features[:: len(features) // 2000 + 1]
    sample = sample[sample.any(axis=1)]  # a flat epoch would widen every range to zero
    if not len(sample):
        return []
    low, high = sample.min(axis=0), sample.max(axis=0)
    reach = _FAR_FACTOR * np.maximum(high - low, np.abs(sample).max(axis=0))
    is_far = np.where(
        low > 0,
        (rows < low / _FAR_FACTOR) | (rows > high * _FAR_FACTOR),
        (rows < low - reach) | (rows > high + reach),
    )
    return far_rows_notes(
        is_far.mean(axis=1) >= _FAR_SHARE_OF_FEATURES,
        "make_epochs scales each night to 0-1, and microvolts or volts do not match that",
    )


def far_rows_notes(is_far: np.ndarray, hint: str) -> list[str]:
    if is_far.sum() <= len(is_far) / 2:
        return []
    return [
        "Most of these epochs lie far outside what the model was trained on, so its results for "
        f"them are not to be trusted. Prepare them as the training epochs were: {hint}."
    ]
