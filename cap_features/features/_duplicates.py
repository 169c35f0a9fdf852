"""Nights whose epochs are copies of each other, as when one recording was listed twice."""

import numpy as np
import pandas as pd

from cap_features._progress import tell
from cap_features.datasets import TWIN_NOTE, TWIN_RECORDS, is_database_record
from cap_features.errors import warn_all
from cap_features.features._epoch_set import EpochSet
from cap_features.nights import same_people
from cap_features.signal import cut_windows

_COPIED_SHARE = 0.2
_COMPARED_COLUMNS = 3


def signatures(signal: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Return a few numbers for each epoch that only its copies share, whatever the scaling.

    They come from its samples, since such features as counts repeat by chance.
    """
    return np.abs(np.diff(cut_windows(signal, firsts, _COMPARED_COLUMNS + 1)))


def merge_duplicate_subjects(epochs: EpochSet, values: np.ndarray) -> EpochSet:
    """Count subjects as one if their epochs are copies of each other, with a warning.

    ``values`` are each epoch's ``signatures`` or features. Flat epochs prove nothing. The
    database's own twins are no slip of the user's, so the second is left out instead.
    """
    keys = pd.DataFrame(values[:, :_COMPARED_COLUMNS].astype(np.float32))  # a file has fewer digits
    is_repeated = keys.duplicated(keep=False) & (keys > 0).all(axis=1)
    repeated_share = is_repeated.groupby(epochs.nights).transform("mean")
    is_copy = (is_repeated & (repeated_share > _COPIED_SHARE)).to_numpy()
    if not is_copy.any():
        return epochs
    nights = pd.unique(epochs.nights[is_copy])
    if _holds_database_twins(epochs, nights):
        tell(TWIN_NOTE)
        is_kept = epochs.nights != TWIN_RECORDS[1]
        return merge_duplicate_subjects(epochs.select(is_kept), values[is_kept])
    note = (
        f"The same epochs appear twice, in {', '.join(nights[:6])}. They count as one person, but "
        "pooled folds test on what they trained on. List each once."
    )
    warn_all([note])
    links = zip(keys[is_copy].itertuples(index=False), epochs.groups[is_copy].tolist(), strict=True)
    groups = pd.Series(epochs.groups).replace(same_people(links))
    return epochs.changed(groups=groups.to_numpy(str))


def _holds_database_twins(epochs: EpochSet, nights: np.ndarray) -> bool:
    return all(
        name in nights and is_database_record(name, epochs.labels[epochs.nights == name])
        for name in TWIN_RECORDS
    )
