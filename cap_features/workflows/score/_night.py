"""Score one night that is in memory."""

import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from cap_features._intervals import bounds
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_EPOCH_LENGTH, DEFAULT_SENSITIVITY
from cap_features.errors import InputError, MissingExtraError, warn_all
from cap_features.io.scorings import Coding, Columns, Hypnogram, as_scoring
from cap_features.marking import Night, NightModel, check_night_model, mark_night
from cap_features.models import simulated_training_notes
from cap_features.recording import Recording
from cap_features.scoring import Scoring
from cap_features.signal.quality import FREQUENCIES, WORKING_RATE, CleanSignal, clean_signal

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
    recording: Recording,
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
    recording : Recording
        One channel of the night.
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
        Its ``warnings`` hold everything that a report should mention.

    Examples
    --------
    >>> import cap_features as cf
    >>> recording, scoring = cf.simulate_night(hours=0.5, rate=128)
    >>> found = cf.score_night(recording, scoring)
    >>> found.source, found.a_phases.columns.tolist()
    ('built-in detector', ['onset', 'duration', 'label', 'confidence'])
    """
    check_night_model(model, sensitivity)
    if hypnogram is not None:
        hypnogram = as_scoring(
            hypnogram,
            recording,
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
        )
    night = prepare_night(recording, hypnogram)
    warn_all(signal_notes(night))
    return score_prepared(night, model, sensitivity)


def usable_signal(recording: Recording) -> CleanSignal:
    clean = clean_signal(recording)
    if not clean.usable.any():
        raise InputError(
            f"channel {recording.channel!r} is flat, saturated or missing throughout. "
            "Choose another with --channel."
        )
    return clean


def prepare_night(recording: Recording, hypnogram: Scoring | None) -> Night:
    clean = usable_signal(recording)
    if hypnogram is None:
        hypnogram = _stage_automatically(recording, clean)
    staged = hypnogram.stages[hypnogram.stages["label"] != UNSCORED]
    onsets, ends = bounds(staged)
    if not ((onsets < recording.duration) & (ends > 0)).any():
        raise InputError(
            f"the hypnogram ({hypnogram.stage_source}) has no sleep stages within the recording. "
            "Give this night's stages with --hypnogram."
        )
    return Night(recording, clean, hypnogram)


def score_prepared(night: Night, model: NightModel | None, sensitivity: float) -> Scoring:
    notes = [*night.recording.warnings, *night.hypnogram.warnings, *signal_notes(night)]
    if model is None:
        notes.append(NOT_VALIDATED)
    notes += simulated_training_notes(model, night.recording)
    return replace(mark_night(night, model, sensitivity), warnings=tuple(notes))


def signal_notes(night: Night) -> list[str]:
    notes = []
    if night.clean.highest_frequency < FREQUENCIES[-1]:
        notes.append(
            f"The rate of {night.recording.rate:g} Hz is too low for activity above "
            f"{night.clean.highest_frequency:g} Hz, so A2 and A3 phases may be missed."
        )
    if not night.clean.excluded.empty:
        seconds = night.clean.excluded.groupby("label")["duration"].sum()
        causes = ", ".join(f"{label} {total:g} s" for label, total in seconds.items())
        notes.append(f"Unusable signal was left out of scoring and NREM time: {causes}.")
    if not night.scorable.any():
        notes.append("The night has no usable NREM sleep, so its CAP rate is undefined.")
    return notes


def yasa_stages(clean: CleanSignal) -> "yasa.Hypnogram":
    try:
        import mne
        import yasa
    except ImportError as error:
        raise MissingExtraError("Automatic staging", "staging") from error
    info = mne.create_info(["EEG"], WORKING_RATE, "eeg")
    raw = mne.io.RawArray(clean.signal[None] * 1e-6, info, verbose="error")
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
