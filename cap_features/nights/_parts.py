"""One night in several files, which are not joined, but must not pass for several nights.

Files such as ``n4_1.edf`` and ``n4_2.edf`` are parts if one starts within 30 minutes of the other's
end. A FIF that MNE has split is read as one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from cap_features._labels import UNSCORED
from cap_features.errors import InputError, Note, warn_all
from cap_features.io import DAY, continuations, recorded_span
from cap_features.io.scorings import NothingScoredError, Options, open_scoring
from cap_features.nights._file_kinds import holds_eeg, is_own_output, scoring_files
from cap_features.nights._night_files import NightFiles
from cap_features.nights._pairing import Neighbourhood

_NUMBERED = re.compile(
    r"(?P<night>.+?)(?:[-_. ]*[(\[{]?(?:part|teil|segment|split|run)[-_ ]?|[-_. ]*[(\[{]|[-_. ]+)"
    r"(?P<number>\d{1,3})[)\]}]?(?P<end>(?:[-_](?:eeg|psg|raw|meg))?\.[a-z]+(?:\.gz)?)",
    re.IGNORECASE,
)
_LONGEST_PAUSE_S = 30 * 60
_LONGEST_OVERLAP_S = 5 * 60
_LONGEST_PART_S = 18 * 3600  # the files of a recording that runs for days each hold a night
_UNKNOWN_YEAR = 1985


def with_parts_noted(nights: list[NightFiles]) -> list[NightFiles]:
    """Give the parts of one night one person and a note, and refuse to stage them needlessly.

    The nights' names must be distinct already, since the first part's may name the person.
    """
    by_file = defaultdict(list)
    for night in nights:
        by_file[night.recording].append(night)
    index = cache(lambda folder: Neighbourhood(scoring_files(folder.glob("*"))))
    noted = {}
    for whole, paths in _split_nights(list(by_file)):
        parts = [night for path in paths for night in by_file[path]]
        person = next((part.subject for part in parts if part.subject), parts[0].person)
        note = Note(
            f"{' and '.join(path.name for path in paths)} are parts of one night, so the figures "
            "of each are of a part only. Join the files to get the night's.",
            about=paths[0].name,
        )
        warn_all([note])
        namesakes = index(whole.parent).namesakes(whole)
        hypnogram = next(filter(_is_hypnogram, namesakes), None)
        for part in parts:
            refusal = part.refusal or (_refusal(part, hypnogram) if hypnogram else None)
            subject = part.subject or person
            notes = (*part.notes, note)
            noted[part] = replace(part, subject=subject, notes=notes, refusal=refusal)
    return [noted.get(night, night) for night in nights]


def without_continuations(nights: list[NightFiles]) -> list[NightFiles]:
    """Drop the further files of a FIF that MNE has split, since it reads on from the first."""
    fifs = [night.recording for night in nights if ".fif" in night.recording.name.lower()]
    further: set[Path] = set()
    for paths in _numbered_alike(fifs).values():
        for path in (path for path in paths[:-1] if path.resolve() not in further):
            with suppress(InputError, OSError):
                further.update(continuations(path))
    return [n for n in nights if n.recording.resolve() not in further] if further else nights


def _numbered_alike(paths: list[Path]) -> dict[Path, list[Path]]:
    """Put in order the files whose names differ only in a last number, by the name without it."""
    found = defaultdict(list)
    for path in dict.fromkeys(paths):
        match = _NUMBERED.fullmatch(path.name)
        if match:
            found[path.with_name(match["night"] + match["end"])].append(
                (int(match["number"]), path)
            )
        else:
            found[path].append((-1, path))
    return {whole: [path for _, path in sorted(own)] for whole, own in found.items() if own[1:]}


def _split_nights(paths: list[Path]) -> Iterator[tuple[Path, list[Path]]]:
    """Yield the name that each split night would have as one file, and its parts."""
    span = cache(recorded_span)

    def follows(first: Path, second: Path) -> bool:
        try:
            start, length = span(first)
            later, _ = span(second)
        except (InputError, OSError):
            return False
        if start is None or later is None:
            return False
        step = (later - start).total_seconds()
        step = step % DAY if start.year == later.year == _UNKNOWN_YEAR else step
        is_next = -_LONGEST_OVERLAP_S <= step - length <= _LONGEST_PAUSE_S
        return is_next and length / 2 < step < _LONGEST_PART_S

    for whole, alike in _numbered_alike(paths).items():
        runs = [alike[:1]]
        for path in alike[1:]:
            if follows(runs[-1][-1], path):
                runs[-1].append(path)
            else:
                runs.append([path])
        yield from ((whole, run) for run in runs if run[1:])


def _refusal(part: NightFiles, hypnogram: Path) -> str | None:
    own = filter(None, (*part.beside, part.expert, part.recording))
    if part.hypnogram or any(map(_may_hold_stages, own)):
        return None
    return (
        f"{part.recording}: it is one part of a night, and {hypnogram.name} is the hypnogram of "
        "the whole. Join the files; or, if the hypnogram has clock times, list each part with it "
        "in a manifest."
    )


def _is_hypnogram(path: Path) -> bool:
    return not holds_eeg(path) and not is_own_output(path) and _may_hold_stages(path)


def _may_hold_stages(path: Path) -> bool:
    """Tell whether a file has stages. One that needs options to be read is taken to have them."""
    try:
        stages = open_scoring(path, None, Options.of()).stages
    except InputError as error:
        return not isinstance(error, NothingScoredError)
    return bool((stages["label"] != UNSCORED).any())
