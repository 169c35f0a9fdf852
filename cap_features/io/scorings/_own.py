"""This package's results. The annotation file holds the stages; the events file may be edited."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cap_features._events import EVENTS
from cap_features._labels import NREM, SUBTYPES, parse_label, simplify
from cap_features._lights import OFF_TEXT, ON_TEXT
from cap_features._settings import BUILT_IN, LONGEST_RECORDING_S, DetectorName
from cap_features.errors import InputError
from cap_features.io._times import GROUPED, parse_numbers
from cap_features.io.edf import RESULT_MARK, physical_values, read_header
from cap_features.io.scorings._edf_plus import read_edf_plus
from cap_features.io.scorings._labelling import where_in_file
from cap_features.io.scorings._listing import Listing, Mark, on_lines
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import cells_of, durations_in, marks_of
from cap_features.scoring import REVIEW_KINDS, Scoring

PROBABILITY_LABEL = "A-phase score"  # the channel that holds the per-second score
PERSONS_MARK = "Marked by a person"  # the text that flags a reviewer's own A-phase
REVIEWED_PREFIX = "Reviewed: "  # before the kind of a reviewed span
PARTIAL_MARK = "(marked in the reviewed spans alone)"
_OF_NO_LENGTH = (*EVENTS, OFF_TEXT, ON_TEXT)
_FORMAT = "cap-features"
_EVENT_COLUMNS = ["onset", "duration", "trialtype"]
_KEPT_COPY = re.compile(r"_edited(_\d+)?$")
_OWN_COLUMNS = {"stage", "sequence", "confidence"}
_VERDICT = re.compile(r"\(quality: (good|cleaned|doubtful)\)")
_DETECTOR = re.compile(rf"{BUILT_IN} (\d+\.\d+)")


def detector_named_in(note: str) -> str | None:
    """Return the version of the built-in detector that a result's note credits, or None.

    Up to 0.2 the note gave no number.
    """
    if f"Model-labelled by {BUILT_IN}" not in note:
        return None
    return match[1] if (match := _DETECTOR.search(note)) else DetectorName.v0_2.value


def verdict_text(scoring: Scoring) -> str:
    """Return the words by which an export keeps the night's verdict, if it has one."""
    return f"(quality: {scoring.quality})" if scoring.quality else ""


def verdict_named_in(note: str) -> str | None:
    return match[1] if (match := _VERDICT.search(note)) else None


def read_own_annotations(source: Source) -> Listing | None:
    """Read a result's ``_annotations.edf``, or return None for any other EDF file."""
    header = read_header(source.path)
    if RESULT_MARK not in header.description:
        return None
    if header.notes:
        raise InputError("this result file is incomplete. Score the night again.")
    listing = replace(read_edf_plus(source), format=_FORMAT)
    # The note on where the marks came from is there too, as text at time 0.
    note = "\n".join(mark.text for mark in listing.marks if not mark.onset)
    listing.detector = detector_named_in(note)
    listing.quality = verdict_named_in(note)
    marks = [mark for mark in listing.marks if mark.duration or mark.text in _OF_NO_LENGTH]
    listing.marks = [m for m in marks if not m.text.startswith((PERSONS_MARK, REVIEWED_PREFIX))]
    listing.by_person = frozenset(mark.onset for mark in marks if mark.text == PERSONS_MARK)
    listing.partial = PARTIAL_MARK in note
    spans = _prefixed(marks, REVIEWED_PREFIX, REVIEW_KINDS)
    listing.reviewed = spans if spans or listing.partial else None
    for channel in header.signals:
        if channel.label == PROBABILITY_LABEL:
            listing.probability = np.clip(physical_values(header, channel).ravel(), 0, 1)
    return listing


def _prefixed(marks: list[Mark], prefix: str, labels: tuple[str, ...]) -> list[Mark]:
    """Return the marks whose text is the prefix and one of the labels, without the prefix."""
    known = {prefix + label: label for label in labels}
    return [mark._replace(text=known[mark.text]) for mark in marks if mark.text in known]


def read_own_summary(source: Source) -> Listing | None:
    """Read the annotations beside a result's ``_summary.json``; return None for other JSON."""
    if not isinstance(source.json, dict) or "format_version" not in source.json:
        return None
    if result := _annotations_beside(source, "_summary"):
        return result
    raise InputError("a summary holds no events. Give the night's _annotations.edf or _events.tsv.")


def read_own_events(source: Source) -> Listing | None:
    """Read a result's ``_events.tsv``, or return None for any other table.

    The A-phases come from this file, and the rest from the annotations beside it, if there are any.
    """
    headers = [[simplify(cell) for cell in cells] for _, cells in source.rows[:20]]
    index = next((i for i, names in enumerate(headers) if set(_EVENT_COLUMNS) <= set(names)), None)
    if index is None:
        return None
    names, result = headers[index], _annotations_beside(source, "_events")
    if result is None and not set(names) >= _OWN_COLUMNS:
        return None
    rows = [row for row in source.rows[index + 1 :] if row[1] != source.rows[index][1]]
    onsets, durations, texts = (cells_of(rows, names.index(name)) for name in _EVENT_COLUMNS)
    if not set(names) >= _OWN_COLUMNS and any(parse_label(text) in NREM for text in texts):
        return None  # a hypnogram that happens to lie beside a result
    confidences = (
        parse_numbers(cells_of(rows, names.index("confidence"))) if "confidence" in names else None
    )
    seconds = _onsets(onsets, [line for line, _ in rows], source.notes)
    marks = marks_of(rows, seconds, durations_in(durations), texts, source.notes, confidences)
    phases = [mark for mark in marks if parse_label(mark.text) in SUBTYPES]
    for text in dict.fromkeys(
        mark.text for mark in marks if parse_label(mark.text) not in SUBTYPES
    ):
        where = where_in_file([mark for mark in marks if mark.text == text])
        source.notes.append(f"{text[:60]!r} {where} is not A1, A2 or A3, and was left out")
    sources = cells_of(rows, names.index("source")) if "source" in names else []
    lines = {
        n for (n, _), cell in zip(rows, sources, strict=False) if cell.startswith(PERSONS_MARK)
    }
    by_person = frozenset(mark.onset for mark in phases if mark.line in lines)
    if result is None:
        if any(", accepted by a person" in cell for cell in sources) or by_person:
            source.notes.append(
                "it was reviewed, but its artefacts and reviewed spans are in the night's "
                "_annotations.edf, which is not beside it; so they do not count"
            )
        simulated = any(cell.endswith("simulated data") for _, cells in rows[:1] for cell in cells)
        return Listing(_FORMAT, phases, simulated=simulated, by_person=by_person)
    result.marks = [m for m in result.marks if parse_label(m.text) not in SUBTYPES] + phases
    return replace(result, by_person=by_person)


def _onsets(cells: list[str], lines: list[int], notes: list[str]) -> np.ndarray:
    """Return the onsets in seconds, telling a thousands separator by the order of the rows.

    A spreadsheet may write 5910 as ``5,910``, which elsewhere means 5.91.
    """
    seconds = parse_numbers(cells)
    grouped = [index for index, cell in enumerate(cells) if GROUPED.fullmatch(cell)]
    # Our own onsets are whole seconds, so with three decimals they end in 000 or were edited.
    if all(seconds[index] % 1 == 0 for index in grouped) and (np.diff(seconds) > 0).all():
        return seconds
    regrouped = []
    for index in grouped:
        before = np.nanmax(seconds[:index], initial=0)
        later = (s for i, s in enumerate(seconds) if i > index and i not in grouped and s > 0)
        after, large = next(later, np.inf), float(re.sub("[.,]", "", cells[index]))
        if not before <= seconds[index] <= after or (index == 0 and large < after):
            seconds[index] = large if before <= large <= min(after, LONGEST_RECORDING_S) else np.nan
            regrouped += [index] if math.isfinite(seconds[index]) else []
    if regrouped:
        first = regrouped[0]
        notes.append(
            f"onsets on {on_lines([lines[index] for index in regrouped])} have a thousands "
            f"separator: {cells[first]!r} was read as {seconds[first]:g} s"
        )
    return seconds


def annotations_of(path: Path, ending: str) -> Path | None:
    """Find the annotations that were written with a result of ours whose stem has this ending."""
    stem = _KEPT_COPY.sub("", path.stem)
    sibling = path.with_name(f"{stem.removesuffix(ending)}_annotations.edf")
    return sibling if stem.endswith(ending) and sibling.is_file() else None


def _annotations_beside(source: Source, ending: str) -> Listing | None:
    sibling = annotations_of(source.path, ending)
    return None if sibling is None else read_own_annotations(replace(source, path=sibling))
