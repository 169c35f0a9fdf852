"""A comparison of groups as a paper prints it: in minutes, and with the field's names."""

from collections.abc import Sequence

import pandas as pd

from cap_features.evaluation import CYCLE_MEASURES, STAGE_MEASURES
from cap_features.report._wording import shown

_SUBTYPES = {"a": "A", **{f"a{number}": f"A{number}" for number in "123"}}
MEASURE_NAMES = {
    "cap_time_s": "CAP time (min)",
    "cap_rate_percent": "CAP rate (%)",
    **{key: f"CAP rate in {key[:2].upper()} (%)" for key in STAGE_MEASURES},
    **{key: f"CAP rate in sleep cycle {n} (%)" for n, key in enumerate(CYCLE_MEASURES, 1)},
    **{f"{k}_share_percent": f"{name} (% of all A-phases)" for k, name in _SUBTYPES.items()},
    **{f"{k}_index_per_hour": f"{name} index, all (per h)" for k, name in _SUBTYPES.items()},
    **{
        f"{key}_in_sequence_share_percent": f"{name} (% of A-phases in sequences)"
        for key, name in _SUBTYPES.items()
    },
    **{
        f"{key}_in_sequence_index_per_hour": f"{name} index, in sequences (per h)"
        for key, name in _SUBTYPES.items()
    },
    **{f"{key}_mean_duration_s": f"{name} duration (s)" for key, name in _SUBTYPES.items()},
    "b_mean_duration_s": "B duration (s)",
    "cycle_count": "CAP cycles (number)",
    "cycle_mean_duration_s": "CAP cycle duration (s)",
    "sequence_count": "CAP sequences (number)",
    "sequence_mean_duration_s": "Sequence duration (s)",
    "sequence_mean_cycle_count": "Cycles per sequence",
    "time_in_bed_s": "Time in bed (min)",
    "total_sleep_time_s": "Total sleep time (min)",
    "sleep_efficiency_percent": "Sleep efficiency (%)",
    "sleep_onset_latency_s": "Sleep latency (min)",
    "rem_latency_s": "REM latency (min)",
    "wake_after_sleep_onset_s": "Wake after sleep onset (min)",
    **{f"{s}_sleep_percent": f"{s.upper()} (% of sleep)" for s in ("n1", "n2", "n3", "rem")},
}
_IN_UNITS = [
    *(f"{side}_{key}" for side in ("group", "reference") for key in ("mean", "sd", "median")),
    *("mean_difference", "interval_low", "interval_high"),
]


def seconds_per_unit(measure: str) -> int:
    return 60 if MEASURE_NAMES[measure].endswith("(min)") else 1


def in_paper_units(differences: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Return these measures' rows that anyone has a value for, in that order, named and scaled."""
    rows = pd.concat([differences[differences["measure"] == key] for key in measures])
    rows = rows[rows["group_people_count"] + rows["reference_people_count"] > 0]
    scale = rows["measure"].map(seconds_per_unit)
    figures = {key: rows[key] / scale for key in _IN_UNITS}
    return rows.assign(measure=rows["measure"].map(MEASURE_NAMES), **figures).reset_index(drop=True)


def paper_table(rows: pd.DataFrame, reference: str, group: str) -> pd.DataFrame:
    """Lay out one pair's rows of ``in_paper_units`` as text."""
    cells = []
    for row in rows.to_dict("records"):
        interval = f"{_figure(row['interval_low'])} to {_figure(row['interval_high'])}"
        beside = "" if pd.isna(row["interval_low"]) else f" ({interval})"
        cells.append(
            {
                "Measure": row["measure"],
                "People": f"{row['reference_people_count']}, {row['group_people_count']}",
                f"{reference}: mean (SD)": _mean_and_sd(row, "reference"),
                f"{group}: mean (SD)": _mean_and_sd(row, "group"),
                "Medians": f"{_figure(row['reference_median'])}, {_figure(row['group_median'])}",
                "Difference (95% CI)": _figure(row["mean_difference"]) + beside,
                "Hedges' g": "–" if pd.isna(row["effect_size"]) else f"{row['effect_size']:z.2f}",
                "p, t": p_text(row["p_value"]),
                "p, ranks": p_text(row["rank_p_value"]),
                "p, FDR": p_text(row["fdr_p_value"]),
            }
        )
    table = pd.DataFrame(cells)
    return table.drop(columns="p, ranks") if rows["rank_p_value"].isna().all() else table


def rate_differences(differences: pd.DataFrame) -> pd.DataFrame:
    """Lay out every pair's difference in CAP rate, with a row for each."""
    rates = in_paper_units(differences, ["cap_rate_percent"])
    if rates.empty:
        return rates[["group", "reference"]]
    table = paper_table(rates, "Reference", "Group").drop(columns="Measure")
    return pd.concat([rates[["reference", "group"]], table], axis=1)


def describing_table(people: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Describe one group's people, where there is no other to compare them with."""
    columns = {key: people[key].dropna() / seconds_per_unit(key) for key in measures}
    return pd.DataFrame(
        {
            "Measure": MEASURE_NAMES[key],
            "People": len(own),
            "Mean (SD)": f"{_figure(own.mean())} ({_figure(own.std())})",
            "Median": _figure(own.median()),
        }
        for key, own in columns.items()
        if len(own)
    )


def p_text(value: float) -> str:
    if pd.isna(value):
        return "–"
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def _mean_and_sd(row: dict, side: str) -> str:
    mean = _figure(row[f"{side}_mean"])
    return mean if pd.isna(row[f"{side}_sd"]) else f"{mean} ({_figure(row[f'{side}_sd'])})"


def _figure(value: float) -> str:
    return shown(float(value), "_percent")
