"""The one way in which a night is scored, for the commands, ``score_night`` and ``predict``."""

from collections.abc import Sequence
from dataclasses import replace

from cap_features._settings import DEFAULT_SENSITIVITY
from cap_features._training_record import training_notes, warn_of_training
from cap_features.errors import Note, NoteKind, has_note, warn_all
from cap_features.marking._builtin import Detector
from cap_features.marking._marking import Marker, Scorer, mark_night, marker_of
from cap_features.marking._night import Night
from cap_features.marking._preparing import prepare_night
from cap_features.marking._verdict import DOUBTFUL, Quality, assess
from cap_features.recording import Recording
from cap_features.scoring import Scoring

NOT_VALIDATED = Note(
    "The built-in detector has not been validated against expert CAP marks. To train a model on "
    "scored nights: cap-features train FOLDER --out scorer.capmodel",
    NoteKind.NOT_VALIDATED,
)


def score_leads(
    leads: Sequence[Recording],
    hypnogram: Scoring | None,
    scorer: Scorer,
    sensitivity: float = DEFAULT_SENSITIVITY,
) -> Scoring:
    """Prepare one night's channels, warn of their quality, and mark the night."""
    night = prepare_night(leads, hypnogram)
    if hypnogram is None:
        warn_all(night.hypnogram.warnings)
    quality = assess(night)
    warn_all(quality.notes)
    if not isinstance(scorer, Detector):
        warn_of_training(scorer, night.recording)
    marks = mark_night(night, scorer, sensitivity)
    warn_all(marks.warnings)
    return _with_verdict(marks, night, quality, scorer)


def score_prepared(
    night: Night, quality: Quality, scorer: Scorer, sensitivity: float, marker: Marker | None = None
) -> Scoring:
    """Mark a prepared night. Its notes are left in the result's ``warnings``.

    A caller that has the ``marker_of`` this night and scorer gives it, to spare a second run.
    """
    marker = marker or marker_of(night, scorer)
    return _with_verdict(marker(sensitivity), night, quality, scorer)


def _with_verdict(marks: Scoring, night: Night, quality: Quality, scorer: Scorer) -> Scoring:
    """Attach the night's verdict, and every warning that a report should give."""
    notes = [note for lead in night.leads for note in lead.recording.warnings]
    notes += [*night.hypnogram.warnings, *quality.notes]
    if isinstance(scorer, Detector):
        notes.append(NOT_VALIDATED)
    else:
        notes += training_notes(scorer, night.recording)
    notes += marks.warnings
    verdict = DOUBTFUL if has_note(marks.warnings, NoteKind.OUT_OF_SCALE) else quality.verdict
    return replace(marks, warnings=tuple(dict.fromkeys(notes)), quality=verdict)
