"""From files, folders and manifests to nights that are scored already, and need no EEG."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cap_features._labels import UNSCORED
from cap_features._settings import BIDS_REPORTS, COHORT_FILES, DERIVATIVE_ENDING, SET_ASIDE
from cap_features.errors import InputError, warn_all
from cap_features.io import FILE_COLUMNS, lists_files, read_manifest
from cap_features.io.scorings import NothingScoredError
from cap_features.nights._database_facts import with_database_facts
from cap_features.nights._discovery import listed_night, with_distinct_names, with_files_beside
from cap_features.nights._file_kinds import (
    files_under,
    holds_eeg,
    is_own_output,
    is_recording,
    scoring_files,
)
from cap_features.nights._loading import (
    ReadOptions,
    load_scored_night,
    with_marks_of,
    with_surroundings,
)
from cap_features.nights._night_files import NightFiles
from cap_features.nights._own_results import each_night_once, mend_interrupted
from cap_features.nights._pairing import pairing_key
from cap_features.nights._participants import with_participants
from cap_features.nights._people import with_one_spelling
from cap_features.nights._reviews import ReviewsInReach
from cap_features.scoring import Scoring

_OUR_FOLDERS = {SET_ASIDE, COHORT_FILES}
_SIDE_FILE = re.compile(r"(.+)_(model_events.*|model_annotations\.edf|events_edited.*)")
_COHORT_TABLE = re.compile(r"cohort(_groups|_excel)?(_edited.*)?\.csv")
_RESULT_ENDING = re.compile(r"_(events\.tsv|annotations\.edf)$")


def scorings_under(folder: Path) -> list[Path]:
    """List a folder's scorings, without the files that ``score`` keeps beside a night's marks.

    Our own results in a subfolder count only if the folder holds nothing else.
    """
    mend_interrupted(folder)
    files = [p for p in files_under(folder) if _OUR_FOLDERS.isdisjoint(p.relative_to(folder).parts)]
    outs = {path.parent for path in files if path.name.endswith("_summary.json")}
    outs |= {out.parent for out in outs if out.name == BIDS_REPORTS}
    reviews = set(ReviewsInReach([], [out for out in outs if out.is_relative_to(folder)]).paths)

    def is_side_file(path: Path) -> bool:
        if _COHORT_TABLE.fullmatch(path.name) or path.name.endswith(DERIVATIVE_ENDING):
            return True
        match = _SIDE_FILE.fullmatch(path.name)
        return path in reviews or bool(
            match and path.with_name(f"{match[1]}_summary.json").is_file()
        )

    found = [path for path in scoring_files(files) if not is_side_file(path)]
    below = {path for path in found if path.parent != folder and is_own_output(path)}
    others = [path for path in found if path not in below]
    if not below or all(map(lists_files, others)):
        return each_night_once(found, files)
    places = ", ".join(sorted({str(path.parent) for path in below}))
    warn_all(
        [f"The results of score in {places} were not counted. To count them, name that folder."]
    )
    return each_night_once(others, files)


def find_scorings(inputs: Sequence[Path], subject_column: str | None = None) -> list[NightFiles]:
    """List the scored nights in these files, folders and manifests.

    Where no EEG is named, a night's ``recording`` is its scoring. One that was found in a folder
    has all the files of its name in ``beside``.
    """
    nights = [night for path in inputs for night in _expand(path)]
    if not nights:
        raise InputError(
            f"no scorings were found in {', '.join(map(str, inputs))}. Check the path."
        )
    if [night.recording for night in nights] == list(inputs):
        return with_database_facts(with_participants(nights, subject_column))
    nights = list(dict.fromkeys(nights))
    counts = Counter((night.recording.resolve(), night.expert) for night in nights)
    repeated = [path.name for (path, _), count in counts.items() if count > 1]
    if repeated:
        warn_all([f"{len(repeated)} file(s) are listed more than once, such as {repeated[0]}."])
    nights = with_participants(with_distinct_names(nights), subject_column)
    return with_database_facts(with_one_spelling(nights))


def _expand(path: Path) -> Iterator[NightFiles]:
    if path.is_dir():
        namesakes = defaultdict(list)
        for file in sorted(scorings_under(path), key=holds_eeg):
            if not lists_files(file):
                namesakes[file.parent, pairing_key(file), is_own_output(file)].append(file)
        for (_, _, is_result), files in namesakes.items():
            name = _RESULT_ENDING.sub("", files[0].name) if is_result else files[0].stem
            yield NightFiles(files[0], name, beside=tuple(files[:1] if is_result else files))
    elif lists_files(path):
        yield from _listed(path)
    else:
        yield NightFiles(path, path.stem)


def _listed(manifest: Path) -> list[NightFiles]:
    nights = []
    for entry in read_manifest(manifest, FILE_COLUMNS):
        row = entry.known
        first = next((row[key] for key in FILE_COLUMNS if key in row), None)
        if first is None:
            raise InputError(f"{manifest}: line {entry.line} names no file. Fill or delete it.")
        night = listed_night(manifest, entry._replace(known=row | {"recording": first}))
        if not night.recording.exists():  # as where the EEG is kept elsewhere
            night = replace(night, recording=night.hypnogram or night.expert or night.recording)
        nights.append(night)
    paired = zip(nights, with_files_beside(nights), strict=True)
    return [found if is_recording(night.recording) else night for night, found in paired]


def load_scoring(night: NightFiles, options: ReadOptions) -> Scoring:
    """Read a night of ``find_scorings``, joining its hypnogram and its expert's marks."""
    has_scoring_apart = night.beside or night.hypnogram or night.expert
    if night.recording not in night.beside and is_recording(night.recording) and has_scoring_apart:
        return load_scored_night(night, options)[1]
    return with_surroundings(_without_recording(night, options), night, None, options)


def _without_recording(night: NightFiles, options: ReadOptions) -> Scoring:
    if night.recording in night.beside:
        return _with_a_phases(night.beside, options)
    stages = options.scoring(night.hypnogram or night.recording)
    if night.expert is None or night.expert == night.recording:
        return stages
    marks = options.scoring(night.expert)
    if not marks.stages.empty and not night.hypnogram:
        return marks
    if marks.start != stages.start:
        raise InputError(
            f"{night.expert} and {stages.source} do not begin together, so they cannot be aligned. "
            "Name their recording in the manifest."
        )
    return with_marks_of(stages, marks)


def _with_a_phases(paths: Sequence[Path], options: ReadOptions) -> Scoring:
    found = []
    refusals = []
    for path in paths:
        try:
            found.append(options.scoring(path))
        except InputError as error:
            refusals.append(error)
    marked = [scoring for scoring in found if len(scoring.a_phases)]
    if len(marked) > 1 or (marked and marked[0].stages.empty and len(found) > 1):
        raise InputError(
            f"{paths[0].parent}: {' and '.join(s.source for s in found)} are of one night. Name "
            "the one to use, or list its hypnogram and expert in a manifest."
        )
    unread = [error for error in refusals if not isinstance(error, NothingScoredError)]
    if not marked and (unread or not found):
        raise (unread or refusals)[0]
    return max(marked or found, key=lambda scoring: (scoring.stages["label"] != UNSCORED).any())
