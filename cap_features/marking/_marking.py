"""From a night and any model to a ``Scoring``."""

from dataclasses import replace

import numpy as np

from cap_features._intervals import clip, relabel
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_SENSITIVITY
from cap_features.errors import InputError
from cap_features.marking._builtin import band_activity
from cap_features.marking._decoding import by_probability, decode_phases
from cap_features.marking._night import Night
from cap_features.marking._protocol import NightModel
from cap_features.scoring import Scoring

BUILT_IN = "built-in detector"
_EVIDENCE_PER_SENSITIVITY = 3.0


def mark_night(
    night: Night, model: NightModel | None = None, sensitivity: float = DEFAULT_SENSITIVITY
) -> Scoring:
    check_night_model(model, sensitivity)
    shift = _EVIDENCE_PER_SENSITIVITY * (sensitivity - DEFAULT_SENSITIVITY)
    if model is None:
        activity = band_activity(night, shift)
        scores, subtyper = activity.scores(), activity.subtyper()
    else:
        scores = model.__cap_score_seconds__(night)
        scores = replace(scores, evidence=scores.evidence + shift)
        if scores.subtype_probability is None:
            subtyper = band_activity(night).subtyper()
        else:
            subtyper = by_probability(scores.subtype_probability)
    stages = clip(night.hypnogram.stages, 0, night.recording.duration)
    return Scoring(
        relabel(stages, night.clean.excluded, UNSCORED),
        decode_phases(scores.evidence, night.stage, subtyper, scores.probability),
        excluded=night.clean.excluded,
        probability=np.where(night.scorable, scores.probability, 0.0),
        start=night.recording.start,
        source=BUILT_IN if model is None else type(model).__name__,
        stage_source=night.hypnogram.stage_source,
        stage_format=night.hypnogram.stage_format,
        simulated=night.recording.simulated,
    )


def check_night_model(model: object, sensitivity: float) -> NightModel | None:
    if not 0 <= sensitivity <= 1:
        raise ValueError(f"sensitivity is {sensitivity!r}; give a number from 0 to 1.")
    if model is not None and not isinstance(model, NightModel):
        raise InputError(
            f"a {type(model).__name__} cannot find A-phases. Give a trained NightScorer, "
            "ScalogramClassifier or PhaseClassifier (load_model opens a saved one)."
        )
    return model
