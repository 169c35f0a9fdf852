"""Which epochs train and which test, in each fold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.model_selection import GroupKFold, StratifiedKFold

from cap_features.errors import InputError, check_choice, ignoring_warnings, warn_all
from cap_features.models import check_count

Folds = list[tuple[np.ndarray, np.ndarray]]
SPLITS = ("pooled", "subject")


class Splitter(Protocol):
    """Anything that splits rows as scikit-learn's ``LeaveOneGroupOut`` does."""

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterable[tuple[Any, Any]]: ...


Split: TypeAlias = str | Splitter | Iterable[tuple[Any, Any]]


def folds_of(
    split: Split, X: Any, y: np.ndarray, groups: np.ndarray | None, count: int, seed: int
) -> Folds:
    """Return each fold's training and test rows. ``count`` and ``seed`` are for named splits."""
    if isinstance(split, str):
        check_choice("split", split, SPLITS)
        check_count("folds", count, least=2)
        if groups is None and split == "subject":
            raise ValueError('give each epoch\'s subject as groups=, or use split="pooled".')
        folds = make_folds(y, groups, split, count, seed)
        warn_all(fewer_folds_notes(y, count) if split == "pooled" else [])
        return folds
    if isinstance(split, type) or not (hasattr(split, "split") or isinstance(split, Iterable)):
        raise ValueError(
            f'split is {split!r}; give "subject", "pooled" or a splitter like LeaveOneGroupOut().'
        )
    with ignoring_warnings("The groups parameter is ignored"):
        pairs = list(split.split(X, y, groups) if hasattr(split, "split") else split)
    numbers = np.arange(len(y))
    folds = [(numbers[training], numbers[test]) for training, test in pairs]
    if not folds or any(np.isin(test, training).any() or not len(test) for training, test in folds):
        raise ValueError(
            "split gives no test epochs, or a fold that tests on its own training epochs. "
            "Check the splitter."
        )
    return folds


def fewer_folds_notes(y: np.ndarray, count: int) -> list[str]:
    """A note if a class is too small for ``count`` pooled folds, and else none."""
    classes, sizes = np.unique(y, return_counts=True)
    if not 2 <= sizes.min() < count:
        return []
    return [
        f"Class {classes[sizes.argmin()]} has only {sizes.min()} epochs, so there are "
        f"{sizes.min()} pooled folds and not {count}. Add nights for results that can be trusted."
    ]


def kind_of(folds: Folds, groups: np.ndarray | None) -> str:
    """Folds are "subject" folds if nobody is ever on both sides, and else "pooled"."""
    if groups is None:
        return "pooled"
    people = np.unique(groups, return_inverse=True)[1]
    is_mixed = any(np.isin(people[test], people[training]).any() for training, test in folds)
    return "pooled" if is_mixed else "subject"


def with_inner_groups(
    model: BaseEstimator, X: Any, y: np.ndarray, groups: np.ndarray | None
) -> BaseEstimator:
    """Work out the folds of every search or calibration inside the model that needs groups.

    scikit-learn hands groups down only where the user has set up its metadata routing.
    """
    for name, splitter in model.get_params().items():
        if name.rpartition("__")[2] == "cv" and _needs_groups(splitter, X, y):
            if groups is None:
                raise ValueError(f"the model's {splitter!r} needs each epoch's subject as groups=.")
            model.set_params(**{name: _FixedFolds(list(splitter.split(X, y, groups)), len(y))})
    return model


def _needs_groups(splitter: Any, X: Any, y: np.ndarray) -> bool:
    if isinstance(splitter, str) or not hasattr(splitter, "split"):
        return False
    try:
        next(iter(splitter.split(X, y)))
    except (TypeError, ValueError):
        return True
    return False


@dataclass(frozen=True)
class _FixedFolds:
    folds: Folds
    row_count: int

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Folds:
        if len(X) != self.row_count:
            raise ValueError(
                "folds by subject inside the model cannot follow a step that adds or drops epochs. "
                "Put the search or calibration around the whole pipeline, and use only one."
            )
        return self.folds

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return len(self.folds)


def make_folds(
    y: np.ndarray, subjects: np.ndarray | None, split: str, folds: int, seed: int
) -> Folds:
    """Return the training and test rows of up to ``folds`` "pooled" or "subject" folds."""
    if split == "subject":
        count = 1 if subjects is None else len(set(subjects.tolist()))
        if count < 2:
            raise InputError(
                "subject-wise folds need two subjects, and three to tune inside them. Add nights."
            )
        return list(GroupKFold(int(min(folds, count))).split(y, groups=subjects))
    classes, counts = np.unique(y, return_counts=True)
    if counts.min() < 2:
        raise InputError(
            f"class {classes[counts.argmin()]} has one epoch, too few to test. Add nights."
        )
    splitter = StratifiedKFold(int(min(folds, counts.min())), shuffle=True, random_state=seed)
    return list(splitter.split(y, y))
