"""From a scoring file of any known format, or a hypnogram in memory, to a ``Scoring``."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

import pandas as pd

from cap_features._labels import STAGES, SUBTYPES, UNSCORED, Coding, translate
from cap_features._settings import DEFAULT_EPOCH_LENGTH
from cap_features.errors import InputError, warn_all
from cap_features.io._cells import LARGEST_SCORING_BYTES, decode_text
from cap_features.io._files import PathLike, reading
from cap_features.io.edf import looks_like_edf
from cap_features.io.scorings._edf_plus import parse_edf_scoring
from cap_features.io.scorings._events import Event, EventList
from cap_features.io.scorings._placement import place_events
from cap_features.io.scorings._tables import parse_table
from cap_features.io.scorings._xml import parse_xml
from cap_features.recording import Recording
from cap_features.scoring import MneAnnotations, Scoring


@runtime_checkable
class YasaHypnogram(Protocol):
    hypno: pd.Series
    sampling_frequency: float


Hypnogram: TypeAlias = (
    Scoring | PathLike | pd.DataFrame | MneAnnotations | YasaHypnogram | Iterable[str | int]
)


def read_scoring(
    path: PathLike,
    recording: Recording | None = None,
    *,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
) -> Scoring:
    """Read sleep stages and A-phases. The format is recognised by content.

    Parameters
    ----------
    path : str or Path
        RemLogic or Noxturnal text, EDF+ annotations, NSRR or Profusion XML, BIDS events, a CSV,
        TSV or xlsx table, one label per line, or an output of ``cap-features score``.
    recording : Recording, optional
        Places the scoring by clock time and cuts it to the signal. Without it, time 0 is the
        first row of a file with clock times.
    coding : str or dict, optional
        What integer stages mean: "aasm", "rk", "dreams", or pairs such as "0=W,1=N1".
    epoch_length : float
        Seconds per epoch, where the file gives no durations.

    Returns
    -------
    Scoring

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
    with reading(path) as file:
        _check_epoch_length(epoch_length)
        notes: list[str] = []
        listing = _parse(file, coding, epoch_length, notes)
        scoring = place_events(listing, recording, epoch_length, file.name, notes)
    warn_all(scoring.warnings)
    return scoring


def as_scoring(
    hypnogram: Hypnogram,
    recording: Recording,
    *,
    coding: Coding = None,
    epoch_length: float = DEFAULT_EPOCH_LENGTH,
) -> Scoring:
    """Accept a Scoring, a path, ``mne.Annotations``, a ``yasa.Hypnogram`` or a list of labels."""
    if isinstance(hypnogram, Scoring):
        return hypnogram
    if isinstance(hypnogram, str | os.PathLike):
        return read_scoring(hypnogram, recording, coding=coding, epoch_length=epoch_length)
    if isinstance(hypnogram, pd.DataFrame):
        return Scoring(hypnogram)
    if isinstance(hypnogram, MneAnnotations):
        return Scoring.from_mne(hypnogram, recording=recording)
    name = "list of labels"
    if isinstance(hypnogram, YasaHypnogram):
        name, epoch_length = "YASA hypnogram", 1 / hypnogram.sampling_frequency
        hypnogram = hypnogram.hypno
    _check_epoch_length(epoch_length)
    notes: list[str] = []
    texts = [str(label) for label in hypnogram]
    labels = translate(texts, coding, notes)
    if unknown := {text for text, label in zip(texts, labels, strict=True) if label not in STAGES}:
        raise InputError(f"the hypnogram has the labels {sorted(unknown)[:8]}; use {STAGES}.")
    events = [
        Event(index * epoch_length, epoch_length, label or UNSCORED)
        for index, label in enumerate(labels)
    ]
    listing = EventList(events, is_epoch_list=True)
    scoring = place_events(listing, recording, epoch_length, name, notes)
    warn_all(scoring.warnings)
    return scoring


def _check_epoch_length(epoch_length: float) -> None:
    if not 0 < epoch_length <= 3600:
        raise InputError(f"the epoch length is {epoch_length!r}; give it in seconds, such as 30.")


def _parse(path: Path, coding: Coding, epoch_length: float, notes: list[str]) -> EventList:
    with path.open("rb") as file:
        head = file.read(256)
    if looks_like_edf(head) and not set(head) & set(b"\r\n"):
        return parse_edf_scoring(path, coding, notes)
    if path.stat().st_size > LARGEST_SCORING_BYTES:
        raise InputError("it is over the limit of 100 MB for a scoring. Check the path.")
    raw = path.read_bytes()
    opening = decode_text(head).lstrip()
    if opening.startswith("<"):
        return parse_xml(decode_text(raw), notes)
    if opening.startswith("{"):
        if result := _result_beside(path, "_summary.json", notes):
            return result
        raise InputError("JSON holds no events. Give the night's _annotations.edf or _events.tsv.")
    listing = parse_table(raw, coding, epoch_length, notes)
    has_stages = any(event.label in STAGES for event in listing.events)
    if not has_stages and (result := _result_beside(path, "_events.tsv", notes)):
        # The table's own A-phases count, so that corrections made in it are kept.
        result.events = [e for e in result.events if e.label not in SUBTYPES] + listing.events
        return result
    return listing


def _result_beside(path: Path, suffix: str, notes: list[str]) -> EventList | None:
    """A scored night's stages are in its annotation file alone."""
    sibling = path.with_name(path.name.removesuffix(suffix) + "_annotations.edf")
    if not path.name.endswith(suffix) or not sibling.is_file():
        return None
    listing = parse_edf_scoring(sibling, None, notes)
    return listing if listing.is_result else None
