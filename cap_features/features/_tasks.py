"""Which epochs a task uses, and as which classes."""

from collections import Counter

import numpy as np

from cap_features._labels import EPOCH_LABELS, SUBTYPES
from cap_features.errors import InputError, warn_all

_CLASS_COUNTS = {"phase": 2, "subtype": 3}
_RELABEL = "Label the epochs B, A1, A2 and A3."


def task_labels(labels: np.ndarray, task: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the epochs that the task uses, and their classes.

    "phase" tells A from B, and "subtype" A1, A2 and A3. A table may have other labels: those
    beside CAP's or beside numbers are left out with a warning, and a set of its own stays.
    """
    distinct = set(np.unique(labels).tolist())
    if not distinct & set(SUBTYPES) and not {"A", "B"} <= distinct:
        is_used = _own_classes(labels, distinct, task)
        return is_used, labels[is_used]
    if task == "subtype":
        is_used = np.isin(labels, SUBTYPES)
        _warn_of_others(labels[~is_used & (labels != "B")], task)
        return is_used, labels[is_used]
    is_used = np.isin(labels, (*EPOCH_LABELS, "A"))
    _warn_of_others(labels[~is_used], task)
    return is_used, np.where(labels[is_used] == "B", "B", "A")


def _own_classes(labels: np.ndarray, distinct: set[str], task: str) -> np.ndarray:
    """Return a mask of the epochs to use, where the labels are not CAP's."""
    numbers = {label for label in distinct if label.lstrip("-").isdigit()}
    classes = numbers if len(numbers) > 1 else distinct
    is_used = np.isin(labels, list(classes))
    _warn_of_others(labels[~is_used], task)
    if len(classes) < 2 or len(classes) == _CLASS_COUNTS[task]:
        return is_used
    cause = (
        f"labels {', '.join(sorted(classes)[:8])} are {len(classes)} classes, where the {task} "
        f"task has {_CLASS_COUNTS[task]}"
    )
    may_be_cap_codes = classes == numbers and len(classes) == len(EPOCH_LABELS)
    if task == "subtype" or may_be_cap_codes:
        raise InputError(f"the {cause}, and nothing says which is which. {_RELABEL}")
    warn_all(
        [f"The {cause}. All of them are told apart, as they stand. For A against B: {_RELABEL}"]
    )
    return is_used


def _warn_of_others(labels: np.ndarray, task: str) -> None:
    if len(labels):
        counts = Counter(labels.tolist()).most_common(8)
        listed = ", ".join(f"{label!r} ({count:,})" for label, count in counts)
        warn_all([f"Epochs whose label is outside the {task} task were left out: {listed}."])
