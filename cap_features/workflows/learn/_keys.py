"""Keys for kept work: equal only if all that the work depends on is equal."""

import inspect
import uuid
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import sklearn
from sklearn.base import BaseEstimator

from cap_features._version import __version__
from cap_features.io import digest

_VERSIONED = (
    "builtins",
    "cap_features",
    "filterbank_design",
    "numpy",
    "pandas",
    "pathlib",
    "pywt",
    "sklearn",
)


def key_of(*parts: object) -> str:
    """A digest of arrays, settings, estimators and functions, and of the versions that run them."""
    return digest(__version__, sklearn.__version__, _described(parts, ()))


def network_key(model: BaseEstimator, *parts: object) -> str:
    """Return a ``key_of`` a network that leaves out its device, so a run can move to another."""
    settings = model.get_params() | {"device": None, "verbose": None}
    return key_of(type(model), settings, parts)


def _described(value: Any, callers: tuple[object, ...]) -> object:
    """Describe a value. A user's class or function counts with its file, which they may edit."""
    if isinstance(value, list | tuple):
        return [_described(item, callers) for item in value]
    if isinstance(value, dict):
        return _described(sorted(value.items(), key=lambda item: str(item[0])), callers)
    if isinstance(value, partial):
        return _described((value.func, value.args, value.keywords), callers)
    try:
        if isinstance(value, ModuleType):
            return value.__name__, _file_text(value)
        if isinstance(value, FunctionType):
            return _described_function(value, callers)
        if inspect.isclass(value):
            return value.__qualname__, _class_text(value)
        has_settings = hasattr(value, "get_params")
        content = _described(value.get_params(deep=False), callers) if has_settings else None
        return type(value).__qualname__, _class_text(type(value)), content or joblib.hash(value)
    except Exception:  # what cannot be described is never taken for finished
        return uuid.uuid4()


def _described_function(function: FunctionType, callers: tuple[object, ...]) -> object:
    """Describe a function by its code and what it reads: two lambdas share a name and file."""
    if function in callers:
        return function.__qualname__
    code = function.__code__
    reads: list[object] = [cell.cell_contents for cell in function.__closure__ or ()]
    if not _is_versioned(function) and "-packages" not in code.co_filename:
        own = function.__globals__
        reads += [function.__defaults__, function.__kwdefaults__]
        reads += [own[name] for name in _names_in(code) if name in own]
    return (
        function.__qualname__,
        _file_text(function),
        _instructions(code),
        _described(reads, (*callers, function)),
    )


def _instructions(code: CodeType) -> object:
    constants = [_instructions(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants


def _names_in(code: CodeType) -> list[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sorted(set(code.co_names).union(*inner))


def _is_versioned(owner: Any) -> bool:
    module = owner.__name__ if isinstance(owner, ModuleType) else owner.__module__
    return (module or "").partition(".")[0] in _VERSIONED


def _file_text(owner: FunctionType | ModuleType) -> bytes:
    """Return the source file's bytes, or none if it is versioned or absent, as in a notebook."""
    name = owner.__code__.co_filename if isinstance(owner, FunctionType) else None
    path = Path(name or getattr(owner, "__file__", None) or "")
    return path.read_bytes() if path.is_file() and not _is_versioned(owner) else b""


def _class_text(kind: type) -> bytes:
    return b"" if _is_versioned(kind) else Path(inspect.getfile(kind)).read_bytes()
