"""The measures on which groups are compared."""

from collections.abc import Sequence

import pandas as pd

from cap_features.errors import InputError

LEAST_STAGE_TIME_S = 300
CYCLE_MEASURES = tuple(f"sleep_cycle_{number}_cap_rate_percent" for number in range(1, 6))
STAGE_MEASURES = tuple(f"n{number}_cap_rate_percent" for number in "123")
# Both in the order of a paper's table.
CAP_MEASURES = (
    "cap_time_s",
    "cap_rate_percent",
    *STAGE_MEASURES,
    *(f"a{number}_share_percent" for number in "123"),
    *(f"a{number}_index_per_hour" for number in ("", *"123")),
    *(f"a{number}_in_sequence_share_percent" for number in "123"),
    *(f"a{number}_in_sequence_index_per_hour" for number in ("", *"123")),
    *(f"a{number}_mean_duration_s" for number in ("", *"123")),
    "b_mean_duration_s",
    "cycle_count",
    "cycle_mean_duration_s",
    "sequence_count",
    "sequence_mean_duration_s",
    "sequence_mean_cycle_count",
    *CYCLE_MEASURES,
)
SLEEP_MEASURES = (
    "time_in_bed_s",
    "total_sleep_time_s",
    "sleep_efficiency_percent",
    "sleep_onset_latency_s",
    "rem_latency_s",
    "wake_after_sleep_onset_s",
    *(f"{stage}_sleep_percent" for stage in ("n1", "n2", "n3", "rem")),
)
# The rows of cohort_groups.csv begin with these, as they were released.
_RELEASED = (
    "cap_rate_percent",
    *(f"a{number}_index_per_hour" for number in ("", *"123")),
    *(f"{unit}_mean_duration_s" for unit in ("a", "b", "sequence")),
    "total_sleep_time_s",
    "sleep_efficiency_percent",
    "wake_after_sleep_onset_s",
    *(f"{stage}_sleep_percent" for stage in ("n1", "n2", "n3", "rem")),
)
GROUP_MEASURES = tuple(dict.fromkeys([*_RELEASED, *CAP_MEASURES, *SLEEP_MEASURES]))


def values_to_compare(table: pd.DataFrame, measures: Sequence[str] | None = None) -> pd.DataFrame:
    """Return each night's measures as numbers, without a rate from too little of its stage."""
    keys = [key for key in GROUP_MEASURES if key in table] if measures is None else list(measures)
    if not keys or not set(keys) <= set(table):
        raise InputError(
            "the table lacks the measures to compare. Give cohort.csv's columns, such as "
            "cap_rate_percent, or name the table's own with measures=."
        )
    try:
        values = table[keys].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"a measure is no number ({error}). Leave unknown cells empty.") from None
    for key in set(STAGE_MEASURES) & set(keys):
        values[key] = values[key].mask(is_too_brief(table, key))
    return values


def is_too_brief(table: pd.DataFrame, stage_measure: str) -> pd.Series:
    """Tell for each night whether it has under five minutes of the measure's stage."""
    time = table.get(stage_measure.replace("cap_rate_percent", "time_s"))
    if time is None:
        return pd.Series(False, table.index)
    return time.astype(float) < LEAST_STAGE_TIME_S
