"""Which review belongs to which night."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cap_features._review import Review
from cap_features._settings import REVIEW_ENDING
from cap_features.errors import InputError, warn_all
from cap_features.io import content_id, digest, reading
from cap_features.io.scorings import check_night, is_review, read_review
from cap_features.recording import Recording
from cap_features.workflows.inputs._file_kinds import files_under
from cap_features.workflows.inputs._night_files import NightFiles

_ID_LENGTH = 10


def night_ids(path: Path | None, leads: Sequence[Recording]) -> list[str]:
    """Return the fingerprints by which a review knows its recording.

    The file's holds for any channel, and a channel's for any copy, unit or header. Each begins with
    a letter, so that no spreadsheet takes it for a number.
    """
    shapes = (np.diff(lead.signal[:: len(lead.signal) // 4096 + 1]) > 0 for lead in leads)
    ids = [f"s{digest(rises.tobytes())[:_ID_LENGTH]}" for rises in shapes if rises.any()]
    return [*file_ids(path), *ids]


def file_ids(path: Path | None) -> list[str]:
    """Return the file's fingerprint in a list, which is empty if it cannot be read."""
    return [f"f{content[:_ID_LENGTH]}"] if path and (content := content_id(path)) else []


def review_of(path: Path, ids: list[str], duration: float) -> Review:
    """Read a review, and refuse it unless it is of the night with these ids and seconds."""
    review = read_review(path)
    with reading(path):
        check_night(review, ids, duration)
    return review


def with_reviews(nights: list[NightFiles], inputs: Iterable[Path]) -> list[NightFiles]:
    """Make each night's review its ``expert``. They are sought beside it and in ``inputs``."""
    named = [p for given in inputs for p in (files_under(given) if given.is_dir() else [given])]
    beside = [night.recording.with_name(night.name + REVIEW_ENDING) for night in nights]
    paths = {
        p.resolve() for p in [*named, *beside] if p.name.endswith(REVIEW_ENDING) and p.is_file()
    }
    reviews = {path: read_review(path) for path in sorted(paths) if is_review(path)}
    unused = set(reviews)

    def paired(night: NightFiles) -> NightFiles:
        own = set(file_ids(night.recording))
        namesakes = [path for path in reviews if path.name == night.name + REVIEW_ENDING]
        by_id = [path for path, review in reviews.items() if review.night_ids & own]
        found = [path for path in namesakes if path in by_id] or by_id or namesakes
        unused.difference_update(found, [night.expert and night.expert.resolve()])
        if night.expert or not found:
            return night
        if len(found) > 1:
            raise InputError(
                f"{found[0]} and {found[1]} both review {night.name}. Give one folder, or name "
                "one in a manifest's expert column."
            )
        return replace(night, expert=found[0])

    nights = list(map(paired, nights))
    if unused:
        warn_all([f"No night was given for {len(unused)} review(s), such as {min(unused)}."])
    return nights
