"""Hypnograms in memory, aligned and checked as a file would be."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from cap_features._labels import STAGES, parse_code
from cap_features._settings import DEFAULT_EPOCH_LENGTH
from cap_features.errors import InputError, warn_all
from cap_features.io._files import PathLike
from cap_features.io.scorings._alignment import shift_into
from cap_features.io.scorings._checks import check_lengths, check_not_stretched
from cap_features.io.scorings._coding import Coding, translate
from cap_features.io.scorings._edf_plus import without_notes
from cap_features.io.scorings._listing import Listing, Mark, Origin, annotation_marks, epoch_marks
from cap_features.io.scorings._options import Columns, Options
from cap_features.io.scorings._placement import onto_recording, place, span_of
from cap_features.io.scorings._reading import read_scoring
from cap_features.recording import Recording, seconds_cropped
from cap_features.scoring import MNE_ANNOTATIONS, MneAnnotations, Scoring, with_notes


@runtime_checkable
class YasaHypnogram(Protocol):
    hypno: pd.Series
    sampling_frequency: float


# Every form in which a user may give a night's stages.
Hypnogram: TypeAlias = (
    Scoring | PathLike | pd.DataFrame | MneAnnotations | YasaHypnogram | Iterable[str | int]
)


def as_scoring(
    hypnogram: Hypnogram,
    recording: Recording | None = None,
    *,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
    columns: Columns = None,
    times: str | None = None,
) -> Scoring:
    """Return a hypnogram of any form as a checked ``Scoring`` on the recording's time axis.

    The options are those of ``read_scoring``. What is doubtful is issued as warnings.
    """
    if isinstance(hypnogram, str | os.PathLike):
        return read_scoring(
            hypnogram,
            recording,
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
        )
    options = Options.of(coding, epoch_length, columns, times)
    if isinstance(hypnogram, pd.DataFrame):
        hypnogram = Scoring(hypnogram)
    if isinstance(hypnogram, Scoring):
        scoring = _checked(hypnogram, recording, options) if recording else with_notes(hypnogram)
        warn_all(note for note in scoring.warnings if note not in hypnogram.warnings)
        return scoring
    scoring = place_hypnogram(hypnogram, recording, options)
    warn_all(scoring.warnings)
    return scoring


def place_hypnogram(
    hypnogram: MneAnnotations | YasaHypnogram | Iterable[str | int],
    recording: Recording | None,
    options: Options,
) -> Scoring:
    """Put labels on the recording's time axis, and leave what was noticed in ``warnings``."""
    listing = _listing(hypnogram, recording, options)
    with _naming(listing.format):
        return place(listing, recording, options, listing.format, [])


def on_clock_of(recording: Recording, scoring: Scoring) -> Scoring:
    """Return the scoring, moved onto the recording's time axis if their known starts differ."""
    starts = Origin.at(scoring.start), Origin.at(recording.start)
    return as_scoring(scoring, recording) if all(starts) and starts[0] != starts[1] else scoring


def _checked(scoring: Scoring, recording: Recording, options: Options) -> Scoring:
    """Check an existing ``Scoring`` against the recording, and place it on its time axis."""
    if scoring.stages.empty and scoring.a_phases.empty:
        return scoring
    notes: list[str] = []
    origin, span = Origin.at(scoring.start), span_of(scoring)
    with _naming(scoring.stage_source):
        if origin is None and scoring.stage_format == MNE_ANNOTATIONS:
            shift = -seconds_cropped(recording, *span)
        elif options.says_elapsed or Origin.at(recording.start) is None:
            shift = 0.0
        else:
            shift = shift_into(recording, origin, span, notes)
        check_lengths(scoring.stages, recording, notes)
        check_not_stretched(scoring.stages, recording, notes)
        placed = onto_recording(scoring, recording, shift, notes)
    return with_notes(placed, notes)


def _listing(
    hypnogram: MneAnnotations | YasaHypnogram | Iterable[str | int],
    recording: Recording | None,
    options: Options,
) -> Listing:
    if isinstance(hypnogram, MneAnnotations):
        origin, shift = Origin.at(hypnogram.orig_time), 0.0
        if recording and origin is None and len(hypnogram.onset):
            ends = hypnogram.onset + hypnogram.duration
            shift = -seconds_cropped(recording, hypnogram.onset.min(), ends.max())
        marks = without_notes(annotation_marks(hypnogram, shift), options, is_beside_signal=False)
        return Listing(MNE_ANNOTATIONS, marks, origin if not recording or recording.start else None)
    if isinstance(hypnogram, YasaHypnogram):
        return _epochs(
            "YASA hypnogram", hypnogram.hypno, 1 / hypnogram.sampling_frequency, recording, options
        )
    return _epochs("list of labels", hypnogram, options.epoch_length, recording, options)


def _epochs(
    name: str,
    epochs: Iterable[str | int],
    length: float,
    recording: Recording | None,
    options: Options,
) -> Listing:
    """Return a listing of one label an epoch. A Series may have the epochs' times as its index."""
    texts = [str(label) for label in epochs]
    labels = translate(texts, options.coding)
    if unknown := {
        text
        for text, label in zip(texts, labels, strict=True)
        if label not in STAGES and parse_code(text) is None
    }:
        raise InputError(f"the hypnogram has the labels {sorted(unknown)[:8]}; use {STAGES}.")
    index = epochs.index if isinstance(epochs, pd.Series) else None
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index is not None and index.dtype.kind in "if" and set(np.diff(index)) == {length} != {1}:
        index = pd.to_timedelta(index, unit="s")
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) and len(index):
        start = index[0] if isinstance(index, pd.DatetimeIndex) else None
        onsets = (index if start is None else index - start).total_seconds()
        lasts = np.diff(onsets).min(initial=np.inf) if len(onsets) > 1 else length
        lasts = lasts if (np.diff(onsets) == lasts).all() else 0.0
        marks = [Mark(onset, lasts, text) for onset, text in zip(onsets, texts, strict=True)]
        origin = Origin.at(start) if not recording or recording.start else None
        return Listing(name, marks, origin, only_stages=True)
    return Listing(name, epoch_marks(texts, length), only_stages=True, is_epoch_list=True)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Put the hypnogram's name before every refusal that is raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"the hypnogram ({name}): {error}") from None
