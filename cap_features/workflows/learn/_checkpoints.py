"""Finished fits and folds, kept on disk under a key of all that they depend on."""

import inspect
import json
import uuid
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np
import sklearn
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from cap_features._version import __version__
from cap_features.errors import InputError
from cap_features.evaluation import Evaluation, FoldResult, cross_validation
from cap_features.io import digest, remove_partial_files, write_json, writing
from cap_features.models import load_model, save_model

Arrays = dict[str, np.ndarray]
_Model = TypeVar("_Model", bound=BaseEstimator)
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
    return digest(__version__, sklearn.__version__, _described(parts))


def _described(value: Any) -> object:
    """A user's own class or function counts with the text of its file, which they may edit."""
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    if isinstance(value, dict):
        return _described(sorted(value.items(), key=str))
    code = value if inspect.isclass(value) or inspect.isfunction(value) else type(value)
    try:
        is_versioned = code.__module__.partition(".")[0] in _VERSIONED
        text = "" if is_versioned else Path(inspect.getfile(code)).read_bytes()
        if code is value:
            return code.__qualname__, text, _described(_closure_of(value))
        content = _described(value.get_params(deep=False)) if hasattr(value, "get_params") else None
        return code.__qualname__, text, content or joblib.hash(value)
    except Exception:  # what cannot be described is never taken for finished
        return uuid.uuid4()


def _closure_of(function: object) -> list[object]:
    return [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]


def read_arrays(path: Path) -> Arrays | None:
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
    return None


def write_arrays(path: Path, arrays: Arrays) -> None:
    with writing(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


class Checkpoints:
    def __init__(self, out: Path) -> None:
        self.cache, self.networks = out.absolute() / "cache", out.absolute() / "networks"
        self.reused = 0
        self.kept_networks: list[Path] = []
        for folder in (self.cache, self.networks):
            remove_partial_files(folder)

    def arrays(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        if (arrays := read_arrays(path := self.cache / f"{key}.npz")) is None:
            write_arrays(path, arrays := compute())
        else:
            self.reused += 1
        return arrays

    def record(self, key: str, compute: Callable[[], object]) -> Any:
        """The result comes back as JSON gives it, whether it is new or not."""
        path = self.cache / f"{key}.json"
        with suppress(OSError, ValueError):
            content = json.loads(path.read_bytes())
            self.reused += 1
            return content
        write_json(path, compute())
        return json.loads(path.read_bytes())

    def network(self, name: str, key: str, data: str, fit: Callable[[], _Model]) -> _Model:
        if (model := self.load_network(name, key)) is None:
            self.save_network(name, key, data, model := fit())
        else:
            self.reused += 1
        return model

    def load_network(self, name: str, key: str) -> Any:
        with suppress(InputError):
            model = load_model(path := self._network_path(name, key))
            self._note(path)
            return model
        return None

    def save_network(self, name: str, key: str, data: str, model: BaseEstimator) -> None:
        model.training_ = {"data": data}
        save_model(model, path := self._network_path(name, key))
        self._note(path)

    def cross_validate(
        self,
        model: BaseEstimator,
        given: tuple[ArrayLike, np.ndarray, np.ndarray],
        split: str,
        *,
        folds: int,
        tune: bool = False,
    ) -> Evaluation:
        """``given`` is X, y and the subjects."""
        store = _KeptFolds(self, key_of(model, given, split, folds, tune))
        return cross_validation(model, *given, split, folds, tune, store=store)

    def cross_validate_network(
        self,
        name: str,
        data: str,
        model: _Model,
        given: tuple[ArrayLike, np.ndarray, np.ndarray],
        split: str,
        *,
        folds: int,
    ) -> tuple[Evaluation, _Model]:
        """Each fold's network is kept, and the first one's is returned."""
        store = _KeptFolds(
            self, network_key(model, given, split, folds), f"{name}-{split}", data, True
        )
        result = cross_validation(model, *given, split, folds, store=store)
        return result, self.load_network(store.name_of(0), store.key)

    def _network_path(self, name: str, key: str) -> Path:
        return self.networks / f"{name}-{key[:12]}.capmodel"

    def _note(self, path: Path) -> None:
        self.kept_networks = list(dict.fromkeys([*self.kept_networks, path]))


def network_key(model: BaseEstimator, *parts: object) -> str:
    """A run may go on where there is another device."""
    settings = model.get_params() | {"device": None, "verbose": None}
    return key_of(type(model), settings, parts)


@dataclass
class _KeptFolds:
    checkpoints: Checkpoints
    key: str
    name: str = ""
    data: str = ""
    keeps_models: bool = False

    def name_of(self, number: int) -> str:
        return f"{self.name}-fold{number + 1}"

    def load(self, number: int) -> FoldResult | None:
        kept = read_arrays(self._path(number))
        if kept is None or (
            self.keeps_models
            and self.checkpoints.load_network(self.name_of(number), self.key) is None
        ):
            return None
        self.checkpoints.reused += 1
        return FoldResult(kept["predicted"], kept["scores"], json.loads(str(kept["chosen"])))

    def save(self, number: int, result: FoldResult) -> None:
        if result.fitted is not None:
            self.checkpoints.save_network(self.name_of(number), self.key, self.data, result.fitted)
        chosen = np.array(json.dumps(result.chosen))
        arrays = {"predicted": result.predicted, "scores": result.scores, "chosen": chosen}
        write_arrays(self._path(number), arrays)

    def _path(self, number: int) -> Path:
        return self.checkpoints.cache / f"{self.key}-{number}.npz"
