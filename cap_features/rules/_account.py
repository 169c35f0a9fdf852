"""What the rules made of each mark, so that none goes missing unsaid."""

import numpy as np

from cap_features._intervals import bounds, index_at, labels_at, within
from cap_features._labels import NREM, UNSCORED
from cap_features.rules._sequences import CapStructure
from cap_features.scoring import Scoring, stages_under_signal

# Marks read, less these, plus the extra parts of split ones, are the A-phases that count.
LOSS_KEYS = (
    "marks_merged_count",
    "marks_outside_nrem_count",
    "marks_in_movement_time_count",
    "marks_in_left_out_signal_count",
    "marks_of_wrong_length_count",
)
ACCOUNT_KEYS = ("marks_read_count", *LOSS_KEYS, "marks_split_count")


def mark_account(scoring: Scoring, structure: CapStructure, rules: str) -> dict[str, int]:
    """Count the marks that were read, and those that did not become one A-phase each."""
    marks = scoring.a_phases
    account = dict.fromkeys(ACCOUNT_KEYS, 0) | {"marks_read_count": len(marks)}
    if rules == "physionet":  # which counts them as they are
        return account
    pieces = within(marks.assign(mark=np.arange(len(marks))), structure.nrem)
    phases = index_at(structure.a_phases, np.mean(bounds(pieces), axis=0))
    links = {(m, p) for m, p in zip(pieces["mark"], phases.tolist(), strict=True) if p >= 0}
    counted = {mark for mark, _ in links}
    elsewhere = marks[~np.isin(np.arange(len(marks)), pieces["mark"])]
    stages = labels_at(stages_under_signal(scoring), np.mean(bounds(elsewhere), axis=0), UNSCORED)
    return account | {
        "marks_merged_count": len(links) - len(structure.a_phases),
        "marks_outside_nrem_count": int(np.isin(stages, ("W", "R")).sum()),
        "marks_in_movement_time_count": int((stages == UNSCORED).sum()),
        "marks_in_left_out_signal_count": int(np.isin(stages, NREM).sum()),
        "marks_of_wrong_length_count": pieces["mark"].nunique() - len(counted),
        "marks_split_count": len(links) - len(counted),
    }
