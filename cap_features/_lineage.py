"""Which of a night's reviews contains which.

A review names the files that it grew from by their ids. An id is a checksum of a file's work and
of its own lineage, so a file that was changed by hand is no longer the one that a later file names.
The report's editor does the same in ``templates/lineage.js``.
"""

import zlib
from collections.abc import Iterable

import pandas as pd

from cap_features._intervals import TOLERANCE, rows_of, total, union, within, without
from cap_features._review import Review, by_person

_TICKS_PER_S = 10_000  # a file keeps four decimals


def id_of(review: Review) -> str:
    """Return the id by which later reviews name this one."""
    sources = ["person" if is_own else "model" for is_own in by_person(review.marks)]
    marks = [f"{line} {source}" for line, source in zip(_lines(review.marks), sources, strict=True)]
    lines = [*marks, *_lines(review.artefacts), *_lines(review.spans), *review.lineage]
    text = "\n".join(sorted(lines))
    return f"v{zlib.crc32(text.encode()):08x}"


def _lines(table: pd.DataFrame) -> list[str]:
    return [
        f"{round(onset * _TICKS_PER_S)} {round(duration * _TICKS_PER_S)} {label}"
        for onset, duration, label in rows_of(table)
    ]


def grew_from(later: Review, earlier: Review) -> bool:
    """Tell whether the reviewer went on from ``earlier``, or chose ``later`` in its place."""
    return id_of(earlier) in later.lineage


def contains(whole: Review, part: Review, others: Iterable[Review] = ()) -> bool:
    """Tell whether ``whole`` leaves nothing of ``part`` to count.

    So it does if it grew from ``part``; or if it, or one of the ``others`` that it grew from,
    holds the same work.
    """
    if grew_from(whole, part):
        return True
    ancestors = [other for other in others if grew_from(whole, other)]
    return any(_holds(own, part) and not grew_from(part, own) for own in (whole, *ancestors))


def _holds(whole: Review, part: Review) -> bool:
    """Tell whether ``whole`` covers the spans of ``part``, and says the same within them."""
    spans = union(part.spans, part.artefacts)

    def work(review: Review) -> list[tuple[float, float, str]]:
        table = pd.concat([within(review.marks, spans), within(review.artefacts, spans)])
        return sorted(rows_of(table.round(3)))

    return total(without(part.spans, union(whole.spans))) < TOLERANCE and work(whole) == work(part)
