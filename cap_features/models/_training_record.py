"""What a fitted model remembers of its training, and what that means for its results."""

from typing import Any

from cap_features.recording import Recording

SIMULATED_MODEL = "The model was trained on simulated EEG; its marks on real EEG are unproven."


def training_of(model: object) -> dict[str, Any]:
    """Empty where the model kept no record, as after a plain ``fit``."""
    return getattr(model, "training_", {})


def simulated_training_notes(
    model: object, recording: Recording | None = None, note: str = SIMULATED_MODEL
) -> list[str]:
    """The note, if the model learned from simulated EEG and the recording is not simulated too."""
    meets_its_like = recording is not None and recording.simulated
    return [note] if training_of(model).get("data") == "simulated" and not meets_its_like else []
