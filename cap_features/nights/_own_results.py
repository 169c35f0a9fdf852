"""Results of ``score`` that lie among the scorings of their own nights."""

import json
from contextlib import suppress
from pathlib import Path

from cap_features.errors import warn_all
from cap_features.io import content_id, is_half_replaced, locked, undo_replacements
from cap_features.nights._discovery import with_files_beside
from cap_features.nights._file_kinds import is_own_output, is_recording
from cap_features.nights._night_files import NightFiles

RESULT_ENDINGS = ("_annotations.edf", "_events.tsv")


def mend_interrupted(folder: Path) -> None:
    """Put back the results that a killed command was replacing in, under or just above a folder."""
    below = {path.parent for path in folder.rglob(".replacing-*")}
    for root in filter(is_half_replaced, sorted({folder.absolute().parent, *below})):
        with locked(root):
            undo_replacements(root)


def each_night_once(scorings: list[Path], files: list[Path]) -> list[Path]:
    """Where a night has both its own scoring and a result, keep one, and warn.

    That is its own if it marks A-phases, and else the result. ``files`` are all in the folder.
    """
    results = [path for path in scorings if path.name.endswith(RESULT_ENDINGS[0])]
    results = list(filter(is_own_output, results))
    recordings = [NightFiles(path, path.stem) for path in files if results and is_recording(path)]
    nights = {content_id(night.recording): night for night in with_files_beside(recordings)}
    left_out: set[Path] = set()
    marked = []
    for result in results:
        name = result.name.removesuffix(RESULT_ENDINGS[0])
        ids, has_own_marks = _source_of(result.with_name(f"{name}_summary.json"))
        night = next((nights[key] for key in ids if key in nights), None)
        if night is None:
            continue
        if has_own_marks and {night.recording, *night.beside} & {*scorings}:
            left_out |= {result.with_name(name + ending) for ending in RESULT_ENDINGS}
            marked.append(result)
        else:
            left_out |= {night.recording, *night.beside}
    if marked:
        note = (
            f"{len(marked)} result(s) of score were not counted, since their nights have A-phases "
            f"of their own here. To count the results instead, name their files, as {marked[0]}."
        )
        warn_all([note])
    return [path for path in scorings if path not in left_out]


def _source_of(summary: Path) -> tuple[list[str], bool]:
    """Return the ids of a result's recording, and whether that came with A-phases."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads(summary.read_bytes())
        return content["resume"]["recording"], content["agreement"] is not None
    return [], False
