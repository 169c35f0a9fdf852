"""Who made a scoring's marks, in the words that every output carries."""

from collections.abc import Iterable

from cap_features.marking import BUILT_IN
from cap_features.models import SIMULATED_MODEL, UNKNOWN_MODEL
from cap_features.recording import data_kind
from cap_features.scoring import Scoring

TRAINED_ON = {"simulated": "trained on simulated EEG", "unknown": "trained on unknown data"}


def is_model_labelled(scoring: Scoring) -> bool:
    return scoring.probability is not None or "confidence" in scoring.a_phases


def doubted_training(notes: Iterable[str]) -> str:
    """A key of ``TRAINED_ON`` if the notes cast doubt on a model's training, else nothing."""
    kinds = {SIMULATED_MODEL: "simulated", UNKNOWN_MODEL: "unknown"}
    return next((kind for note in notes for text, kind in kinds.items() if text in note), "")


def attribution(scoring: Scoring) -> str:
    source, data = " ".join(scoring.source.split()), f"{data_kind(scoring.simulated)} data"
    if not is_model_labelled(scoring):
        return f"Source of the marks: {source}; {data}"
    if scoring.source == BUILT_IN:
        source += ", not validated against expert CAP marks (see cap-features train)"
    if kind := doubted_training(scoring.warnings):
        source += f", {TRAINED_ON[kind]}"
    return f"Model-labelled by {source}; {data}"


def detector_attribution(name: str, training: str, data: str) -> str:
    caveat = f", {TRAINED_ON[training]}" if training in TRAINED_ON else ""
    return f"Model-labelled by {name}{caveat}; {data} data"
