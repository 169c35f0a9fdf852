"""Which epochs train and which test, in each fold."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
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
