"""Score one night that is in memory."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from cap_features._intervals import bounds
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_EPOCH_LENGTH, DEFAULT_SENSITIVITY
from cap_features.errors import InputError, MissingExtraError, warn_all
from cap_features.io import PathLike, read_recording
from cap_features.io.scorings import Coding, Columns, Hypnogram, as_scoring
from cap_features.marking import (
    Detector,
    Lead,
    Night,
    NightModel,
    Quality,
    Scorer,
    assess,
    choose_scorer,
    mark_night,
    not_eeg_because,
)
from cap_features.models import load_model, training_notes, warn_of_training
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import WORKING_RATE, CleanSignal, clean_signal
from cap_features.workflows.inputs import NightFiles, ReadOptions, find_nights, find_scoring

if TYPE_CHECKING:
    import yasa
    from sklearn.base import BaseEstimator

Recordings: TypeAlias = Recording | Sequence[Recording] | PathLike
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
    recording: Recordings,
    hypnogram: Hypnogram | None = None,
    model: "NightModel | BaseEstimator | PathLike | None" = None,
    *,
    sensitivity: float = DEFAULT_SENSITIVITY,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
    columns: Columns = None,
    times: str | None = None,
    channel: str | list[str] | None = None,
    detector: str | None = None,
    model_rate: float | None = None,
    model_epoch_length: float | None = None,
) -> Scoring:
    """Find the A-phases of a whole night.

    Parameters
    ----------
    recording : Recording, a list of them, or a path
        One channel of the night, or several. Their evidence is averaged, and where one is
        unusable the others stand in.
    hypnogram : Scoring, path, mne.Annotations, yasa.Hypnogram or list of labels, optional
        Only its stages are used. One that has a start of its own is aligned by clock time.
        Without it, stages are sought inside and beside a recording's file, as the command does;
        failing that, YASA stages the night (extra ``staging``).
    model : NightScorer, ScalogramClassifier, classifier of epochs, or path, optional
        By default the built-in detector, which has not been validated against expert CAP marks.
        A classifier, pipeline or search must give probabilities of A and B, for epochs that were
        filtered and scaled as ``make_epochs`` does it. It judges an epoch around each second.
    sensitivity : float
        From 0 to 1; higher finds more A-phases.
    coding, epoch_length, columns, times
        As in ``read_scoring``, for a path or a list of labels.
    channel : str or list of str, optional
        For a path, the channels to score. By default as in ``read_recording``.
    detector : {"0.2", "0.3"}, optional
        Without a model, which release's built-in detector marks the night. By default the newest;
        name one to keep a study on it.
    model_rate, model_epoch_length : float, optional
        For a classifier of epochs, their rate in hertz or their length in seconds; either gives
        the other. If neither is stated here or known to the model, a warning says that 2 s were
        assumed.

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
    loaded = load_model(model) if isinstance(model, str | os.PathLike) else model
    scorer = scorer_of(loaded, detector, sensitivity, model_rate, model_epoch_length)
    leads = leads_of(recording, channel)
    if hypnogram is None and isinstance(recording, str | os.PathLike):
        (files,) = find_nights([Path(recording)])
        options = ReadOptions(None, None, coding, epoch_length, columns, times)
        hypnogram = stages_to_use(find_scoring(files, leads[0], options), files)
        warn_all(hypnogram.warnings if hypnogram else ())
    elif hypnogram is not None:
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
    return score_prepared(night, quality, scorer, sensitivity)


def scorer_of(
    model: object,
    detector: str | None,
    sensitivity: float,
    rate: float | None = None,
    epoch_length: float | None = None,
) -> Scorer:
    """What marks the night: the model, made fit for whole nights, or else a built-in detector."""
    if model is not None or rate is not None or epoch_length is not None:
        from cap_features.models.composite import as_night_model  # it loads scikit-learn

        model = as_night_model(model, rate, epoch_length)
    return choose_scorer(model, detector, sensitivity)


def leads_of(recording: Recordings, channel: str | list[str] | None = None) -> list[Recording]:
    if not isinstance(recording, str | os.PathLike):
        if channel is not None:
            raise ValueError("channel= chooses within a file; a Recording is one channel already.")
        return _of_one_night(recording)
    wanted = dict.fromkeys(channel) if isinstance(channel, list | tuple) else [channel]
    return _of_one_night([read_recording(recording, name) for name in wanted])


def stages_to_use(given: Scoring | None, files: NightFiles) -> Scoring | None:
    """None leaves the night to automatic staging, unless the user said where its stages are."""
    if given is None or files.hypnogram or files.has_hypnogram_folder:
        return given
    return given if (given.stages["label"] != UNSCORED).any() else None


def prepare_night(recording: Recording | Sequence[Recording], hypnogram: Scoring | None) -> Night:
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


def quality_of(night: Night) -> Quality:
    return assess(night, checks_stages=night.hypnogram.stage_source != AUTOMATIC_STAGES)


def score_prepared(night: Night, quality: Quality, scorer: Scorer, sensitivity: float) -> Scoring:
    notes = [note for lead in night.leads for note in lead.recording.warnings]
    notes += [*night.hypnogram.warnings, *quality.notes]
    if isinstance(scorer, Detector):
        notes.append(NOT_VALIDATED)
    else:
        notes += training_notes(scorer, night.recording)
        warn_of_training(scorer, night.recording)
    marked = mark_night(night, scorer, sensitivity)
    warn_all(marked.warnings)
    notes += marked.warnings
    return replace(marked, warnings=tuple(dict.fromkeys(notes)), quality=quality.verdict)


def _of_one_night(recording: Recording | Sequence[Recording]) -> list[Recording]:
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
