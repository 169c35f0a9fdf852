"""Choosing among the scorings inside a recording and those of its name."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cap_features._intervals import join_touching, labels_per_second, total
from cap_features._labels import UNSCORED
from cap_features.errors import InputError, Note
from cap_features.io import needs_mne
from cap_features.io.edf import read_header
from cap_features.io.scorings import NothingScoredError
from cap_features.nights._night_files import NightFiles
from cap_features.recording import Recording
from cap_features.scoring import Scoring

_SKETCH_BOUTS = 5
_SAME_WITHIN_S = 10


def scorings_nearby(
    files: NightFiles, recording: Recording, read: Callable[[Path], Scoring]
) -> list[Scoring]:
    """Read the scorings in and beside a recording, the best first and warning of any rival."""
    inside = [files.recording] if may_hold_annotations(files.recording) else []
    paths = [*files.beside, *inside] if files.has_hypnogram_folder else [*inside, *files.beside]
    found = {}
    refusals = {}
    for path in paths:
        try:
            found[path] = read(path)
        except InputError as error:
            if path != files.recording or not isinstance(error, NothingScoredError):
                refusals[path] = error
    seconds = {path: _staged_seconds(scoring) for path, scoring in found.items()}
    if files.has_hypnogram_folder and any(seconds.get(path) for path in files.beside):
        seconds[files.recording] = 0  # the user's folder wins, however little it holds
    most = max(seconds.values(), default=0)
    unread = {
        path: error for path, error in refusals.items() if not isinstance(error, NothingScoredError)
    }
    # A hypnogram that cannot be read must not give way to a few marks, or to automatic staging.
    is_asked_for = files.has_hypnogram_folder and not any(
        seconds.get(path) for path in files.beside
    )
    if refusals and (not most or is_asked_for or (unread and most < recording.duration / 2)):
        raise next(iter((unread or refusals).values()))
    if not most:
        return list(found.values())

    full = [path for path in found if seconds[path] >= most / 2]
    if len(full) > 1 and files.recording in full:
        bouts = {path: len(join_touching(found[path].stages)) for path in full}
        if bouts[files.recording] < min(_SKETCH_BOUTS, max(bouts.values()) / 3):
            full.remove(files.recording)
    longest = max(seconds[path] for path in full)
    best = next(path for path in full if seconds[path] >= 0.9 * longest)
    notes = [
        f"{best.name} was used, since another file could not be: {error}"
        for error in unread.values()
    ]
    for rival in found if files.has_hypnogram_folder else full:
        apart = _seconds_apart(found[best], found[rival])
        if apart > _SAME_WITHIN_S:
            notes.append(
                f"{best.name} and {rival.name} both hold stages, which differ for {apart / 60:.1f} "
                f"min. {best.name} was used; choose with --hypnogram."
            )
    chosen = found.pop(best)
    told = [Note(text, about=best.name) for text in notes]
    return [replace(chosen, warnings=(*chosen.warnings, *told)), *found.values()]


def may_hold_annotations(recording: Path) -> bool:
    """Tell whether a recording's own file can have stages or events."""
    return needs_mne(recording) or any(c.holds_annotations for c in read_header(recording).channels)


def _staged_seconds(scoring: Scoring) -> float:
    return total(scoring.stages[scoring.stages["label"] != UNSCORED])


def _seconds_apart(first: Scoring, second: Scoring) -> int:
    seconds = int(max(first.duration, second.duration))
    ours, theirs = (labels_per_second(s.stages, seconds, UNSCORED) for s in (first, second))
    return int(((ours != theirs) & (ours != UNSCORED) & (theirs != UNSCORED)).sum())
