"""From recordings and a hypnogram to a ``Night``: cleaned, staged, and without dead channels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from cap_features._intervals import bounds
from cap_features._labels import UNSCORED
from cap_features.errors import InputError, MissingExtraError, Note, NoteKind
from cap_features.io.scorings import Options, place_hypnogram
from cap_features.marking._faults import not_eeg_because
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.marking._yasa import yasa_stages
from cap_features.recording import Recording
from cap_features.scoring import Scoring, with_notes
from cap_features.signal.quality import CleanSignal, clean_signal

AUTOMATIC_STAGES = "YASA (automatic)"  # the stage_source of a night that YASA staged
STAGED_AUTOMATICALLY = Note(
    "No hypnogram was given: the stages are model-labelled by YASA, not by a person.",
    NoteKind.AUTOMATIC_STAGES,
)
_NO_STAGES = (
    "no sleep stages were found. Give them with --hypnogram (hypnogram= in Python), or in a "
    "file of the same name beside the recording."
)
_SHORTEST_STAGED_S = 300


def prepare_night(recording: Recording | Sequence[Recording], hypnogram: Scoring | None) -> Night:
    """Clean one night's channels and return a ``Night``. Without a hypnogram, YASA stages it.

    Channels with no usable signal are dropped. So are those that do not look like EEG, as long as
    another one does.
    """
    cleaned, dropped = usable_leads(of_one_night(recording))
    first = cleaned[0][0]
    if hypnogram is None:
        hypnogram = _stage_automatically(*max(cleaned, key=lambda pair: pair[1].usable.sum()))
    onsets, ends = bounds(hypnogram.stages[hypnogram.stages["label"] != UNSCORED])
    if not ((onsets < first.duration) & (ends > 0)).any():
        raise InputError(
            f"the hypnogram ({hypnogram.stage_source}) has no sleep stages within the recording. "
            "Give this night's stages with --hypnogram."
        )
    leads = [Lead(lead, clean, hypnogram) for lead, clean in cleaned]
    causes = [not_eeg_because(lead) for lead in leads] if len(leads) > 1 else []
    if not all(causes):
        dropped += [
            f"Channel {lead.recording.channel!r} does not look like EEG, and was not used: {cause}."
            for lead, cause in zip(leads, causes, strict=True)
            if cause
        ]
        leads = [lead for lead, cause in zip(leads, causes, strict=True) if not cause]
    return Night(tuple(leads), tuple(dropped))


def usable_leads(
    recordings: list[Recording],
) -> tuple[list[tuple[Recording, CleanSignal]], list[str]]:
    """Clean the recordings, and return (recording, clean signal) for those with usable signal.

    The second result has a note on each of the others. If none is usable, raise ``InputError``.
    """
    cleaned = [(recording, clean_signal(recording)) for recording in recordings]
    dead = [
        f"{r.channel!r} is flat, saturated or missing throughout"
        for r, c in cleaned
        if not c.usable.any()
    ]
    if len(dead) == len(cleaned):
        raise InputError(f"channel {dead[0]}. Choose another with --channel.")
    notes = [f"Channel {cause}, and was not used." for cause in dead]
    return [(recording, clean) for recording, clean in cleaned if clean.usable.any()], notes


def of_one_night(recording: Recording | Sequence[Recording]) -> list[Recording]:
    """Return one or several channels as a list, cut to the same number of whole seconds.

    Raise ``InputError`` if they differ in their start, or by a second or more in length.
    """
    leads = [recording] if isinstance(recording, Recording) else list(recording)
    if not leads or not all(isinstance(lead, Recording) for lead in leads):
        raise TypeError("give a Recording, a list of one night's Recordings, or one path.")
    durations = [lead.duration for lead in leads]
    if np.ptp(durations) >= 1 or len({lead.start for lead in leads} - {None}) > 1:
        raise InputError(
            f"the channels {leads} differ in start or length. Give channels of one night together, "
            "and other nights one at a time."
        )
    seconds = int(min(durations) + 1e-9)
    return [
        lead
        if int(lead.duration + 1e-9) == seconds
        else replace(lead, signal=lead.signal[: math.ceil(seconds * lead.rate)])
        for lead in leads
    ]


def check_can_be_staged(recording: Recording) -> None:
    """Raise ``InputError`` unless the recording lasts five minutes and YASA is installed."""
    if recording.duration < _SHORTEST_STAGED_S:
        raise InputError(
            f"{_NO_STAGES} Automatic staging (extra 'staging') needs five minutes of EEG."
        )
    if find_spec("yasa") is None:
        raise InputError(f"{_NO_STAGES} {MissingExtraError('Automatic staging', 'staging')}")


def _stage_automatically(recording: Recording, clean: CleanSignal) -> Scoring:
    check_can_be_staged(recording)
    staged = place_hypnogram(yasa_stages(clean), recording, Options.of())
    staged = replace(staged, stage_source=AUTOMATIC_STAGES, warnings=(STAGED_AUTOMATICALLY,))
    return with_notes(staged)
