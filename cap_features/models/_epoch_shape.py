"""The rate, length and scale of the epochs that a fitted model takes."""

from typing import Any, NamedTuple

import numpy as np

from cap_features._settings import PAPER_SCALING, PHASE_EPOCH_S, SCALINGS
from cap_features._training_record import training_of
from cap_features.errors import InputError, check_choice, held_notes
from cap_features.features import SubbandTransformer, known_rate
from cap_features.models._phase_classifier import PhaseClassifier
from cap_features.models._steps import parts_of, steps_of

_STATE_IT = (
    "State the rate of its training epochs: PhaseClassifier(rate=...), or model_rate= in "
    "score_night."
)
# Fewer columns than this, with none of our estimators to read them, are likelier features.
_FEWEST_UNSTATED_SAMPLES = 64


class EpochShape(NamedTuple):
    rate: int
    samples: int
    doubts: tuple[str, ...] = ()
    has_channel_axis: bool = False  # it takes (epochs, 1, samples)


def epoch_shape(model: Any, rate: float | None = None, seconds: float | None = None) -> EpochShape:
    """Return the rate in hertz and the number of samples of the epochs that a fitted model takes.

    They follow from the ``rate`` and ``seconds`` that the user states, and from what the model
    recorded. If neither tells, the epochs are taken to be 2 s long, and ``doubts`` says so.
    """
    for name, value in (("model_rate", rate), ("model_epoch_length", seconds)):
        if value is not None and not value > 0:
            raise ValueError(f"{name} is {value!r}; give a number above 0.")
    samples = getattr(model, "n_features_in_", None)
    if samples == 1:  # scikit-learn counts the second axis, whatever comes after it
        return _with_channel_axis(rate, seconds)
    ours = [
        part
        for step in steps_of(model)
        for part in parts_of(step)
        if isinstance(part, PhaseClassifier | SubbandTransformer)
        and getattr(part, "n_features_in_", samples) == samples
    ]
    if samples is None:
        if rate is None or seconds is None:
            raise InputError(
                "the model does not say how many samples it takes. Give both model_rate= and "
                "model_epoch_length=."
            )
        samples = round(rate * seconds)
        has_axis = not _takes(model, (2, samples)) and _takes(model, (2, 1, samples))
        if has_axis:
            return _with_channel_axis(rate, seconds)
    if "night_count" in training_of(model):  # cap-features train cut the epochs itself
        seconds = seconds or PHASE_EPOCH_S
    rates = {rate, seconds and samples / seconds, *map(known_rate, ours)} - {None}
    if rates:
        return EpochShape(
            _agreed({round(float(found or 0), 6) for found in rates}, samples), samples
        )
    if samples % PHASE_EPOCH_S or (samples < _FEWEST_UNSTATED_SAMPLES and not ours):
        raise InputError(
            f"the model takes {samples} columns, which do not look like {PHASE_EPOCH_S} s of EEG. "
            f"If they are features, put their transformer before it in a pipeline. {_STATE_IT}"
        )
    assumed = samples // PHASE_EPOCH_S
    doubt = (
        f"The model's {samples} columns were taken for {PHASE_EPOCH_S} s of EEG at {assumed} Hz, "
        f"as make_epochs cuts it. If they were anything else, its results are wrong. {_STATE_IT}"
    )
    return EpochShape(assumed, samples, (doubt,))


def _with_channel_axis(rate: float | None, seconds: float | None) -> EpochShape:
    if rate is None:
        raise InputError(
            "the model takes (epochs, 1 channel, samples), and does not say how many samples. "
            "Give model_rate= and model_epoch_length=."
        )
    doubts = []
    if seconds is None:
        seconds = PHASE_EPOCH_S
        doubts.append(
            f"The model's epochs were taken to be {seconds} s long, as make_epochs cuts them. If "
            "they were not, its results are wrong. State their length with model_epoch_length=."
        )
    samples = round(rate * seconds)
    return EpochShape(_agreed({rate}, samples), samples, tuple(doubts), has_channel_axis=True)


def _takes(model: Any, shape: tuple[int, ...]) -> bool:
    try:
        with held_notes():
            model.predict_proba(np.random.default_rng(0).random(shape))
    except Exception:  # each library refuses a shape in a way of its own
        return False
    return True


def epoch_scaling(model: Any, stated: str | None = None) -> str:
    """Return the training epochs' scaling: as recorded or stated, and else the paper's."""
    if stated is not None:
        check_choice("model_scaling", stated, SCALINGS)
    parts = [part for step in steps_of(model) for part in parts_of(step)]
    scalings = {part.scaling for part in parts if isinstance(part, PhaseClassifier)}
    scalings.discard(PAPER_SCALING)  # it is also what a classifier has if nobody told it any
    if stated is not None:
        scalings.add(stated)
    if len(scalings) > 1:
        raise InputError(
            f"the model's epochs are said to have the scalings {' and '.join(sorted(scalings))}. "
            "Check the one that you stated."
        )
    return scalings.pop() if scalings else PAPER_SCALING


def _agreed(rates: set[float], samples: int) -> int:
    """Return the only rate in the set, or raise if there are several or it is not whole."""
    rate, *others = sorted(rates)
    if others:
        raise InputError(
            f"the model's {samples} samples are said to be at both {rate:g} and {others[0]:g} Hz. "
            "Check the rate and length that you stated."
        )
    if rate != int(rate):
        raise InputError(
            f"the model's epochs are at {rate:g} Hz. Train it at a whole number of hertz, or "
            "check the rate and length that you stated."
        )
    return int(rate)
