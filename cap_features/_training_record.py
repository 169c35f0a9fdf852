"""What a fitted model remembers of its training, and what that means for its results."""

from collections.abc import Mapping, Sequence
from typing import Required, TypedDict

from cap_features.errors import Note, NoteKind, has_note, warn_all
from cap_features.recording import Recording

_SIMULATED = "The model was trained on simulated EEG; its marks on real EEG are unproven."
_UNKNOWN = (
    "The model's training data is unknown, and may be simulated: it was fitted on arrays. If it "
    "was real EEG, set model.training_ = {'data': 'real'} in Python."
)
_DOUBTS = {"simulated": NoteKind.SIMULATED_TRAINING, "unknown": NoteKind.UNKNOWN_TRAINING}


class TrainingRecord(TypedDict, total=False):
    """A model's ``training_``, which is saved with it."""

    data: Required[str]  # real, simulated or unknown
    night_count: int
    subject_count: int
    priors: str
    subject_wise: Mapping[str, object]  # the measures that suit the kind of model
    reviews: dict[str, list[str]]  # under "nights", the ids of the reviewed nights it learned from


def training_of(model: object) -> TrainingRecord:
    """The model's record. A plain ``fit`` keeps none, and its data is then "unknown"."""
    record: TrainingRecord = getattr(model, "training_", TrainingRecord(data="unknown"))
    return record if record.get("data") in ("real", "simulated") else record | {"data": "unknown"}


def forget_training(model: object) -> None:
    """Drop the record before a new fit, for which it must not vouch."""
    vars(model).pop("training_", None)


def training_notes(
    model: object, recording: Recording | None = None, if_simulated: str = _SIMULATED
) -> list[Note]:
    """A note unless the model learned from real EEG, or both it and the recording are simulated."""
    data = training_of(model)["data"]
    if data == "real" or (data == "simulated" and recording is not None and recording.simulated):
        return []
    return [Note(if_simulated if data == "simulated" else _UNKNOWN, _DOUBTS[data])]


def warn_of_training(model: object, recording: Recording, if_simulated: str = _SIMULATED) -> None:
    """Give the ``training_notes`` for real EEG. A simulated night's results are marked anyway."""
    if not recording.simulated:
        warn_all(training_notes(model, recording, if_simulated))


def doubted_training(notes: Sequence[str]) -> str:
    """The model's training data, "simulated" or "unknown", if a note doubts it; else nothing."""
    return next((data for data, kind in _DOUBTS.items() if has_note(notes, kind)), "")
