"""The CAP statistics of one scoring. docs/statistics.md defines each."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import TOLERANCE, bounds, labels_at, overlap, total
from cap_features._labels import NREM, SUBTYPES, UNSCORED
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.rules._account import mark_account
from cap_features.rules._sequences import CapStructure, cap_structure, usable_stages
from cap_features.rules._sleep_cycles import COMPLETE, sleep_cycles
from cap_features.scoring import Scoring

# The subtypes that each prefix of a statistic's name stands for.
PHASE_GROUPS = {
    "a": SUBTYPES,
    "a1": ("A1",),
    "a2": ("A2",),
    "a3": ("A3",),
    "a2_a3": ("A2", "A3"),
}


def cap_statistics(scoring: Hypnogram, rules: str = "terzano") -> dict[str, Any]:
    """CAP time and rate, A-phase indices, and the B-phases, cycles and sequences of a night.

    Parameters
    ----------
    scoring : Scoring, or any hypnogram that ``score_night`` takes
        Stages and A-phases, from an expert or a model.
    rules : {"terzano", "physionet"}
        The 2001 atlas, or the program that comes with the CAP Sleep Database. The ESRS's revised
        atlas of 2026 is not implemented.

    Returns
    -------
    dict
        Each key ends in its unit. A value that is undefined for this night is None. Keys such
        as ``a1_index_per_hour`` count every A-phase, and those such as
        ``a1_in_sequence_index_per_hour`` only the A-phases of CAP cycles. Those that begin
        with ``hourly_`` or ``sleep_cycle_`` hold lists, and those with ``marks_`` say what became
        of the marks that were read.

    References
    ----------
    Terzano et al. (2002), "Atlas, rules, and recording techniques for the scoring of cyclic
    alternating pattern (CAP) in human sleep", Sleep Medicine 3, 187-199.

    Examples
    --------
    >>> import cap_features as cf
    >>> scoring = cf.Scoring([(0, 200, "N2")], [(10, 5, "A1"), (40, 5, "A1"), (60, 8, "A3")])
    >>> statistics = cf.cap_statistics(scoring)
    >>> statistics["cap_time_s"], statistics["cap_rate_percent"]
    (50.0, 25.0)
    """
    scoring = scoring if isinstance(scoring, Scoring) else as_scoring(scoring)
    structure = cap_structure(scoring, rules)
    cap_time, nrem_time = total(structure.cap), total(structure.nrem)
    stages = usable_stages(scoring)
    return {
        "cap_rate_percent": structure.rate_percent,
        "cap_time_s": cap_time,
        "nrem_time_s": nrem_time,
        "excluded_time_s": total(scoring.excluded),
        **_count_and_duration("sequence", structure.sequences),
        "sequence_mean_cycle_count": ratio(len(structure.cycles), len(structure.sequences)),
        **_count_and_duration("cycle", structure.cycles),
        **_count_and_duration("b", structure.b_phases),
        **_a_phases(structure, nrem_time),
        **_by_stage(structure, stages),
        **_by_time(structure, scoring.stages),
        **_in_sequences(structure.a_phases, nrem_time),
        **_by_sleep_cycle(structure, sleep_cycles(scoring)),
        **mark_account(scoring, structure, rules),
    }


def ratio(part: float, whole: float) -> float | None:
    """Return ``part / whole``, or None unless ``whole`` is above 0."""
    return float(part / whole) if whole > 0 else None


def _count_and_duration(name: str, table: pd.DataFrame) -> dict[str, Any]:
    return {
        f"{name}_count": len(table),
        f"{name}_mean_duration_s": ratio(total(table), len(table)),
    }


def _a_phases(structure: CapStructure, nrem_time: float) -> dict[str, Any]:
    phases = structure.a_phases
    counted = structure.counted(phases)
    values: dict[str, Any] = {}
    for name, subtypes in PHASE_GROUPS.items():
        group = phases[phases["label"].isin(subtypes)]
        values |= _count_and_duration(name, group)
        values[f"{name}_index_per_hour"] = ratio(3600 * len(group), nrem_time)
        seconds = total(counted[counted["label"].isin(subtypes)])
        values[f"{name}_nrem_time_percent"] = ratio(100 * seconds, nrem_time)
        if name != "a":
            values[f"{name}_share_percent"] = ratio(100 * len(group), len(phases))
    isolated = int((phases["sequence"] == 0).sum())
    values["isolated_a_count"] = isolated
    values["isolated_a_index_per_hour"] = ratio(3600 * isolated, nrem_time)
    return values


def _in_sequences(phases: pd.DataFrame, nrem_time: float) -> dict[str, Any]:
    """Return the statistics of the A-phases that begin a cycle.

    The A-phase that closes a sequence is not CAP, and is left out.
    """
    numbers = phases["sequence"].to_numpy()
    labels = phases["label"][(numbers > 0) & (numbers == np.append(numbers[1:], 0))]
    values: dict[str, Any] = {}
    for name, subtypes in PHASE_GROUPS.items():
        count = values[f"{name}_in_sequence_count"] = int(labels.isin(subtypes).sum())
        values[f"{name}_in_sequence_index_per_hour"] = ratio(3600 * count, nrem_time)
        if name != "a":
            values[f"{name}_in_sequence_share_percent"] = ratio(100 * count, len(labels))
    return values


def _by_stage(structure: CapStructure, stages: pd.DataFrame) -> dict[str, Any]:
    values: dict[str, Any] = {}
    onset_stages = labels_at(stages, bounds(structure.a_phases)[0] + TOLERANCE, UNSCORED)
    for stage in NREM:
        epochs = stages[stages["label"] == stage]
        cap_time = float(overlap(structure.cap, *bounds(epochs)).sum())
        subtypes = structure.a_phases["label"].to_numpy()[onset_stages == stage]
        name = stage.lower()
        values[f"{name}_time_s"] = total(epochs)
        values[f"{name}_cap_time_s"] = cap_time
        values[f"{name}_cap_rate_percent"] = ratio(100 * cap_time, total(epochs))
        values[f"{name}_a_index_per_hour"] = ratio(3600 * len(subtypes), total(epochs))
        values[f"{name}_a1_share_percent"] = ratio(100 * (subtypes == "A1").sum(), len(subtypes))
    return values


def _by_time(structure: CapStructure, stages: pd.DataFrame) -> dict[str, Any]:
    """Return NREM time, CAP time and CAP rate for each half and each hour of the sleep period."""
    onsets, ends = bounds(stages[stages["label"].isin((*NREM, "R"))])
    first, last = (onsets[0], ends[-1]) if len(onsets) else (0.0, 0.0)

    values: dict[str, Any] = {}
    middle = (first + last) / 2
    halves = _in_spans(structure, np.array([first, middle]), np.array([middle, last]))
    for index, half in enumerate(("first_half", "second_half")):
        values |= {f"{half}_{key}": pair[index] for key, pair in halves.items()}
    edges = np.append(np.arange(first, last, 3600), last)
    hours = _in_spans(structure, edges[:-1], edges[1:])
    return values | {f"hourly_{key}": series for key, series in hours.items()}


def _by_sleep_cycle(structure: CapStructure, cycles: pd.DataFrame) -> dict[str, list]:
    values = _in_spans(structure, *bounds(cycles)) | {
        "onset_s": cycles["onset"].tolist(),
        "duration_s": cycles["duration"].tolist(),
        "is_complete": (cycles["label"] == COMPLETE).tolist(),
    }
    return {f"sleep_cycle_{key}": series for key, series in values.items()}


def _in_spans(structure: CapStructure, onsets: np.ndarray, ends: np.ndarray) -> dict[str, list]:
    cap = overlap(structure.cap, onsets, ends)
    nrem = overlap(structure.nrem, onsets, ends)
    return {
        "nrem_time_s": nrem.tolist(),
        "cap_time_s": cap.tolist(),
        "cap_rate_percent": [ratio(100 * c, n) for c, n in zip(cap, nrem, strict=True)],
    }
