"""Score one night that is in memory."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_EPOCH_LENGTH, DEFAULT_SENSITIVITY
from cap_features.errors import warn_all
from cap_features.io import PathLike, read_recording
from cap_features.io.scorings import Coding, Columns, Hypnogram, as_scoring
from cap_features.marking import NightModel, Scorer, choose_scorer, of_one_night, score_leads
from cap_features.models import load_model
from cap_features.nights import NightFiles, ReadOptions, find_nights, find_scoring
from cap_features.recording import Recording
from cap_features.scoring import Scoring

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

Recordings: TypeAlias = Recording | Sequence[Recording] | PathLike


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
    model_scaling: str | None = None,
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
    model_scaling : {"minmax", "robust", "none"}, optional
        For a classifier of epochs, how those were scaled. By default as its ``PhaseClassifier``
        says, or else "minmax". A night whose scale does not suit the model is ``doubtful``.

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
    scorer = scorer_of(loaded, detector, sensitivity, model_rate, model_epoch_length, model_scaling)
    leads = leads_of(recording, channel)
    if hypnogram is None and isinstance(recording, str | os.PathLike):
        (files,) = find_nights([Path(recording)])
        options = ReadOptions(
            coding=coding, epoch_length=epoch_length, columns=columns, times=times
        )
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
    return score_leads(leads, hypnogram, scorer, sensitivity)


def scorer_of(
    model: object,
    detector: str | None,
    sensitivity: float,
    rate: float | None = None,
    epoch_length: float | None = None,
    scaling: str | None = None,
) -> Scorer:
    """Return what marks the night: the model, fit for whole nights, or a built-in detector."""
    if any(value is not None for value in (model, rate, epoch_length, scaling)):
        from cap_features.models import as_night_model

        model = as_night_model(model, rate, epoch_length, scaling)
    return choose_scorer(model, detector, sensitivity)


def leads_of(recording: Recordings, channel: str | list[str] | None = None) -> list[Recording]:
    if not isinstance(recording, str | os.PathLike):
        if channel is not None:
            raise ValueError("channel= chooses within a file; a Recording is one channel already.")
        return of_one_night(recording)
    wanted = dict.fromkeys(channel) if isinstance(channel, list | tuple) else [channel]
    return of_one_night([read_recording(recording, name) for name in wanted])


def stages_to_use(given: Scoring | None, files: NightFiles) -> Scoring | None:
    """Return the given stages, or None for automatic staging if none were named or found."""
    if given is None or files.hypnogram or files.has_hypnogram_folder:
        return given
    return given if (given.stages["label"] != UNSCORED).any() else None
