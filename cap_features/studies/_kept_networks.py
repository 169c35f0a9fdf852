"""Trained networks, kept as model files so that a stopped study can go on."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cap_features import models
from cap_features.errors import InputError
from cap_features.evaluation import FoldCache, FoldResult

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

_Model = TypeVar("_Model", bound="BaseEstimator")


class KeptNetworks:
    """A folder of networks, each under its name and a ``key_of`` all that it depends on."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.reused = 0
        self.paths: list[Path] = []  # of those that this run used

    def fitted(self, name: str, key: str, origin: str, fit: Callable[[], _Model]) -> _Model:
        """Return the kept network, or fit and keep it. ``origin`` is its training data's."""
        model = self.load(name, key)
        if model is None:
            model = fit()
            self.save(name, key, origin, model)
        else:
            self.reused += 1
        return model

    def load(self, name: str, key: str) -> Any:
        """Return the kept network, or None if there is none or its file is damaged."""
        path = self._path(name, key)
        try:
            model = models.load_model(path)
        except InputError:
            return None
        self._note_use(path)
        return model

    def save(self, name: str, key: str, origin: str, model: BaseEstimator) -> None:
        path = self._path(name, key)
        model.training_ = {"data": origin}
        models.save_model(model, path)
        self._note_use(path)

    def _path(self, name: str, key: str) -> Path:
        return self.folder / f"{name}-{key[:12]}.capmodel"

    def _note_use(self, path: Path) -> None:
        if path not in self.paths:
            self.paths.append(path)


class NetworkFolds(FoldCache):
    """The cache of one network's cross-validation, which also keeps each fold's network."""

    keeps_models = True

    def __init__(self, folder: Path, networks: KeptNetworks, name: str, origin: str) -> None:
        super().__init__(folder)
        self._networks = networks
        self._name = name
        self._origin = origin
        self._key = ""

    def read_fold(self, key: str, number: int, probe_key: str | None) -> FoldResult | None:
        self._key = key
        result = super().read_fold(key, number, probe_key)
        if result is None or self.network(number) is None:
            return None
        self._networks.reused += 1
        return result

    def write_fold(self, key: str, number: int, result: FoldResult, probe_key: str | None) -> None:
        self._networks.save(self._fold_name(number), key, self._origin, result.model)
        super().write_fold(key, number, result, probe_key)

    def network(self, number: int) -> Any:
        """Return the network of a finished fold, counted from 0."""
        return self._networks.load(self._fold_name(number), self._key)

    def _fold_name(self, number: int) -> str:
        return f"{self._name}-fold{number + 1}"
