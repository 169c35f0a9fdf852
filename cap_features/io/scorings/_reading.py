"""From a scoring file of any known format to a ``Scoring``."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cap_features._intervals import interval_table
from cap_features._review import corrected, restricted
from cap_features._settings import DEFAULT_EPOCH_LENGTH
from cap_features.errors import warn_all
from cap_features.io._files import PathLike, reading
from cap_features.io._mne_files import needs_mne
from cap_features.io.scorings._additions import Moment, with_events, with_given_lights
from cap_features.io.scorings._coding import Coding
from cap_features.io.scorings._formats import read_listing
from cap_features.io.scorings._options import Columns, Options
from cap_features.io.scorings._placement import place
from cap_features.io.scorings._reviews import check_night, holds_review, results_beside, review_in
from cap_features.io.scorings._source import Source
from cap_features.recording import Recording
from cap_features.scoring import Scoring


def read_scoring(
    path: PathLike,
    recording: Recording | None = None,
    *,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
    columns: Columns = None,
    times: str | None = None,
    events: PathLike | Iterable[PathLike] = (),
    lights_off: Moment = None,
    lights_on: Moment = None,
) -> Scoring:
    """Read sleep stages and A-phases. The format is recognised by content.

    Parameters
    ----------
    path : str or Path
        An export of a sleep system or research tool, EDF+ annotations, a CSV, TSV or xlsx
        table, one label per line, or an output of ``cap-features score``. A review
        (``NAME_reviewed.tsv``) gives its reviewed spans alone.
    recording : Recording, optional
        Places the scoring by clock time and cuts it to the signal. Without it, time 0 is the
        first row of a file with clock times.
    coding : str or dict, optional
        What integer stages mean: "aasm", "rk", "dreams", or pairs such as "0=W,1=N1".
        Pairs may also explain a lab's own words, as in "Light=N2".
    epoch_length : float
        Seconds per epoch, where the file gives no durations.
    columns : dict, optional
        For a table that can be read in two ways: the name, or the number from 1, of its
        ``label``, ``onset``, ``end``, ``duration`` or ``epoch`` column. The refusal says which.
    times : {"clock", "elapsed", "minutes", "hours", "milliseconds"}, optional
        Whether its times are times of day, or count from the recording's start: in seconds or
        hh:mm:ss for "elapsed", otherwise in that unit.
    events : path or list of paths, optional
        Files with the night's arousals, breathing and limb events, or its lights, where these are
        kept apart from the stages.
    lights_off, lights_on : str or float, optional
        A time of day such as "23:10", or seconds from the recording's start. Each takes the place
        of the file's own mark.

    Returns
    -------
    Scoring
        Its ``stage_format`` says which format was read.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways.

    Examples
    --------
    >>> import cap_features as cf
    >>> scoring = cf.read_scoring("night.txt", cf.read_recording("night.edf"))
    >>> scoring.stages.columns.tolist(), scoring.duration
    (['onset', 'duration', 'label'], 1800.0)
    """
    with reading(path):
        options = Options.of(coding, epoch_length, columns, times)
    scoring = open_scoring(path, recording, options)
    event_files = [events] if isinstance(events, str | os.PathLike) else events or ()
    try:
        for event_file in event_files:
            scoring = with_events(scoring, Path(event_file), recording, options)
        scoring = with_given_lights(scoring, lights_off, lights_on, recording)
    finally:
        warn_all(scoring.warnings)
    return scoring


def open_scoring(path: PathLike, recording: Recording | None, options: Options) -> Scoring:
    """Read one file as ``read_scoring`` does, and leave what was noticed in its ``warnings``."""
    with reading(path) as file:
        source = Source(file, options, recording, [])
        if not needs_mne(file) and holds_review(source):
            return _reviewed_spans(source)
        return place(read_listing(source), recording, options, file.name, source.notes)


def _reviewed_spans(source: Source) -> Scoring:
    """Read a review as a scoring of its spans alone, with stages from the results beside it."""
    review = review_in(source)
    recording = source.recording
    name = source.path.name
    annotations, ids = results_beside(source.path, review.night_ids)
    check_night(review, ids, np.inf if recording is None else recording.duration)
    night = Scoring(interval_table(), start=recording.start if recording else None)
    if annotations is not None:
        night = open_scoring(annotations, recording, Options.of())
    night = replace(night, a_phases=interval_table(), probability=None, detector=None, source=name)
    return restricted(corrected(replace(night, stage_source=name), review), review.spans)
