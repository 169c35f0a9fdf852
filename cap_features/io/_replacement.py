"""Changing several files of a folder in one step, which is done whole or taken back.

The moves are listed on disk before they are made, so that the next command can take them back after
a kill. If a file is open in another program, all stay as they were.
"""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cap_features.errors import InputError
from cap_features.io._files import naming_file_in_use, write_text

_PREFIX = ".replacing-"
_PLAN = "moves.json"


class Replacement:
    """The moves of one step, in the order in which they are made. All lie under one folder."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.moves: list[tuple[Path, Path]] = []

    def move(self, path: Path, target: Path) -> None:
        self.moves.append((path, target))

    def remove(self, path: Path) -> None:
        self.move(path, self._scratch / "old" / str(len(self.moves)))

    def draft(self, path: Path) -> Path:
        """Return where to write the file that will become ``path``, once that has been vacated."""
        draft = self._scratch / path.name
        self.move(draft, path)
        return draft


@contextmanager
def replacing(folder: Path) -> Iterator[Replacement]:
    """Make the block's moves after it. If one fails, the others are taken back.

    The moves are listed on disk first, so that ``undo_replacements`` can do so after a kill.
    A file that is to be moved or removed need not exist.
    """
    scratch = folder / f"{_PREFIX}{uuid.uuid4().hex}"
    step = Replacement(scratch)
    try:
        yield step
        moves = [(path, target) for path, target in step.moves if path.is_file()]
        if moves:
            plan = [[end.relative_to(folder).as_posix() for end in move] for move in moves]
            write_text(scratch / _PLAN, json.dumps(plan))
            for path, target in moves:
                _move(path, target)
            (scratch / _PLAN).unlink()
    finally:
        _undo(scratch)


def is_half_replaced(folder: Path) -> bool:
    """Tell whether a step in this folder is under way, or was cut short."""
    return any(folder.glob(f"{_PREFIX}*/{_PLAN}"))


def undo_replacements(folder: Path) -> None:
    """Take back the steps that a killed command left half done. The folder must be locked."""
    for scratch in folder.glob(f"{_PREFIX}*"):
        _undo(scratch)


def _undo(scratch: Path) -> None:
    """Take back whatever moves of an unfinished plan were made, and then clear up."""
    if (scratch / _PLAN).is_file():
        failures = []
        for path, target in reversed(_planned_moves(scratch)):
            try:
                if target.is_file() and not path.exists():
                    _move(target, path)
            except OSError as error:
                failures.append(error)
        if failures:
            raise failures[0]  # the plan stays, for the next command
        (scratch / _PLAN).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def _planned_moves(scratch: Path) -> list[tuple[Path, Path]]:
    content = (scratch / _PLAN).read_bytes()
    try:
        plan = [(Path(path), Path(target)) for path, target in json.loads(content)]
    except (ValueError, TypeError):
        plan = []
    if not plan or any(end.anchor or ".." in end.parts for move in plan for end in move):
        raise InputError(
            f"{scratch} is from an interrupted command, and cannot be read. It may hold earlier "
            "results. Move it out of that folder."
        )
    return [(scratch.parent / path, scratch.parent / target) for path, target in plan]


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    is_ours = any(part.startswith(_PREFIX) for part in path.parts)
    with naming_file_in_use(target if is_ours else path):
        path.replace(target)
