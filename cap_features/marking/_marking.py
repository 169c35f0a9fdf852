"""From a night and any model to a ``Scoring``."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cap_features._intervals import clip, relabel, union, within
from cap_features._labels import UNSCORED
from cap_features._settings import BUILT_IN, DEFAULT_DETECTOR, DEFAULT_SENSITIVITY
from cap_features.errors import InputError, check_choice
from cap_features.marking._bands import BandActivity, band_activity
from cap_features.marking._builtin import DETECTORS, Detector
from cap_features.marking._decoding import Subtyper, by_probability, decode_phases
from cap_features.marking._lead import SecondScores
from cap_features.marking._night import Night
from cap_features.marking._protocol import NightModel
from cap_features.scoring import Scoring, whole_stages

_EVIDENCE_PER_SENSITIVITY = 3.0
Scorer = Detector | NightModel  # whatever can mark a night, built in or trained
Marker = Callable[[float], Scoring]  # from a sensitivity to one night's marks
_Judge = Callable[[float], tuple[SecondScores, Subtyper]]  # from a shift of the evidence


def mark_night(night: Night, scorer: Scorer, sensitivity: float = DEFAULT_SENSITIVITY) -> Scoring:
    """Return the night's ``Scoring``. A higher ``sensitivity`` (0 to 1) marks more A-phases."""
    return marker_of(night, scorer)(sensitivity)


def marker_of(night: Night, scorer: Scorer) -> Marker:
    """Run the scorer once, and return a function that marks the night at any sensitivity."""
    judge = _built_in(night, scorer) if isinstance(scorer, Detector) else _trained(night, scorer)
    return lambda sensitivity: _decoded(
        night, scorer, *judge(_EVIDENCE_PER_SENSITIVITY * (sensitivity - DEFAULT_SENSITIVITY))
    )


def _built_in(night: Night, detector: Detector) -> _Judge:
    neutral = [detector.activity(lead) for lead in night.leads]

    def judge(shift: float) -> tuple[SecondScores, Subtyper]:
        activities = [
            a.shifted(shift) if lead.scorable.any() else a
            for a, lead in zip(neutral, night.leads, strict=True)
        ]
        return _combined(night, [a.scores() for a in activities]), _by_spectrum(night, activities)

    return judge


def _trained(night: Night, model: NightModel) -> _Judge:
    scores = _combined(night, [model.__cap_score_seconds__(lead) for lead in night.leads])
    if scores.subtype_probability is None:
        subtyper = _by_spectrum(
            night, [band_activity(lead, without_drift=False) for lead in night.leads]
        )
    else:
        subtyper = by_probability(scores.subtype_probability)
    return lambda shift: (replace(scores, evidence=scores.evidence + shift), subtyper)


def _decoded(night: Night, scorer: Scorer, scores: SecondScores, subtyper: Subtyper) -> Scoring:
    """Decode per-second scores into A-phases, and return them as the night's ``Scoring``."""
    stages = clip(night.hypnogram.stages, 0, night.recording.duration)
    detector = scorer.name if isinstance(scorer, Detector) else None
    return Scoring(
        relabel(stages, night.excluded, UNSCORED),
        decode_phases(
            scores.evidence, night.stage, subtyper, scores.probability, scores.phase_rates
        ),
        excluded=night.excluded,
        probability=np.where(night.scorable, scores.probability, 0.0),
        start=night.recording.start,
        source=BUILT_IN if detector else getattr(scorer, "__cap_name__", type(scorer).__name__),
        detector=detector,
        stage_source=night.hypnogram.stage_source,
        stage_format=night.hypnogram.stage_format,
        warnings=tuple(scores.doubts),
        simulated=night.recording.simulated,
        events=night.hypnogram.events,
        lights=night.hypnogram.lights,
        lights_marked=night.hypnogram.lights_marked,
        other_labels=night.hypnogram.other_labels,
        lost_stages=within(
            whole_stages(night.hypnogram), union(night.excluded, night.hypnogram.lost_stages)
        ),
    )


def _combined(night: Night, scores: list[SecondScores]) -> SecondScores:
    """Average the leads' scores, so that an event on one lead alone counts for less."""
    subtypes = [s.subtype_probability for s in scores if s.subtype_probability is not None]
    return SecondScores(
        night.mean([s.probability for s in scores]),
        night.mean([s.evidence for s in scores]),
        np.sum(subtypes, axis=0) if subtypes else None,
        scores[0].phase_rates,
        list(dict.fromkeys(doubt for s in scores for doubt in s.doubts)),
    )


def _by_spectrum(night: Night, activities: list[BandActivity]) -> Subtyper:
    """Return a subtyper that applies the atlas rule to the leads' mean slow and fast evidence."""
    slow, fast = zip(*((activity.slow, activity.fast) for activity in activities), strict=True)
    return BandActivity(night.mean(slow), night.mean(fast)).subtyper()


def choose_scorer(model: object, detector: str | None, sensitivity: float) -> Scorer:
    """Return the trained model if one is given, and else the built-in detector of that name.

    ``sensitivity`` is only checked: it must lie from 0 to 1.
    """
    if not 0 <= sensitivity <= 1:
        raise ValueError(f"sensitivity is {sensitivity!r}; give a number from 0 to 1.")
    if model is None:
        name = DEFAULT_DETECTOR if detector is None else detector
        check_choice("detector", name, DETECTORS)
        return DETECTORS[name]
    if detector is not None:
        raise ValueError("detector= chooses a built-in detector; give that or a model, not both.")
    if not isinstance(model, NightModel):
        raise InputError(
            f"a {type(model).__name__} cannot find A-phases. Give a trained NightScorer "
            "or a classifier of A against B epochs (load_model opens a saved one)."
        )
    return model
