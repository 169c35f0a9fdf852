"""What became of a night's marks, or a cohort's, in a sentence."""

import pandas as pd

from cap_features.rules import ACCOUNT_KEYS, LOSS_KEYS

_LOSSES = (
    "merged with a neighbour",
    "outside NREM sleep",
    "in movement time or unscored",
    "in signal that was left out",
    "too short or too long for an A-phase",
)


def account_sentence(nights: pd.DataFrame) -> str:
    """Sum up the ``marks_`` columns of these nights."""
    totals = nights[[*ACCOUNT_KEYS, "a_count"]].astype(float).sum().astype(int)
    losses = zip(totals[list(LOSS_KEYS)], _LOSSES, strict=True)
    fates = [f"{count:,} {words}" for count, words in losses if count]
    if totals["marks_split_count"]:
        fates.append(f"{totals['marks_split_count']:,} cut in two by time outside NREM sleep")
    between = f": {', '.join(fates)}" if fates else ""
    return (
        f"{totals['marks_read_count']:,} marks were read{between}. "
        f"{totals['a_count']:,} A-phases are counted."
    )
