"""Which epochs train and which test, in each fold."""

import numpy as np
from sklearn.model_selection import GroupKFold, StratifiedKFold

from cap_features.errors import InputError

Folds = list[tuple[np.ndarray, np.ndarray]]
SPLITS = ("pooled", "subject")


def make_folds(y: np.ndarray, subjects: np.ndarray, split: str, folds: int, seed: int) -> Folds:
    if split == "subject":
        count = len(set(subjects.tolist()))
        if count < 2:
            raise InputError(
                "subject-wise folds need two subjects, and three to tune inside them. Add nights."
            )
        return list(GroupKFold(min(folds, count)).split(y, groups=subjects))
    classes, counts = np.unique(y, return_counts=True)
    if counts.min() < 2:
        raise InputError(
            f"class {classes[counts.argmin()]} has one epoch, too few to test. Add nights."
        )
    return list(
        StratifiedKFold(min(folds, counts.min()), shuffle=True, random_state=seed).split(y, y)
    )
