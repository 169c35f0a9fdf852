"""Score one night that is in memory."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from cap_features._intervals import bounds
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_EPOCH_LENGTH, DEFAULT_SENSITIVITY
from cap_features.errors import InputError, MissingExtraError, warn_all
from cap_features.io.scorings import Coding, Columns, Hypnogram, as_scoring
from cap_features.marking import (
    Montage,
    Night,
    NightModel,
    Quality,
    assess,
    check_night_model,
    mark_night,
    not_eeg_because,
)
from cap_features.models import simulated_training_notes
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import WORKING_RATE, CleanSignal, clean_signal

if TYPE_CHECKING:
    import yasa

NOT_VALIDATED = (
    "The built-in detector has not been validated against expert CAP marks. To train a model on "
    "scored nights: cap-features train FOLDER --out scorer.capmodel"
)
AUTOMATIC_STAGES = "YASA (automatic)"
STAGED_AUTOMATICALLY = (
    "No hypnogram was given: the stages are model-labelled by YASA, not by a person."
)
_NO_STAGES = (
    "no sleep stages were found. Give them with --hypnogram (hypnogram= in Python), or in a "
    "file of the same name beside the recording."
)
_SHORTEST_STAGED_S = 300


def score_night(
    recording: Recording | Sequence[Recording],
    hypnogram: Hypnogram | None = None,
    model: NightModel | None = None,
    *,
    sensitivity: float = DEFAULT_SENSITIVITY,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
    columns: Columns = None,
    times: str | None = None,
) -> Scoring:
    """Find the A-phases of a whole night.

    Parameters
    ----------
    recording : Recording, or a list of them
        One channel of the night, or several. Their evidence is averaged, and where one is
        unusable the others stand in.
    hypnogram : Scoring, path, mne.Annotations, yasa.Hypnogram or list of labels, optional
        Only its stages are used. One that has a start of its own is aligned by clock time.
        Without it, YASA stages the night (extra ``staging``).
    model : NightScorer, ScalogramClassifier or PhaseClassifier, optional
        By default the built-in detector, which has not been validated against expert CAP marks.
    sensitivity : float
        From 0 to 1; higher finds more A-phases.
    coding, epoch_length, columns, times
        As in ``read_scoring``, for a path or a list of labels.

    Returns
    -------
    Scoring
        Its ``warnings`` hold everything that a report should mention, such as artefacts that
        could not be removed, or stages that do not fit the signal.

    Examples
    --------
    >>> import cap_features as cf
    >>> recording, scoring = cf.simulate_night(hours=0.5, rate=128)
    >>> found = cf.score_night(recording, scoring)
    >>> found.source, found.a_phases.columns.tolist()
    ('built-in detector', ['onset', 'duration', 'label', 'confidence'])
    """
    check_night_model(model, sensitivity)
    leads = _of_one_night(recording)
    if hypnogram is not None:
        hypnogram = as_scoring(
            hypnogram,
            leads[0],
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
        )
    night = prepare_night(leads, hypnogram)
    quality = quality_of(night)
    warn_all(quality.notes)
    return score_prepared(night, quality, model, sensitivity)


def prepare_night(recording: Recording | Sequence[Recording], hypnogram: Scoring | None) -> Montage:
    cleaned, dropped = usable_leads(_of_one_night(recording))
    first = cleaned[0][0]
    if hypnogram is None:
        hypnogram = _stage_automatically(*max(cleaned, key=lambda lead: lead[1].usable.sum()))
    onsets, ends = bounds(hypnogram.stages[hypnogram.stages["label"] != UNSCORED])
    if not ((onsets < first.duration) & (ends > 0)).any():
        raise InputError(
            f"the hypnogram ({hypnogram.stage_source}) has no sleep stages within the recording. "
            "Give this night's stages with --hypnogram."
        )
    leads = [Night(lead, clean, hypnogram) for lead, clean in cleaned]
    causes = [not_eeg_because(lead) for lead in leads] if len(leads) > 1 else []
    if not all(causes):
        dropped += [
            f"Channel {lead.recording.channel!r} does not look like EEG, and was not used: {cause}."
            for lead, cause in zip(leads, causes, strict=True)
            if cause
        ]
        leads = [lead for lead, cause in zip(leads, causes, strict=True) if not cause]
    return Montage(tuple(leads), tuple(dropped))


def usable_leads(
    recordings: list[Recording],
) -> tuple[list[tuple[Recording, CleanSignal]], list[str]]:
    """Those with any usable signal, and a note on each of the others."""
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


def quality_of(night: Montage) -> Quality:
    return assess(night, checks_stages=night.hypnogram.stage_source != AUTOMATIC_STAGES)


def score_prepared(
    night: Montage, quality: Quality, model: NightModel | None, sensitivity: float
) -> Scoring:
    notes = [note for lead in night.leads for note in lead.recording.warnings]
    notes += [*night.hypnogram.warnings, *quality.notes]
    if model is None:
        notes.append(NOT_VALIDATED)
    notes += simulated_training_notes(model, night.recording)
    return replace(mark_night(night, model, sensitivity), warnings=tuple(dict.fromkeys(notes)))


def _of_one_night(recording: Recording | Sequence[Recording]) -> list[Recording]:
    leads = [recording] if isinstance(recording, Recording) else list(recording)
    if not leads or not all(isinstance(lead, Recording) for lead in leads):
        raise TypeError("give a Recording, or a list of one night's Recordings.")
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


def yasa_stages(clean: CleanSignal) -> "yasa.Hypnogram":
    try:
        import mne
        import yasa
    except ImportError as error:
        raise MissingExtraError("Automatic staging", "staging") from error
    info = mne.create_info(["EEG"], WORKING_RATE, "eeg")
    raw = mne.io.RawArray(clean.model_signal[None] * 1e-6, info, verbose="error")
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        return yasa.SleepStaging(raw, eeg_name="EEG").predict()


def check_can_be_staged(recording: Recording) -> None:
    if recording.duration < _SHORTEST_STAGED_S:
        raise InputError(
            f"{_NO_STAGES} Automatic staging (extra 'staging') needs five minutes of EEG."
        )
    if find_spec("yasa") is None:
        raise InputError(f"{_NO_STAGES} {MissingExtraError('Automatic staging', 'staging')}")


def _stage_automatically(recording: Recording, clean: CleanSignal) -> Scoring:
    check_can_be_staged(recording)
    staged = as_scoring(yasa_stages(clean), recording)
    warn_all([STAGED_AUTOMATICALLY])
    return replace(staged, stage_source=AUTOMATIC_STAGES, warnings=(STAGED_AUTOMATICALLY,))
