"""Which review belongs to which night: the fingerprint inside it decides, and not its name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cap_features._intervals import total
from cap_features._lineage import contains, grew_from
from cap_features._review import Review
from cap_features._settings import REVIEW_ENDING
from cap_features.errors import InputError, Note, warn_all
from cap_features.io import content_id, decode_text, digest, reading
from cap_features.io.scorings import check_night, is_review, night_named_by, read_review
from cap_features.nights._file_kinds import files_under
from cap_features.nights._night_files import NightFiles
from cap_features.recording import Recording
from cap_features.scoring import BLIND

_ID_LENGTH = 10
_ID = re.compile(rf"\b[fs][0-9a-f]{{{_ID_LENGTH}}}\b")
_LARGEST_BYTES = 20_000_000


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


class _ReviewFile(NamedTuple):
    path: Path
    ids: frozenset[str]  # the fingerprints inside it
    earlier_ids: frozenset[str]  # without those, the fingerprints of the night that last used it
    is_local: bool  # found only because it lies beside a recording

    def is_named_for(self, night: NightFiles) -> bool:
        if not self.is_local:
            return night_named_by(self.path) == night.name
        return any(
            self.path.parent == recording.parent
            and night_named_by(self.path) in (night.name, recording.stem)
            for recording in _places_of(night.recording)
        )


def _places_of(recording: Path) -> list[Path]:
    """A recording lies where it was named, and where any link leads."""
    return [recording, recording.resolve()] if recording.is_symlink() else [recording]


class ReviewsInReach:
    """The reviews beside the nights' recordings, and in or under the given ``places``.

    ``earlier_ids`` tells, for a review without a fingerprint, those of the night that last used it.
    """

    def __init__(
        self,
        nights: Sequence[NightFiles],
        places: Iterable[Path],
        earlier_ids: Callable[[Path], Iterable[str]] = lambda _: (),
    ) -> None:
        self._nights = Counter(key for night in nights for key in file_ids(night.recording))
        self._experts = {night.expert.resolve() for night in nights if night.expert}
        folders = dict.fromkeys(path.parent for n in nights for path in _places_of(n.recording))
        beside = [path for folder in folders for path in sorted(folder.glob("[!.]*"))]
        given = [p for place in places for p in (files_under(place) if place.is_dir() else [place])]
        found: dict[Path, _ReviewFile] = {}
        for paths, is_local in ((given, False), (beside, True)):
            for path in paths:
                text = _review_text(path, is_local)
                if text is None:
                    continue
                ids = frozenset(_ID.findall(text.lower()))
                file = _ReviewFile(path, ids, frozenset(() if ids else earlier_ids(path)), is_local)
                if not (is_local and path.resolve() in self._experts):
                    found.setdefault(path.resolve(), file)
        self._files = list(found.values())
        self.paths = [file.path for file in self._files]

    def of(self, night: NightFiles, ids: Iterable[str]) -> list[Path]:
        """List the reviews of the night with these fingerprints.

        If it has none, a stranger's review under its name is listed, so that it will be refused.
        """
        known = set(ids)
        named = [
            file
            for file in self._files
            if file.is_named_for(night) and not self._nights.keys() & (file.ids | file.earlier_ids)
        ]
        own = [file for file in self._files if known & (file.ids | file.earlier_ids)]
        if any(self._nights[key] > 1 for key in known):  # one file, scored on several channels
            own = [file for file in own if (known - self._nights.keys()) & file.ids] or own
        own += [file for file in named if not file.ids and file not in own]
        return [file.path for file in own or named]

    def unused_notes(self, used: Iterable[Path]) -> list[str]:
        """Return a note that names every review that is neither ``used`` nor a night's expert."""
        taken = {path.resolve() for path in used} | self._experts
        unused = [str(path) for path in self.paths if path.resolve() not in taken]
        note = (
            f"{len(unused)} review(s) were not used, since no night that was scored is theirs: "
            f"{', '.join(unused)}. Give their recordings too. One without a night column counts "
            f"only under its night's name, as NAME{REVIEW_ENDING}."
        )
        return [note] if unused else []


def _review_text(path: Path, is_local: bool) -> str | None:
    """Return the file's text if it is a review, or among results a file that is named like one."""
    is_named = night_named_by(path) is not None
    if is_named or path.suffix.lower() in (".tsv", ".csv", ".txt"):
        with suppress(OSError), path.open("rb") as file:
            head = decode_text(start := file.read(4096)).lower()
            is_likely = is_named or ("trial" in head and ("night" in head or "reviewed" in head))
            if (is_named and not is_local) or (is_likely and is_review(path)):
                return decode_text(start + file.read(_LARGEST_BYTES))
    return None


def fullest_review(paths: Sequence[Path]) -> tuple[Path, list[Note]]:
    """Choose among a night's reviews the one that contains all the others, with a note on them.

    File times decide nothing. If none contains the others, they are refused.
    """
    reviews = {path: read_review(path) for path in paths}

    def precedence(path: Path) -> tuple[bool, float, float, int]:
        review = reviews[path]
        is_outgrown = any(grew_from(other, review) for other in reviews.values())
        # Of equal work, the one that claims less to have been blind.
        blind = total(review.spans[review.spans["label"] == BLIND])
        return is_outgrown, -total(review.spans), blind, len(path.name)

    def rivals_of(path: Path) -> list[Path]:
        return [
            other
            for other in ranked
            if other != path and not contains(reviews[path], reviews[other], reviews.values())
        ]

    ranked = sorted(paths, key=precedence)
    best = next((path for path in ranked if not rivals_of(path)), None)
    if best is None:
        first = ranked[0]
        rival = rivals_of(first)[0]
        raise InputError(
            f"{first} and {rival} are both reviews of this night, and neither holds all the "
            "other's work. Move the one that should not count out of the output and recording "
            f'folders. For two scorers\' agreement: cap-features compare "{first}" "{rival}"'
        )
    others = ", ".join(path.name for path in ranked if path != best)
    said = f"{best.name} was used. It holds all the work of {others}, or was made from it later."
    return best, [Note(said, about=best.name)] if others else []


def with_reviews(
    nights: list[NightFiles], inputs: Iterable[Path], signal_ids: Callable[[NightFiles], list[str]]
) -> list[NightFiles]:
    """Make each night's review its ``expert``. They are sought beside it and in ``inputs``.

    ``signal_ids`` reads a night's fingerprints, and is called only if some review is left over.
    """
    reviews = ReviewsInReach(nights, inputs)
    found = {n: reviews.of(n, file_ids(n.recording)) for n in nights if not n.expert}
    if reviews.unused_notes(path for paths in found.values() for path in paths):
        found = {night: reviews.of(night, signal_ids(night)) for night in found}
    warn_all(reviews.unused_notes(path for paths in found.values() for path in paths))

    def paired(night: NightFiles) -> NightFiles:
        if not found.get(night):
            return night
        path, notes = fullest_review(found[night])
        return replace(night, expert=path, notes=(*night.notes, *notes))

    return list(map(paired, nights))
