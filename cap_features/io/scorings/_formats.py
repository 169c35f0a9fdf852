"""Each reader recognises its own format; what none claims goes to the strict reader of tables.

A reader returns the marks as they were written. Labels, durations, alignment and the checks come
after, once for all, in ``_placement.py``; files of events and the user's lights are added in
``_additions.py``. A new format also needs a writer in ``tests/scoring_writers.py``.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NoReturn

from cap_features.io._mne_files import needs_mne, open_with_mne
from cap_features.io.scorings._bids import read_bids, sidecar_files
from cap_features.io.scorings._domino import read_domino
from cap_features.io.scorings._edf_plus import read_edf_plus, without_notes
from cap_features.io.scorings._json_list import read_json_list
from cap_features.io.scorings._listing import Listing, NothingScoredError, Origin, annotation_marks
from cap_features.io.scorings._luna import read_luna, read_luna_epochs
from cap_features.io.scorings._mne import read_mne_csv, read_mne_text
from cap_features.io.scorings._noxturnal import read_noxturnal
from cap_features.io.scorings._nsrr import read_nsrr
from cap_features.io.scorings._own import (
    annotations_of,
    detector_named_in,
    read_own_annotations,
    read_own_events,
    read_own_summary,
    verdict_named_in,
)
from cap_features.io.scorings._philips import read_philips
from cap_features.io.scorings._profusion import read_profusion
from cap_features.io.scorings._remlogic import read_remlogic, read_remlogic_xml
from cap_features.io.scorings._scoringhero import read_scoringhero
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._twin import read_twin
from cap_features.io.scorings._visbrain import description_of, read_visbrain
from cap_features.io.scorings._wisconsin import read_wisconsin_events, read_wisconsin_stages
from cap_features.io.scorings._wonambi import read_wonambi
from cap_features.io.scorings.tables import read_table
from cap_features.recording import start_of_raw
from cap_features.scoring import MNE_ANNOTATIONS

Reader = Callable[[Source], Listing | None]

_XML: tuple[Reader, ...] = (
    read_philips,
    read_wonambi,
    read_profusion,
    read_nsrr,
    read_remlogic_xml,
)
_JSON: tuple[Reader, ...] = (read_own_summary, read_scoringhero, read_json_list)
_FIXED_COLUMNS: tuple[Reader, ...] = (
    read_own_events,
    read_domino,
    read_visbrain,
    read_luna,
    read_remlogic,
    read_mne_text,
    read_mne_csv,
    read_twin,
    read_wisconsin_events,
)
_FREE_COLUMNS: tuple[Reader, ...] = (
    read_noxturnal,
    read_wisconsin_stages,
    read_luna_epochs,
    read_bids,
)


def read_listing(source: Source) -> Listing:
    """Read the file with the first reader that recognises its format."""
    if needs_mne(source.path):
        return _annotations_by_mne(source)
    if source.is_edf:
        return read_own_annotations(source) or read_edf_plus(source)
    if source.is_xml:
        return _first(_XML, source) or _unknown(
            "XML", "NSRR, Profusion, Philips, RemLogic or wonambi XML"
        )
    if source.is_json:
        return _first(_JSON, source) or _unknown("JSON", "ScoringHero's file, a list of stages")
    if listing := _first(_FIXED_COLUMNS, source):
        if source.options.columns and not source.options.duration_rule:
            source.notes.append(f"{listing.format} has fixed columns, so --columns was not used")
        listing.detector = listing.detector or detector_named_in(source.opening)
        listing.quality = listing.quality or verdict_named_in(source.opening)
        return listing
    return _first(_FREE_COLUMNS, source) or read_table(source)


def _first(readers: Iterable[Reader], source: Source) -> Listing | None:
    return next(filter(None, (read(source) for read in readers)), None)


def _unknown(kind: str, known: str) -> NoReturn:
    raise NothingScoredError(
        f"its {kind} holds no sleep stages in a form that is known. Give {known}, or a table."
    )


def _annotations_by_mne(source: Source) -> Listing:
    raw = open_with_mne(source.path)
    marks = without_notes(
        annotation_marks(raw.annotations, -raw.first_time), source.options, is_beside_signal=True
    )
    return Listing(MNE_ANNOTATIONS, marks, Origin.at(start_of_raw(raw)))


def files_read_with(path: Path) -> list[Path]:
    """List the further files that a reader may open for this scoring."""
    files = [
        description_of(path),
        annotations_of(path, "_events"),
        annotations_of(path, "_summary"),
    ]
    if path.suffix.lower() == ".tsv":
        files += sidecar_files(path)
    return [file for file in files if file is not None and file.is_file()]
