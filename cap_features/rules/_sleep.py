"""The usual measures of a night's sleep. docs/statistics.md defines each."""

import numpy as np

from cap_features._intervals import bounds, clip, interval_table, total, within
from cap_features._labels import NREM, UNSCORED
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.rules._statistics import ratio
from cap_features.scoring import Scoring, whole_stages

_SLEEP = {**{stage.lower(): stage for stage in NREM}, "rem": "R"}


def sleep_statistics(scoring: Hypnogram) -> dict[str, float | None]:
    """Time in bed and asleep, efficiency, latencies, wake after sleep onset, and the stages.

    Parameters
    ----------
    scoring : Scoring, or any hypnogram that ``score_night`` takes
        Its stages are used, those without usable signal too. Everything is counted within its
        ``lights``; without them, from the first scored epoch to the last.

    Returns
    -------
    dict
        Each key ends in its unit. The stages' latencies count from sleep onset, and their shares
        are of total sleep time. A value that is undefined for this night is None.

    Examples
    --------
    >>> import cap_features as cf
    >>> night = cf.sleep_statistics(cf.Scoring([(0, 60, "W"), (60, 150, "N2"), (210, 30, "R")]))
    >>> night["total_sleep_time_s"], night["sleep_efficiency_percent"], night["rem_latency_s"]
    (180.0, 75.0, 150.0)
    """
    return sleep_measures(as_scoring(scoring))


def sleep_measures(scoring: Scoring) -> dict[str, float | None]:
    """Compute ``sleep_statistics`` of a scoring, without a word on what is doubtful."""
    stages = whole_stages(scoring)
    bed = scoring.lights.assign(label="")
    if bed.empty:
        onsets, ends = bounds(stages[stages["label"] != UNSCORED])
        bed = interval_table([(onsets[0], ends[-1] - onsets[0], "")] if len(onsets) else [])
    else:
        stages = within(stages, bed)
    sleep, wake = stages[stages["label"].isin(_SLEEP.values())], stages[stages["label"] == "W"]
    (to_bed, _), (onset, end) = (
        (float(onsets[0]), float(ends[-1])) if len(onsets) else (np.nan, np.nan)
        for onsets, ends in (bounds(bed), bounds(sleep))
    )
    in_bed, asleep = total(bed), total(sleep)
    period = total(clip(bed, onset, end)) if asleep else 0.0
    values: dict[str, float | None] = {
        "time_in_bed_s": in_bed,
        "sleep_period_time_s": period,
        "total_sleep_time_s": asleep,
        "sleep_efficiency_percent": ratio(100 * asleep, in_bed),
        "sleep_maintenance_efficiency_percent": ratio(100 * asleep, period),
        "sleep_onset_latency_s": onset - to_bed,
        "wake_after_sleep_onset_s": total(clip(wake, onset, end)) if asleep else None,
        "wake_time_s": total(wake),
        "unscored_time_s": abs(round(in_bed - asleep - total(wake), 6)),
    }
    for name, stage in _SLEEP.items():
        own = sleep[sleep["label"] == stage]
        values[f"{name}_sleep_time_s"] = total(own)
        values[f"{name}_sleep_percent"] = ratio(100 * total(own), asleep)
        values[f"{name}_latency_s"] = float(own["onset"].min()) - onset
    is_staged = asleep or len(wake)
    return {
        key: value if is_staged and value is not None and np.isfinite(value) else None
        for key, value in values.items()
    }
