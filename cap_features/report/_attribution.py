"""Who made a scoring's marks, in the words that every output carries."""

import numpy as np

from cap_features._intervals import bounds, index_at
from cap_features._review import by_person
from cap_features._settings import BUILT_IN, BY_MODEL, BY_REVIEWER, BY_SCORING
from cap_features._training_record import doubted_training
from cap_features.io.scorings import PERSONS_MARK
from cap_features.recording import data_kind
from cap_features.scoring import Scoring

TRAINED_ON = {"simulated": "trained on simulated EEG", "unknown": "trained on unknown data"}


def is_model_labelled(scoring: Scoring) -> bool:
    has_scores = scoring.probability is not None or "confidence" in scoring.a_phases
    return has_scores or scoring.detector is not None


def marks_source(scoring: Scoring) -> str:
    if scoring.partial:
        return BY_REVIEWER
    return BY_MODEL if is_model_labelled(scoring) else BY_SCORING


def attribution(scoring: Scoring) -> str:
    """Say in one line who made the marks, and whether the EEG was real or simulated."""
    is_reviewed = scoring.reviewed is not None or by_person(scoring.a_phases).any()
    return _attribution(scoring, ", with a person's corrections" if is_reviewed else "")


def mark_attributions(scoring: Scoring) -> np.ndarray:
    """Say for each A-phase who made it and who accepted it, as an array of text."""
    phases, spans = scoring.a_phases, scoring.reviewed
    data = f"{data_kind(scoring.simulated)} data"
    is_seen = spans is not None and index_at(spans, np.mean(bounds(phases), axis=0)) >= 0
    is_earlier = is_seen & phases.get("confidence", phases["onset"]).isna().to_numpy()
    if scoring.partial:  # what the reviewer did not mark, they accepted from a model
        is_earlier = np.broadcast_to(is_seen, len(phases))
    return np.select(
        [by_person(phases), is_earlier, np.broadcast_to(is_seen, len(phases))],
        [
            f"{PERSONS_MARK}; {data}",
            f"Model-labelled in an earlier run, accepted by a person; {data}",
            _attribution(scoring, ", accepted by a person"),
        ],
        _attribution(scoring),
    )


def _attribution(scoring: Scoring, review: str = "") -> str:
    source, data = " ".join(scoring.source.split()), f"{data_kind(scoring.simulated)} data"
    if scoring.partial:
        return f"Source of the marks: a reviewer, in the reviewed spans alone; {data}"
    if not is_model_labelled(scoring):
        return f"Source of the marks: {source}{review}; {data}"
    if scoring.detector:
        source = f"{BUILT_IN} {scoring.detector}"
        source += ", not validated against expert CAP marks (see cap-features train)"
    if kind := doubted_training(scoring.warnings):
        source += f", {TRAINED_ON[kind]}"
    return f"Model-labelled by {source}{review}; {data}"


def detector_attribution(name: str, training: str, data: str) -> str:
    """Say in one line which detector made the marks, with its ``training`` and the ``data``."""
    caveat = f", {TRAINED_ON[training]}" if training in TRAINED_ON else ""
    return f"Model-labelled by {name}{caveat}; {data} data"
