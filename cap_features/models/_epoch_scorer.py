"""Any classifier of A against B epochs, as a model of whole nights."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from cap_features._settings import Scaling
from cap_features._training_record import TrainingRecord, training_of
from cap_features.errors import InputError, Note, held_notes
from cap_features.features import marked_seconds, scaled
from cap_features.marking import Lead, NightModel, SecondScores
from cap_features.models._epoch_shape import EpochShape, epoch_scaling, epoch_shape
from cap_features.models._night_scale import (
    gain_notes,
    gain_over_training,
    stretch_notes,
    with_fitted_columns,
)
from cap_features.models._phase_classifier import PhaseClassifier
from cap_features.models._steps import parts_of, steps_of
from cap_features.signal import filter_and_resample, windows_each_second
from cap_features.signal.quality import repaired

_SAMPLES_AT_ONCE = 1 << 23
_PROBED_SECONDS = 1000
_LEAST_SPREAD = 0.02
_MOST_OVERRULED_SHARE = 0.005
_OWN_THRESHOLD = (
    "The model's predict has a threshold of its own, which is not used here: A-phases are made "
    "from its probabilities, and sensitivity= replaces the threshold."
)
_UNMOVED = (
    "The model gives nearly every second the same probability, so its marks mean little. Train it "
    "on epochs from make_epochs or load_epochs, which are scaled as it is given them here."
)


@dataclass(frozen=True)
class _EpochScorer:
    """A ``NightModel`` that judges each second by classifying the epoch centred on it."""

    model: Any
    shape: EpochShape
    scaling: str

    @property
    def __cap_name__(self) -> str:
        return type(self.model).__name__

    @property
    def training_(self) -> TrainingRecord:
        has_own = hasattr(self.model, "training_")
        return training_of(self.model if has_own else steps_of(self.model)[-1])

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        rate = self.shape.rate
        signal = filter_and_resample(repaired(lead.recording, lead.clean), rate)
        notes: list[str] = list(self.shape.doubts)
        signal = scaled(
            signal, rate, self.scaling, lead.recording, lead.hypnogram, lead.clean.usable
        )
        epochs = windows_each_second(signal, rate, lead.seconds, self.shape.samples / rate)
        seconds = np.flatnonzero(lead.scorable)
        probability = np.zeros(lead.seconds)
        if len(seconds):
            probability[seconds], model_notes = self._judge(epochs, seconds)
            notes += self._scale_notes(lead, signal, epochs[seconds[_probed(seconds)]])
            notes += model_notes
        scores = SecondScores.from_probability(probability, 0.5)
        return replace(scores, doubts=list(dict.fromkeys(notes)))

    def _judge(self, epochs: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Return the probability of A in these seconds, and what is doubtful about it."""
        probability = np.empty(len(seconds))
        batches = math.ceil(len(seconds) * self.shape.samples / _SAMPLES_AT_ONCE)
        probed = _probed(seconds)
        with held_notes() as notes:
            # Each batch spans the night, so that the model's own doubts are of all of it.
            for first in range(batches):
                probability[first::batches] = self._probability(epochs[seconds[first::batches]])
            is_a = self.model.predict(self._as_input(epochs[seconds[probed]])) == "A"
        if not notes and np.ptp(np.quantile(probability, [0.01, 0.99])) < _LEAST_SPREAD:
            notes.append(_UNMOVED)
        is_overruled = np.where(is_a, probability[probed] < 0.5, probability[probed] > 0.5)
        if is_overruled.mean() > _MOST_OVERRULED_SHARE:
            notes.append(_OWN_THRESHOLD)
        return probability, notes

    def _scale_notes(self, lead: Lead, signal: np.ndarray, epochs: np.ndarray) -> list[Note]:
        gain = gain_over_training(steps_of(self.model)[0], epochs)
        notes = []
        if self.scaling == Scaling.minmax:
            rate = self.shape.rate
            is_marked = marked_seconds(
                lead.recording, lead.hypnogram, math.ceil(len(signal) / rate)
            )
            notes = stretch_notes(signal, rate, is_marked, gain)
        return notes + gain_notes(gain, self.scaling)

    def _probability(self, epochs: np.ndarray) -> np.ndarray:
        column = list(self.model.classes_).index("A")
        probability = self.model.predict_proba(self._as_input(epochs))[:, column]
        if not np.isfinite(probability).all():
            raise InputError(
                "the model gave probabilities that are not numbers. Check its features."
            )
        return probability

    def _as_input(self, epochs: np.ndarray) -> Any:
        return (
            epochs[:, None]
            if self.shape.has_channel_axis
            else with_fitted_columns(self.model, epochs)
        )


def _makes_scalograms(step: Any) -> bool:
    return type(step).__name__ == "RickerScalogram"  # by name, since its module imports torch


def _probed(seconds: np.ndarray) -> slice:
    """Choose enough seconds, spread over the night, to judge the model by."""
    return slice(None, None, math.ceil(len(seconds) / _PROBED_SECONDS))


def as_night_model(
    model: Any, rate: float | None = None, seconds: float | None = None, scaling: str | None = None
) -> Any:
    """Wrap a fitted classifier of A against B epochs so that it judges each second of a night.

    ``rate`` (hertz), ``seconds`` and ``scaling`` describe its training epochs, where the model does
    not record them. Anything that is no classifier of epochs is returned as it is.
    """
    if isinstance(model, NightModel) or not hasattr(model, "predict"):
        if (rate, seconds, scaling) != (None, None, None):
            raise ValueError(
                "model_rate=, model_epoch_length= and model_scaling= are for a classifier of "
                "epochs."
            )
        return model
    steps = steps_of(model)
    first = steps[0]
    if isinstance(steps[-1], NightModel) and all(map(_makes_scalograms, steps[:-1])):
        return steps[-1]  # the network makes a night's scalograms itself
    if not hasattr(model, "classes_"):
        check_is_fitted(model)
    labels = sorted(map(str, getattr(model, "classes_", ())))
    if labels != ["A", "B"] or (isinstance(first, PhaseClassifier) and first.precomputed):
        raise InputError(
            f"this {type(model).__name__} was not trained on raw epochs labelled A and B, so it "
            "cannot find A-phases. Train it on the 'phase' task, or train a NightScorer."
        )
    channels = [getattr(part, "_channels", None) or () for s in steps for part in parts_of(s)]
    if max(map(len, channels)) > 1 or not hasattr(model, "predict_proba"):
        raise InputError(
            f"to find A-phases, a {type(model).__name__} must be trained on one channel, and its "
            "classifier must give probabilities (wrap it in CalibratedClassifierCV)."
        )
    return _EpochScorer(model, epoch_shape(model, rate, seconds), epoch_scaling(model, scaling))
