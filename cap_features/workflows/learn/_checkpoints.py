"""Finished fits and folds, kept on disk under a key of all that they depend on."""

import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from cap_features.errors import InputError
from cap_features.evaluation import Evaluation, FoldResult, Split, cross_validation
from cap_features.io import remove_partial_files, writing
from cap_features.models import load_model, save_model
from cap_features.workflows.learn._keys import key_of, network_key

Arrays = dict[str, np.ndarray]
_Model = TypeVar("_Model", bound=BaseEstimator)


def read_arrays(path: Path) -> Arrays | None:
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
    return None


def write_arrays(path: Path, arrays: Arrays) -> None:
    with writing(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


class Checkpoints:
    """The work that is kept in the folder ``out``. ``seed`` shuffles folds and draws samples."""

    def __init__(self, out: Path, seed: int = 0) -> None:
        self.seed = seed
        self.network_start: dict[str, str] = {}  # the checksums of pretrained weights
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
        split: Split,
        *,
        folds: int,
        tune: bool = False,
    ) -> Evaluation:
        """Evaluate the model on ``given``, which is X, y and the subjects, keeping each fold."""
        store = _KeptFolds(self, key_of(model, given, split, folds, tune, self.seed))
        return cross_validation(model, *given, split, folds, tune, None, self.seed, store)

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
        """Evaluate a network, keeping each fold's, and return the first fold's as well."""
        key = network_key(model, given, split, folds, self.seed, self.network_start)
        store = _KeptFolds(self, key, f"{name}-{split}", data, True)
        result = cross_validation(model, *given, split, folds, random_state=self.seed, store=store)
        return result, self.load_network(store.name_of(0), store.key)

    def _network_path(self, name: str, key: str) -> Path:
        return self.networks / f"{name}-{key[:12]}.capmodel"

    def _note(self, path: Path) -> None:
        self.kept_networks = list(dict.fromkeys([*self.kept_networks, path]))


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
