"""Keys for kept work: equal only if all that the work depends on is equal.

Values and the versions of installed packages can go into a key. A user's own code cannot, since it
may call or read anything. Work that holds any is never kept.

Nor is work that holds a ``FrozenEstimator``, or code from a package installed from a folder or from
git. ``__cap_key__`` lets an estimator leave out what does not matter, such as its device.
"""

import hashlib
import io
import os
import pickle
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd

from cap_features._version import __version__
from cap_features.io._files import digest, fingerprint

_ALWAYS_USED = ("numpy", "pandas", "PyWavelets", "scikit-learn", "scipy")
# The packages that those versions, ours and Python's stand for.
_KNOWN_PACKAGES = (
    *("cap_features", "filterbank_design", "numpy", "pandas", "pywt", "scipy", "sklearn"),
    *("_codecs", "builtins", "collections", "copyreg", "datetime", "functools", "pathlib"),
)


class OwnCodeError(Exception):
    """The work depends on more than values and versions. The message names what."""


def key_of(*parts: object) -> str:
    """Return a digest of arrays, settings and estimators, and of the versions that run them.

    An object with a ``__cap_key__`` method counts by what that returns.

    Raises
    ------
    OwnCodeError
        If a part holds a user's function or class, or a ``FrozenEstimator``.
    """
    content = io.BytesIO()
    try:
        _KeyPickler(content).dump((__version__, _library_versions(), parts))
    except (pickle.PickleError, AttributeError, TypeError, ValueError, RecursionError) as error:
        raise OwnCodeError("an object that cannot be pickled") from error
    return digest(content.getvalue())


def holds_own_code(value: object) -> bool:
    """Tell whether the value has no key."""
    try:
        key_of(value)
    except OwnCodeError:
        return True
    return False


class _KeyPickler(pickle.Pickler):
    """A pickle names every class and function that it holds, so each can be looked at."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # equal values give equal bytes, whether or not they are one object
        self._file = file

    def persistent_id(self, value: object) -> object:
        """Return what stands for the value in the key, or None if it stands for itself."""
        self._file.write(_version_behind(value).encode())
        if isinstance(value, type):
            return None
        if type(value).__name__ == "FrozenEstimator":  # it is more than its parameters
            raise OwnCodeError("a FrozenEstimator")
        if hasattr(type(value), "__cap_key__"):
            return type(value), value.__cap_key__()  # type: ignore[attr-defined]
        if isinstance(value, pd.DataFrame):
            return [(name, str(column.dtype), column.to_numpy()) for name, column in value.items()]
        if type(value) in (np.ndarray, np.memmap):
            return _array_content(np.asarray(value))
        if isinstance(value, os.PathLike):
            return str(value), fingerprint(Path(value))
        return None


def _array_content(array: np.ndarray) -> object:
    if array.dtype.hasobject:
        return array.shape, array.tolist()
    content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    return array.shape, array.dtype.str, hashlib.sha256(content.data).digest()


def _version_behind(value: object) -> str:
    """Return the version of the value's package, or nothing if that is in every key."""
    package = str(getattr(value, "__module__", "builtins")).partition(".")[0]
    if package in _KNOWN_PACKAGES:
        return ""
    version = _released_version(package)
    if version is None:
        raise OwnCodeError(getattr(value, "__name__", type(value).__name__))
    return version


@cache
def _released_version(package: str) -> str | None:
    """Return a package's version if it came from an index, where a version means one content."""
    file = getattr(sys.modules.get(package), "__file__", None)
    if file is None:
        return None
    for name in _distributions().get(package, ()):
        distribution = metadata.distribution(name)
        is_local = distribution.read_text("direct_url.json") is not None
        is_installed = distribution.read_text("INSTALLER") is not None
        folder = Path(str(distribution.locate_file("")))
        if is_installed and not is_local and Path(file).is_relative_to(folder):
            return distribution.version
    return None


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


@cache
def _library_versions() -> list[str]:
    return [metadata.version(name) for name in _ALWAYS_USED]
