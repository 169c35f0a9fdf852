"""Any classifier of A against B epochs, as a model of whole nights."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from cap_features._settings import PAPER_SCALING
from cap_features._training_record import TrainingRecord, training_of
from cap_features.errors import InputError, held_notes
from cap_features.features import scaled
from cap_features.marking import Lead, NightModel, SecondScores
from cap_features.models._epoch_shape import EpochShape, epoch_shape
from cap_features.models._phase_classifier import PhaseClassifier
from cap_features.models._steps import parts_of, steps_of
from cap_features.signal import filter_and_resample, windows_each_second
from cap_features.signal.quality import repaired

_SAMPLES_AT_ONCE = 1 << 23
_LEAST_SPREAD = 0.02
_UNMOVED = (
    "The model gives nearly every second the same probability, so its marks mean little. Train it "
    "on epochs from make_epochs or load_epochs, which are scaled as it is given them here."
)


@dataclass(frozen=True)
class _EpochScorer:
    """A ``NightModel`` that judges each second by classifying the epoch centred on it."""

    model: Any
    shape: EpochShape

    @property
    def __cap_name__(self) -> str:
        return type(self.model).__name__

    @property
    def training_(self) -> TrainingRecord:
        has_own = hasattr(self.model, "training_")
        return training_of(self.model if has_own else steps_of(self.model)[-1])

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        rate, samples, doubts = self.shape
        signal = filter_and_resample(repaired(lead.recording, lead.clean), rate)
        signal = scaled(
            signal, rate, PAPER_SCALING, lead.recording, lead.hypnogram, lead.clean.usable
        )
        epochs = windows_each_second(signal, rate, lead.seconds, samples / rate)
        seconds = np.flatnonzero(lead.scorable)
        probability = np.zeros(lead.seconds)
        batches = -(-len(seconds) * samples // _SAMPLES_AT_ONCE)
        with held_notes() as notes:
            # Each batch spans the night, so that the model's own doubts are of all of it.
            for batch in (seconds[first::batches] for first in range(batches)):
                probability[batch] = self._probability(epochs[batch])
        if len(seconds) and np.ptp(np.quantile(probability[seconds], [0.01, 0.99])) < _LEAST_SPREAD:
            notes = notes or [_UNMOVED]
        scores = SecondScores.from_probability(probability, 0.5)
        return replace(scores, doubts=list(dict.fromkeys([*doubts, *notes])))

    def _probability(self, epochs: np.ndarray) -> np.ndarray:
        names = getattr(self.model, "feature_names_in_", None)
        rows = epochs if names is None else pd.DataFrame(epochs, columns=names)
        found = self.model.predict_proba(rows)[:, list(self.model.classes_).index("A")]
        if not np.isfinite(found).all():
            raise InputError(
                "the model gave probabilities that are not numbers. Check its features."
            )
        return found


def as_night_model(model: Any, rate: float | None = None, seconds: float | None = None) -> Any:
    """Wrap a fitted classifier of A against B epochs so that it judges each second of a night.

    ``rate`` (hertz) and ``seconds`` describe its training epochs, where the model does not record
    them. Anything that is no classifier of epochs is returned as it is.
    """
    if isinstance(model, NightModel) or not hasattr(model, "predict"):
        if rate is not None or seconds is not None:
            raise ValueError("model_rate= and model_epoch_length= are for a classifier of epochs.")
        return model
    first, *_ = steps = steps_of(model)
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
    return _EpochScorer(model, epoch_shape(model, rate, seconds))
