"""The one type that holds a set of epochs."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Bunch

from cap_features.errors import InputError
from cap_features.features._tasks import task_labels
from cap_features.features._windows import EpochWindows

_BY_EPOCH = ("y", "groups", "onsets", "nights", "labels", "origins")


class EpochSet(Bunch):
    """Labelled epochs, each with the person and the night that it is from.

    Attributes
    ----------
    X : array or DataFrame
        A row for each epoch: its samples, or a table of its features.
    y : ndarray
        The labels of the task at hand.
    groups, nights, onsets : ndarray
        Each epoch's person, its night's name, and its start in seconds.
    rate : int
        Hertz.
    origin : {"real", "simulated", "unknown"}
        Of the EEG as a whole.
    labels, origins : ndarray
        Each epoch's label as it was scored, such as A2, and its night's origin.
    scaling : {"minmax", "robust", "none"} or None
        As in ``make_epochs``, if the epochs were prepared that way.
    """

    @classmethod
    def of(
        cls,
        X: Any,
        labels: ArrayLike,
        *,
        groups: ArrayLike,
        nights: ArrayLike,
        onsets: ArrayLike,
        origins: ArrayLike,
        rate: float,
        scaling: str | None = None,
    ) -> Self:
        """Make a set whose ``y`` are the ``labels``. A single value holds for every epoch."""

        def column(values: ArrayLike, dtype: type) -> np.ndarray:
            return np.broadcast_to(np.asarray(values, dtype), len(X)).copy()

        return cls(
            X=X,
            y=column(labels, str),
            groups=column(groups, str),
            onsets=column(onsets, float),
            nights=column(nights, str),
            rate=rate,
            origin=data_origin(np.unique(np.asarray(origins, str))),
            labels=column(labels, str),
            origins=column(origins, str),
            scaling=scaling,
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put sets with the same columns one after the other."""
        rows = [part.X for part in parts]
        if isinstance(rows[0], pd.DataFrame):
            X = pd.concat(rows, ignore_index=True)
        elif isinstance(rows[0], EpochWindows):
            X = EpochWindows.joined(rows)
        else:
            X = np.concatenate(rows)
        columns = {name: np.concatenate([part[name] for part in parts]) for name in _BY_EPOCH}
        origin = data_origin(part.origin for part in parts)
        return parts[0].changed(X=X, origin=origin, **columns)

    def changed(self, **values: object) -> Self:
        """Return a copy with these values in place of its own."""
        return type(self)(**{**self, **values})

    def select(self, is_wanted: np.ndarray) -> Self:
        """Return the epochs for which the mask is true."""
        if is_wanted.all():
            return self
        X = self.X[is_wanted]
        if isinstance(X, pd.DataFrame):
            X = X.reset_index(drop=True)
        columns = {name: self[name][is_wanted] for name in _BY_EPOCH}
        return self.changed(X=X, origin=data_origin(np.unique(columns["origins"])), **columns)

    def of_nights(self, names: Iterable[str]) -> Self:
        return self.select(np.isin(self.nights, list(names)))

    def for_task(self, task: str) -> Self:
        """Return the epochs that a task uses, with its classes as ``y``."""
        is_used, y = task_labels(self.labels, task)
        return self.select(is_used).changed(y=y)

    def with_classes(self, title: str) -> Self:
        """Return the set, or refuse it if it holds nothing to tell apart in the task so named."""
        if len(np.unique(self.y)) < 2:
            raise InputError(
                f"the epochs hold fewer than two classes for the {title} task. Add nights."
            )
        return self


def data_origin(origins: Iterable[str]) -> str:
    """Data counts as "real" only if all of it is; else as "simulated" or "unknown"."""
    distinct = {origin.lower() for origin in origins}
    if "simulated" in distinct:
        return "simulated"
    return "real" if distinct == {"real"} else "unknown"
