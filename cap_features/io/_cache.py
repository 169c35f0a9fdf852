"""Finished work, kept on disk as plain arrays."""

import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from cap_features.errors import held_notes, warn_all
from cap_features.io._files import PathLike, writing
from cap_features.io._keys import OwnCodeError, key_of

Arrays = dict[str, np.ndarray]


class Cache:
    """A folder of named arrays, each file under a ``key_of`` all that they depend on.

    Several runs may share it. ``reused`` counts what this one took from it.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).absolute()
        self.reused = 0

    def key(self, inputs: object) -> str | None:
        """Return the key of a fit's inputs. If they hold a user's code, say so and return None."""
        try:
            return key_of(inputs)
        except OwnCodeError as error:
            note = (
                f"The model holds {error}, which may change unseen, so its folds are not kept. "
                "It is fitted again in every run."
            )
            warn_all([note])
            return None

    def arrays(self, key: str | None, compute: Callable[[], Arrays]) -> Arrays:
        """Return the kept arrays, or compute and keep them. Either way, give their notes."""
        if key is None:
            return compute()
        arrays = self.read(key)
        if arrays is None:
            with held_notes() as notes:
                arrays = compute()
            arrays["notes"] = np.array(notes, dtype=str)
            self.write(key, arrays)
        else:
            self.reused += 1
        warn_all(arrays.pop("notes").tolist())
        return arrays

    def holds(self, key: str) -> bool:
        return self._path(key).is_file()

    def read(self, key: str) -> Arrays | None:
        """Return the kept arrays, or None if there are none or their file is damaged."""
        with (
            suppress(OSError, ValueError, EOFError, zipfile.BadZipFile),
            self._path(key).open("rb") as file,
        ):
            return dict(np.load(file, allow_pickle=False))
        return None

    def write(self, key: str, arrays: Arrays) -> None:
        with writing(self._path(key)) as partial, partial.open("wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"
