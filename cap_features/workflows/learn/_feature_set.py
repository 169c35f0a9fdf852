"""The features of many epochs, with each one's label, night and subject."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cap_features._labels import SUBTYPES
from cap_features._settings import PAPER_LEVELS
from cap_features.errors import InputError, warn_all
from cap_features.features import feature_names, task_labels
from cap_features.nights import same_people

FEATURES = feature_names(PAPER_LEVELS)
EPOCH_LABELS = (*SUBTYPES, "B")
TABLE_COLUMNS = ["name", "subject", "onset", "label", *FEATURES, "rate_hz", "data"]
UNKNOWN_SUBJECT = "n/a"
_COPIED_SHARE = 0.2


@dataclass(frozen=True)
class FeatureSet:
    """A table with a row for each labelled epoch: its night, subject, onset and features."""

    table: pd.DataFrame
    examples: dict[str, np.ndarray]  # one epoch of each label, from the first night
    names: tuple[str, ...] = tuple(FEATURES)  # the table's columns that are features
    notes: tuple[str, ...] = ()  # what a report must say of how a table was read

    @property
    def rate(self) -> int:
        return int(self.table["rate_hz"].iloc[0])

    @property
    def data(self) -> str:
        return least_real(self.table["data"].unique())

    def of(self, nights: Sequence[str]) -> "FeatureSet":
        return replace(self, table=self.table[self.table["name"].isin(nights)])

    def task(self, task: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the task's features, labels and subjects. Labels other than CAP's stay."""
        rows, labels = self._rows(task)
        if len(set(labels)) < 2:
            raise InputError(
                f"the epochs hold fewer than two classes for the {task} task. Add nights."
            )
        return (
            self.table[list(self.names)].to_numpy(float)[rows],
            labels,
            self.table["subject"].to_numpy(str)[rows],
        )

    def places(self, task: str) -> pd.DataFrame:
        """The ``night`` and ``onset`` of each row that ``task`` gives."""
        places = self.table[["name", "onset"]].iloc[self._rows(task)[0]]
        return places.rename(columns={"name": "night"}).reset_index(drop=True)

    def _rows(self, task: str) -> tuple[np.ndarray | slice, np.ndarray]:
        labels = self.table["label"].to_numpy(str)
        is_cap = np.isin(labels, EPOCH_LABELS).all()
        return task_labels(labels, task) if is_cap else (slice(None), labels)


def least_real(kinds: Iterable[str]) -> str:
    """Data counts as "real" only if all of it is; else as "simulated" or "unknown"."""
    given = {kind.lower() for kind in kinds}
    return "simulated" if "simulated" in given else "real" if given == {"real"} else "unknown"


def minding_copies(table: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    """The table, with subjects joined whose epochs are copies of each other.

    ``values`` are each epoch's features or samples. Flat epochs prove nothing.
    """
    keys = pd.DataFrame(values[:, :3].astype(np.float32), table.index)  # a file has fewer digits
    is_copied = keys.duplicated(keep=False) & (keys > 0).all(axis=1)
    shares = is_copied.groupby(table["name"]).transform("mean")
    if not (is_copied := is_copied & (shares > _COPIED_SHARE)).any():
        return table
    copies = table[is_copied]
    warn_all(
        [
            f"The same epochs appear twice, in {', '.join(copies['name'].unique()[:6])}. They "
            "count as one person, but pooled folds test on what they trained on. List each once."
        ]
    )
    people = same_people(
        zip(keys[is_copied].itertuples(index=False), copies["subject"], strict=True)
    )
    return table.assign(subject=table["subject"].replace(people))
