"""``NAME_reviewed.tsv``: a person's work. No row of it is skipped or guessed at."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, bounds, overlap, union, without
from cap_features._labels import STAGES, SUBTYPES, parse_label, simplify
from cap_features._review import BY_PERSON, Review
from cap_features._settings import BIDS_REPORTS, LONGEST_RECORDING_S, MODEL_ENDING, REVIEW_ENDING
from cap_features.errors import InputError, named
from cap_features.io._cells import Row
from cap_features.io._files import reading
from cap_features.io._times import GROUPED, parse_numbers
from cap_features.io.scorings._listing import on_lines
from cap_features.io.scorings._options import Options
from cap_features.io.scorings._source import Source
from cap_features.scoring import ARTEFACT, BLIND, CORRECTED

_REVIEWED = "reviewed"
_NAMED = re.compile(r"(.+)_reviewed(?!_(?:model_)?(?:events|annotations|report|summary))")
_ANCESTOR = re.compile(r"\bv[0-9a-f]{8}\b")
_REQUIRED = ("onset", "duration", "trialtype")
_LABELS = {simplify(label): label for label in (*SUBTYPES, ARTEFACT, _REVIEWED)} | {
    "artifact": ARTEFACT
}
_IS_BLIND = dict.fromkeys(("yes", "true", "1"), True) | dict.fromkeys(
    ("no", "false", "0", "", "na", "nan"), False
)


def read_review(path: Path) -> Review:
    """Read a ``NAME_reviewed.tsv`` file. Any row that cannot be read raises ``InputError``."""
    with reading(path):
        return review_in(Source(path, Options.of(), None, []))


def is_review(path: Path) -> bool:
    """Return whether the path is a readable file that holds a review."""
    with suppress(InputError), reading(path):
        return holds_review(Source(path, Options.of(), None, []))
    return False


def holds_review(source: Source) -> bool:
    """Return whether the content is a review. A hypnogram may have the same name and columns."""
    if source.is_edf or source.is_xml or source.is_json or (cells := _cells(source.rows)) is None:
        return False
    texts = set(cells["trialtype"])
    if _REVIEWED in map(simplify, texts):
        return not set(map(parse_label, texts - {ARTEFACT})) & set(STAGES[:-1])
    return {"blind", "night"} <= set(cells)


def review_in(source: Source) -> Review:
    """Parse an opened file as a review. Any row that cannot be read raises ``InputError``."""
    if (cells := _cells(source.rows)) is None:
        raise InputError(
            "a review needs the columns onset, duration and trial_type, once each. Save it again "
            "from the report."
        )

    def column(name: str) -> pd.Series:
        return cells.get(name, pd.Series("", cells.index))

    _refuse_grouped(cells[["onset", "duration"]])
    table = pd.DataFrame(
        {
            "onset": parse_numbers(cells["onset"].tolist()),
            "duration": parse_numbers(cells["duration"].tolist()),
            "label": cells["trialtype"].map(simplify).map(_LABELS).astype(object),
            BY_PERSON: ~column("source")
            .map(lambda c: simplify(c).startswith("model"))
            .astype(bool),
            "blind": column("blind").map(simplify).map(_IS_BLIND),
        }
    )
    ancestors = [_ANCESTOR.findall(cell.lower()) for cell in column("lineage")]
    # Work that was undone altogether has one row of no length, for its lineage.
    is_nothing = (table["duration"] == 0) & (table["label"] == _REVIEWED)
    table = table[~(is_nothing & np.array(list(map(bool, ancestors)), bool))]
    is_timed = (table["onset"] >= 0) & (table["duration"] > 0)
    is_timed &= bounds(table)[1] <= LONGEST_RECORDING_S
    _refuse(~is_timed, "an onset from 0 and a duration above 0, in seconds")
    _refuse(table["label"].isna(), "a trial_type of A1, A2, A3, artefact or reviewed")
    _refuse(table["blind"].isna(), "yes or no under blind")
    table = table.drop_duplicates().sort_values("onset", kind="stable")

    checked = table[table["label"] == _REVIEWED]
    seen = union(checked[~checked["blind"].astype(bool)], label=CORRECTED)
    spans = pd.concat([seen, without(union(checked, label=BLIND), seen)]).sort_values("onset")
    marks, notes = _marks(table[table["label"].isin(SUBTYPES)].drop(columns="blind"), spans)
    ids = set(column("night")) - {"", "n/a"}
    if len(ids) > 1 and not set.intersection(*(set(cell.split("-")) for cell in ids)):
        raise InputError("its rows are from several nights. Keep one file for each night.")
    return Review(
        marks,
        union(table[table["label"] == ARTEFACT], label=ARTEFACT),
        spans.reset_index(drop=True),
        frozenset(part for cell in ids for part in cell.lower().split("-")),
        bool((column("data").map(simplify) == "simulated").any()),
        tuple(named(source.path.name, f"{note}.") for note in notes),
        frozenset(chain.from_iterable(ancestors)),
    )


def check_night(review: Review, ids: Iterable[str], duration: float) -> None:
    """Refuse a review that names none of the night's ``ids``, or outlasts ``duration`` seconds.

    A review that names no night, as one written by hand, is taken at its file's name.
    """
    known = set(ids)
    if review.night_ids and known and not review.night_ids & known:
        raise InputError(
            "it was saved from the report of another recording. Move it to that night's results. "
            "If this is the same night exported again, with the same start, delete the review's "
            f"column night and end its name in {REVIEW_ENDING} after the night's."
        )
    tables = (review.marks, review.artefacts, review.spans)
    if (end := max(bounds(table)[1].max(initial=0) for table in tables)) > duration + 1:
        raise InputError(
            f"it reaches {end:g} s, but the recording ends at {duration:g} s. Check that it is of "
            "this night, with times in seconds."
        )


def night_named_by(review: Path) -> str | None:
    """Return the night in a name such as ``n1_reviewed (2).tsv``, or None for any other name."""
    return match[1] if (match := _NAMED.match(review.name)) else None


def results_beside(review: Path, night_ids: Iterable[str] = ()) -> tuple[Path | None, list[str]]:
    """Return the annotation file that a review corrects, or None, and the ids of its night.

    These are the results of the review's name, or failing those, any with one of ``night_ids``.
    """
    summary, wanted = review.with_name(f"{night_named_by(review)}_summary.json"), set(night_ids)
    if wanted and not summary.is_file():
        folders = (review.parent, review.parent / BIDS_REPORTS)
        others = (path for folder in folders for path in sorted(folder.glob("*_summary.json")))
        summary = next((path for path in others if wanted & set(_ids_in(path))), summary)
    name = summary.name.removesuffix("_summary.json")
    paths = (summary.with_name(f"{name}{end}_annotations.edf") for end in (MODEL_ENDING, ""))
    return next(filter(Path.is_file, paths), None), _ids_in(summary)


def _ids_in(summary: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads(summary.read_bytes())["resume"]["night"]
    return []


def _cells(rows: list[Row]) -> pd.DataFrame | None:
    """Return the cells as a table indexed by line number, or None without a review's header."""
    for index, (_, header) in enumerate(rows[:20]):
        names = [simplify(cell) for cell in header]
        if all(names.count(name) == 1 for name in _REQUIRED):
            body = {
                n: (c + [""] * len(names))[: len(names)]
                for n, c in rows[index + 1 :]
                if c != header
            }
            table = pd.DataFrame.from_dict(body, "index", object, names)
            return table.loc[:, ~table.columns.duplicated()]
    return None


def _refuse_grouped(times: pd.DataFrame) -> None:
    """Refuse times such as ``5,910``, which may be a spreadsheet's 5910 or mean 5.91."""
    is_grouped = times.map(lambda cell: bool(GROUPED.fullmatch(cell))).astype(bool)
    others = "".join(times.to_numpy()[~is_grouped.to_numpy()])
    for mark in (mark for mark in ".," if others and mark not in others):
        is_doubtful = is_grouped & times.map(lambda cell, mark=mark: mark in cell).astype(bool)
        _refuse(is_doubtful.any(axis=1), "times with no thousands separator, and not 3 decimals")


def _marks(marks: pd.DataFrame, spans: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the A-phases that meet a reviewed span, and a note on the rest. Refuse overlaps."""
    onsets, ends = bounds(marks)
    clashes = onsets < np.maximum.accumulate(np.append(0, ends))[:-1] - TOLERANCE
    _refuse(pd.Series(clashes, marks.index), "an A-phase that does not overlap another")
    is_outside = overlap(spans, onsets, ends) < TOLERANCE
    remedy = "Add a row with the trial_type reviewed for each stretch that was checked"
    if spans.empty and len(marks):
        raise InputError(f"it has A-phases, but does not say where they hold. {remedy}.")
    lines = sorted(marks.index[is_outside])
    note = f"the A-phases on {on_lines(lines)} lie in no reviewed span, and do not count. {remedy}"
    return marks[~is_outside].reset_index(drop=True), [note] if lines else []


def _refuse(is_wrong: pd.Series, needed: str) -> None:
    if is_wrong.any():
        raise InputError(f"{on_lines(sorted(is_wrong.index[is_wrong]))} needs {needed}. Mend it.")
