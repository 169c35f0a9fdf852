"""The CAP Sleep Database's faulty records, told from other labs' nights of the same names."""

from collections.abc import Iterable
from itertools import groupby

from cap_features.io import digest

MISFILED_RECORD = "nfle27"  # its scoring is that of brux2
TWIN_RECORDS = ("rbd10", "rbd11")  # reported to be one recording
MISFILED_NOTE = (
    "nfle27 is left out of training, testing and groups: the database's nfle27.txt holds the "
    "hypnogram and marks of brux2."
)
TWIN_NOTE = (
    "The database's rbd11 is reported to be the recording of rbd10, scored again. Where their "
    "epochs prove to be copies, rbd11 is not used, so that no pooled fold tests on a copy of its "
    "training epochs."
)
_RUNS = 12
# For each record, three of its ``label_digests``: from a quarter, half and three quarters of it.
_DIGESTS = {
    "nfle27": ("2a604e408805", "7ffdba54d5c3", "95cc058fc206"),
    "rbd10": ("de7e7fb87f17", "ba47ca597ade", "2ee65d121f9b"),
    "rbd11": ("01a00fabfd1d", "db635a4a901d", "d17df3b4c0a5"),
}


def is_database_record(name: str, labels: Iterable[str]) -> bool:
    """Tell whether these labels of a night's 2 s epochs are from the database's record so named.

    A part of the night is enough, so that it is known after it was cut to its signal.
    """
    return name in _DIGESTS and not set(_DIGESTS[name]).isdisjoint(label_digests(labels))


def label_digests(labels: Iterable[str]) -> list[str]:
    """Return a digest of every stretch of twelve runs of equal labels."""
    runs = [(str(label), len(list(run))) for label, run in groupby(labels)]
    return [digest(runs[first : first + _RUNS])[:12] for first in range(len(runs) - _RUNS + 1)]
