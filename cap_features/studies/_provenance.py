"""What a result was made from: every setting, the records' checksums, and the versions."""

import platform
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import numpy as np
import pywt

from cap_features import io
from cap_features._version import __version__
from cap_features.features import as_wavelet

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "scikit-learn", "PyWavelets", "numba", "cvxpy", "clarabel"),
    *("shap", "matplotlib", "torch", "torchvision", "skorch", "yasa"),
)


@dataclass(frozen=True)
class Record:
    """A night, a person's file or a network's weights, with the SHA-256 of each file by name."""

    name: str
    subject: str | None
    sha256: dict[str, str]
    channel: str | None = None  # of a night

    @classmethod
    def of(cls, name: str, subject: str | None, paths: Iterable[Path], channel: str | None) -> Self:
        checksums = {path.name: _checksum(path) for path in paths if path.is_file()}
        return cls(name, subject, checksums, channel)


def _checksum(path: Path) -> str:
    with io.reading(path):
        return io.sha256(path)


class Provenance:
    """A study's ``settings`` in JSON's types, and the ``versions`` that bear on its result."""

    def __init__(self, study: Any) -> None:
        self.versions = {"python": platform.python_version(), "cap-features": __version__}
        for name in _LIBRARIES:
            with suppress(metadata.PackageNotFoundError):
                self.versions[name] = metadata.version(name)
        self.settings = {f.name: self._described(getattr(study, f.name)) for f in fields(study)}

    def _described(self, value: Any) -> object:
        if value is None or isinstance(value, str | int | float | np.generic | np.ndarray):
            return value
        if isinstance(value, Path):
            return str(value)
        if isinstance(value, Mapping):
            return {str(key): self._described(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._described(item) for item in value]
        if isinstance(value, partial):
            parts = {"function": value.func, "arguments": value.args, "keywords": value.keywords}
            return self._described(parts)
        if hasattr(value, "__qualname__"):
            return self._name(value)
        if isinstance(value, pywt.Wavelet) or hasattr(value, "to_pywt"):
            wavelet = as_wavelet(value)
            return {"name": wavelet.name, "lowpass": list(wavelet.dec_lo)}
        if hasattr(value, "get_params"):
            parameters = self._described(value.get_params(deep=False))
            return {"class": self._name(type(value)), "parameters": parameters}
        return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))

    def _name(self, code: Any) -> str:
        """Name a class or function, and note the version of the library that it comes from."""
        library = (getattr(code, "__module__", None) or "numpy").partition(".")[0]
        version = getattr(sys.modules.get(library), "__version__", None)
        if isinstance(version, str) and library not in ("cap_features", "sklearn", "pywt"):
            self.versions.setdefault(library, version)
        return f"{library}.{code.__qualname__}"
