"""Which scoring files belong to which recording: by name, and by folder where names repeat."""

import glob
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

from cap_features.datasets import sleep_edf_subject
from cap_features.nights._file_kinds import is_recording, suffix_of

_SCORING_WORDS = (
    "(?:sleep[-_ ]?)?(?:stages?|staging|scoring|profile)|"
    "events|arousals?|hypnogram|hypno|stg|sco|log|allscore|annot|annotations|nsrr|profusion"
)
_RECORDING_WORDS = "psg|eeg|raw"
# In BIDS, the "psg" of "acq-psg" is part of the recording's name.
_SEPARATOR = r"(?:[_. ]|(?<!_acq)(?<!_task)(?<!_ses)(?<!_run)(?<!_rec)(?<!_desc)-| - )"
_SCORING_ENDING = re.compile(rf"(?:\.(?:edf|bdf|rec)|{_SEPARATOR}(?:{_SCORING_WORDS}))+$")
_ANY_ENDING = re.compile(
    rf"(?:\.(?:edf|bdf|rec)|{_SEPARATOR}(?:{_SCORING_WORDS}|{_RECORDING_WORDS}))+$"
)
_FIRST_SPLIT = re.compile(r"_split-0*1$")  # MNE reads on into the others
_ACQUISITION = re.compile(r"_acq-[a-z0-9+]+")
_GENERIC_NAME = re.compile(r"(?:night|nacht|nuit|psg|eeg|rec|recording|sleep|data|raw|signals?)?")
# Such a folder says what its files are, and not whose.
_FOLDER_OF_A_KIND = re.compile(
    r"edf|psg|eeg|raw|rec|data|night|sleep|hyp|sta[gd]|scor|annot|event|label|mark|export|final|"
    r"result|expert|manual|rater|txt|csv|tsv|xml|^(?:in|out)(?:put)?$"
)


class Match(NamedTuple):
    paths: tuple[Path, ...] = ()
    doubt: str = ""  # why a file of the right name was not taken


def pairing_key(path: Path) -> str:
    """Reduce a file's name to what a recording and its scoring have in common."""
    stem = _FIRST_SPLIT.sub("", _ANY_ENDING.sub("", _stem(path)))
    return stem[:7] if sleep_edf_subject(stem.upper()) and len(stem) == 8 else stem


class Neighbourhood:
    """Scoring files by the name of the recording that they would belong to."""

    def __init__(self, scorings: Iterable[Path]) -> None:
        self._by_key: dict[str, list[Path]] = defaultdict(list)
        for path in scorings:
            self._by_key[pairing_key(path)].append(path)
            numbered = re.fullmatch(r"(\d+)_\d", _stem(path))
            if numbered:  # ISRUC: person and scorer
                self._by_key[f"{numbered[1]}.rec"].append(path)

    def namesakes(self, path: Path) -> list[Path]:
        key = pairing_key(path)
        found = self.named(key) + (self.named(f"{key}.rec") if suffix_of(path) == ".rec" else [])
        return [other for other in found if not _is_a_siblings(other, path)]

    def named(self, key: str) -> list[Path]:
        return self._by_key.get(key, [])


def match_across_folders(wanted: list[Path], offered: list[Path], root: Path) -> dict[Path, Match]:
    """Find for each ``wanted`` file its namesakes among those ``offered`` under ``root``.

    No file goes to two namesakes in different folders.
    """
    index = Neighbourhood(offered)
    by_folder_and_name = defaultdict(list)
    for path in offered:
        by_folder_and_name[_with_folder(path)].append(path)
    matches = {}
    claims = defaultdict(list)
    for path in dict.fromkeys(wanted):
        key = pairing_key(path)
        prefixed = index.named(_with_folder(path)) + by_folder_and_name.get(key, [])
        # 1_2.txt is more likely person 1's second scorer than the night 1/2.edf.
        ways = (prefixed, index.namesakes(path))[:: -1 if key.isdecimal() else 1]
        found = [_nearest(path, files, root) for files in ways if files]
        matches[path] = max(found, key=lambda match: bool(match.paths), default=Match())
        for partner in matches[path].paths:
            claims[partner].append(path)
    for partner, rivals in claims.items():
        for path in rivals:
            others = (other for other in rivals if other.parent != path.parent)
            rival = next(
                (o for o in others if _closeness(o, partner) >= _closeness(path, partner)), None
            )
            if rival is not None:
                matches[path] = Match(doubt=f"{partner} may as well belong to {rival}")
    return matches


def scorings_of_other_acquisitions(recording: Path, paths: Iterable[Path]) -> list[Path]:
    """Keep the BIDS events that differ from the recording only in an ``acq-`` that no EEG has."""

    def without_acquisition(path: Path) -> str:
        return _ACQUISITION.sub("", pairing_key(path))

    def has_own_recording(path: Path) -> bool:
        stem = glob.escape(path.name.removesuffix("_events.tsv"))
        return any(map(is_recording, path.parent.glob(f"{stem}_*eeg.*")))

    events = (path for path in paths if re.fullmatch(r"sub-.+_events\.tsv", path.name))
    own = (path for path in events if without_acquisition(path) == without_acquisition(recording))
    return [path for path in own if not has_own_recording(path)]


def event_files_of(hypnogram: Path) -> list[Path]:
    """List the files that can only be this hypnogram's events, as Domino and Luna name them."""
    domino = re.fullmatch(r"(?:sleep ?profile|schlafprofil)( - .+)", hypnogram.name, re.I)
    if domino:
        return sorted(set(hypnogram.parent.glob(f"*{glob.escape(domino[1])}")) - {hypnogram})
    name = hypnogram.name
    endings = {".eannot": (".annot",), ".stg.txt": (".sco.txt", ".log.txt")}
    others = [
        hypnogram.with_name(name.removesuffix(own) + ending)
        for own, theirs in endings.items()
        for ending in theirs
        if name.endswith(own)
    ]
    return list(filter(Path.is_file, others))


def _nearest(path: Path, namesakes: list[Path], root: Path) -> Match:
    ranked = sorted(namesakes, key=lambda other: _closeness(path, other), reverse=True)
    best = [o for o in ranked if _closeness(path, o) == _closeness(path, ranked[0])]
    own = [other for other in best if not _is_elsewhere(path, other, root)]
    if not own:
        return Match(doubt=f"{best[0]} is in another night's folder" if best else "")
    for first, second in combinations(own[:50], 2):
        if _fold(first.name) == _fold(second.name):
            return Match(doubt=f"both {first} and {second} have its name")
    return Match(tuple(own))


def _closeness(path: Path, other: Path) -> tuple[int, int]:
    """Count the folders that two paths begin with, and the folder names they share later."""
    ours, theirs = ([_fold(part) for part in p.parent.parts] for p in (path, other))
    depth = next(
        (i for i, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b),
        min(len(ours), len(theirs)),
    )
    return depth, len(_shared(ours[depth:], theirs[depth:]))


def _shared(ours: list[str], theirs: list[str]) -> list[tuple[int, int]]:
    """Pair the positions of folder names that both have in the same order: 1/2 is not 2/1."""
    blocks = SequenceMatcher(None, ours, theirs).get_matching_blocks()
    return [(block.a + i, block.b + i) for block in blocks for i in range(block.size)]


def _is_elsewhere(path: Path, other: Path, root: Path) -> bool:
    """``p1/night.txt`` is not for ``p2/night.edf``, even if no other night is asked for."""
    ours, theirs = ([_fold(part) for part in p.parent.parts] for p in (path, other))
    shared = _shared(ours, theirs)
    own = set(range(1, len(ours))) - {index for index, _ in shared}
    foreign = set(range(len(root.parts), len(theirs))) - {index for _, index in shared}
    for index, at in product(own, foreign):
        sibling = Path(*path.parts[:index], other.parts[at], *path.parts[index + 1 :])
        is_next_number = re.sub(r"\d+", "0", ours[index]) == re.sub(r"\d+", "0", theirs[at])
        is_other_person = (
            _GENERIC_NAME.fullmatch(pairing_key(path))
            and index == len(ours) - 1
            and not any(map(_FOLDER_OF_A_KIND.search, (ours[index], theirs[at])))
            and theirs[at] not in pairing_key(other) + ours[index]
        )
        if is_next_number or is_other_person or (sibling != path and sibling.exists()):
            return True
    return False


def _is_a_siblings(scoring: Path, recording: Path) -> bool:
    """``x-eeg.txt`` is not for ``x-psg.edf`` where there is an ``x-eeg.edf``."""
    name = _SCORING_ENDING.sub("", _stem(scoring))
    if name in (_stem(recording), pairing_key(recording)):
        return False
    named = (file for file in recording.parent.glob("*") if _stem(file) == name)
    return any(file.suffix == recording.suffix or is_recording(file) for file in named)


def _with_folder(path: Path) -> str:
    """Return the key with the folder's name before it, as results of namesakes are called."""
    return f"{_fold(path.parent.name)}_{pairing_key(path)}"


def _stem(path: Path) -> str:
    return Path(_fold(path.name).removesuffix(".gz") or "_").stem


def _fold(text: str) -> str:
    """Make names comparable: macOS writes an accent apart, and Windows ignores case."""
    return unicodedata.normalize("NFC", text).lower()
