"""Whether a night's scale suits a classifier of epochs, which goes much by amplitude."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._settings import Scaling
from cap_features.errors import Note, NoteKind, held_notes
from cap_features.features import SubbandTransformer, extremes_by_second
from cap_features.models._phase_classifier import PhaseClassifier

# On simulated EEG, ordinary nights' amplitudes lie within this factor of the training epochs'.
_MOST_GAIN = 1.8
# An artefact sets the scale if a few seconds stretch the night's range by this factor, and
# thereby bring its amplitudes under this share of the training epochs'.
_EXTREME_SECONDS = 4
_MOST_STRETCH = 1.5
_LEAST_STRETCHED_GAIN = 0.75
_USE_ROBUST = 'train the model with scaling="robust" (--scaling robust)'


def stretch_notes(
    signal: np.ndarray, rate: int, is_marked: np.ndarray, gain: float | None
) -> list[Note]:
    """Return a note if a few seconds set the 0-1 scale of a night, whose ``signal`` this is."""
    lows, highs = extremes_by_second(signal, rate, is_marked)
    if len(lows) < 10 * _EXTREME_SECONDS or (gain is not None and gain >= _LEAST_STRETCHED_GAIN):
        return []
    usual_range = np.sort(highs)[-1 - _EXTREME_SECONDS] - np.sort(lows)[_EXTREME_SECONDS]
    whole_range = highs.max() - lows.min()
    if not whole_range > _MOST_STRETCH * usual_range > 0:
        return []
    is_counted = ~np.repeat(is_marked, rate)[: len(signal)]
    peak = np.argmax(np.abs(signal - signal.mean()) * is_counted)
    text = (
        f"A brief artefact, as at {peak // rate} s, sets this night's 0-1 scale, and shrinks all "
        f"its epochs {whole_range / usual_range:.1f} times. The model may then miss most A-phases. "
        f"Mark it as bad, or {_USE_ROBUST}."
    )
    return [Note(text, NoteKind.OUT_OF_SCALE)]


def gain_notes(gain: float | None, scaling: str) -> list[Note]:
    """Return a note if a night's epochs are much larger or smaller than the training epochs."""
    if gain is None or 1 / _MOST_GAIN <= gain <= _MOST_GAIN:
        return []
    size = f"{gain:.1f} times larger" if gain > 1 else f"{1 / gain:.1f} times smaller"
    text = (
        f'With the scaling "{scaling}", this night\'s epochs are {size} than those that the model '
        "was trained on, so its marks are not to be trusted. If its training epochs were scaled "
        "otherwise, state that: PhaseClassifier(scaling=...), or model_scaling= in score_night."
    )
    if scaling != Scaling.robust:
        text += f" If not, {_USE_ROBUST}."
    return [Note(text, NoteKind.OUT_OF_SCALE)]


def gain_over_training(step: Any, epochs: np.ndarray) -> float | None:
    """Estimate the epochs' amplitude over that of a fitted step's training epochs.

    It shows in the features that grow with a power of the amplitude. Only this package's
    estimators remember theirs; for any other the result is None.
    """
    if isinstance(step, PhaseClassifier):
        view = step.__cap_feature_view__()
        extract = view.extract
        training = view.background
    elif isinstance(step, SubbandTransformer):
        extract = step.transform
        training = vars(step).get("_sample", np.empty(0))
    else:
        return None
    if not len(training):
        return None
    doubled = 2 * epochs - epochs.mean(axis=1, keepdims=True)
    with held_notes():  # the model gives them when it scores the night
        usual = np.median(extract(with_fitted_columns(step, epochs)), axis=0)
        louder = np.median(extract(with_fitted_columns(step, doubled)), axis=0)
    trained = np.median(training, axis=0)
    grows = (usual > 0) & (trained > 0) & (louder > 1.9 * usual)
    if not grows.any():
        return None
    powers = np.log2(louder[grows] / usual[grows])
    return float(np.median((usual[grows] / trained[grows]) ** (1 / powers)))


def with_fitted_columns(model: Any, epochs: np.ndarray) -> Any:
    """Give the epochs the names of columns that the model was fitted with, if it has any."""
    names = getattr(model, "feature_names_in_", None)
    return epochs if names is None else pd.DataFrame(epochs, columns=names)
