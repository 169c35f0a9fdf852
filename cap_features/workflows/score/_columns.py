"""What each column of the tables means, in the form of a BIDS sidecar."""

import re
from collections.abc import Iterable

from cap_features._events import EVENTS
from cap_features.evaluation import CYCLE_MEASURES
from cap_features.marking import BACKGROUND_BANDS
from cap_features.rules import NEAR_S, PHASE_GROUPS

_UNITS = {"_s": "s", "_percent": "%", "_per_hour": "1/h", "_uv2": "uV^2", "age": "year"}
EVENT_COLUMNS: dict[str, object] = {
    "onset": {"Description": "Start of the A-phase, from the first sample", "Units": "s"},
    "duration": {"Description": "Length of the A-phase", "Units": "s"},
    "trial_type": {
        "Description": "Subtype of the A-phase of the Cyclic Alternating Pattern (CAP)",
        "Levels": {
            "A1": "Mostly slow, synchronised activity",
            "A2": "Slow and fast activity mixed",
            "A3": "Mostly fast, desynchronised activity",
        },
    },
    "stage": {
        "Description": "Sleep stage at the onset",
        "Levels": {
            "W": "Wake",
            **{f"N{n}": f"NREM stage {n}" for n in "123"},
            "R": "REM sleep",
            "?": "Unscored, or no usable signal",
        },
    },
    "sequence": {"Description": "Number, from 1, of the CAP sequence that it lies in or closes"},
    "confidence": {"Description": "The model's mean score from 0 to 1; not a probability"},
    "source": {"Description": "Whether a model or a person made the mark, and the kind of data"},
}
_EXACT = {
    "name": "The night's name, with which its files begin",
    "recording": "The file that was read",
    "status": "scored, or failed",
    "error": "Why the night failed, and the remedy",
    "cap_rate_percent": "CAP time over NREM time",
    "cap_time_s": "Time in CAP sequences",
    "nrem_time_s": "NREM sleep with usable signal",
    "excluded_time_s": "Signal that was left out, in any stage",
    "sequence_mean_cycle_count": "Mean number of cycles in a CAP sequence",
    "data": "real, or simulated",
    "model": "What made the marks; empty for a scoring that is not a result of score",
    "detector": "The release whose built-in detector made the marks; empty for any other source",
    "rules": "The CAP rules: terzano (the 2001 atlas) or physionet",
    "sensitivity": "The detector's setting, from 0 to 1",
    "channel": "The EEG channels that were scored",
    "stage_source": "Where the sleep stages came from",
    "stage_format": "The format in which the stages were read",
    "version": "Version of cap-features",
    "format_version": "Version of the result format",
    "warnings": "What was doubtful, separated by |",
    "quality": "Verdict on the signal and its stages: good, cleaned or doubtful",
    **{
        key: f"Median power from {low:g} to {high:g} Hz in usable NREM sleep"
        for key, (low, high) in BACKGROUND_BANDS.items()
    },
    "reviewed_percent": "Share of NREM time that a person reviewed",
    "model_cap_rate_percent": "CAP rate of the model's own marks, before any review",
    "subject": "The person; nights of one person count once in a comparison",
    "age": "From the manifest, participants.tsv or --age; 90 stands for 90 or over",
    "time_in_bed_s": "From lights off to lights on, or from the first scored epoch to the last",
    "time_in_bed_source": "What bounds time in bed: the lights, or the scored epochs",
    "sleep_period_time_s": "From sleep onset to the end of the last sleep",
    "total_sleep_time_s": "Time in N1, N2, N3 and REM sleep",
    "sleep_efficiency_percent": "Total sleep time over time in bed",
    "sleep_maintenance_efficiency_percent": "Total sleep time over sleep period time",
    "sleep_onset_latency_s": "From the start of time in bed to the first sleep",
    "wake_after_sleep_onset_s": "Wake between the first sleep and the last; not up to lights on",
    "wake_time_s": "Wake within time in bed",
    "unscored_time_s": "Time in bed that has no stage",
    "arousal_found_count": f"NREM arousals within {NEAR_S} s of an A2 or A3, before any review",
    "measure": "The column of cohort.csv that is compared, in whose unit the figures are",
    "group": "The group that is compared",
    "reference": "The group that it is compared with",
    "method": "paired, on the people in both groups; Welch, for different people; or ANCOVA, with "
    "covariates. Then any change between visits that is compared, and what it is adjusted for",
    "left_out_people_count": "People in one group only, if paired; otherwise those in both; and"
    " those without a covariate",
    "mean_difference": "Mean over people, the group's minus the reference's",
    "interval_low": "Lower end of the difference's 95 % t interval, not corrected for multiplicity",
    "interval_high": "Upper end of that interval",
    "effect_size": "Hedges' g: the difference over the pooled SD, or that of paired differences",
    "p_value": "Two-sided, by the t-test of the method",
    "rank_p_value": "By the Mann-Whitney test, or Wilcoxon's if paired; empty if adjusted",
    "fdr_p_value": "p_value after Benjamini and Hochberg's correction over all rows of this table",
    **{
        key: f"CAP rate in the NREM sleep of sleep cycle {number}"
        for number, key in enumerate(CYCLE_MEASURES, 1)
    },
    "marks_source": "Who marked the A-phases: model, scoring (the night's own) or reviewer (alone)",
    "marks_read_count": "A-phases as they were marked, before the rules; a_count is after them",
    "marks_merged_count": "Marks that became one with another, under 2 s away",
    "marks_outside_nrem_count": "Marks in wake or REM sleep, which do not count",
    "marks_in_movement_time_count": "Marks in movement time or unscored time, which do not count",
    "marks_in_left_out_signal_count": "Marks wholly in left-out signal, which do not count",
    "marks_of_wrong_length_count": "Marks with under 2 s or over 60 s in NREM, which do not count",
    "marks_split_count": "Further A-phases from marks that time outside NREM sleep cuts in two",
}
_PHASES, _EVENTS = "|".join(PHASE_GROUPS), "|".join(EVENTS)
_NOUNS = {
    "a": "A-phases",
    "a2_a3": "A2 and A3 phases",
    **{f"a{n}": f"A{n} phases" for n in "123"},
    "b": "B-phases in sequences",
    "cycle": "CAP cycles in sequences",
    "sequence": "CAP sequences",
    "isolated_a": "A-phases outside sequences",
    **{f"n{n}": f"N{n} sleep" for n in "123"},
    "rem": "REM sleep",
    **{f"{half}_half": f"the {half} half of the sleep period" for half in ("first", "second")},
    **{kind: kind.replace("_", " ") + "s" for kind in EVENTS},
    "group": "the group",
    "reference": "the reference",
}
_PATTERNS = {
    r"(b|cycle|sequence|isolated_a)_count": "Number of {}",
    rf"({_PHASES}|b|cycle|sequence)_mean_duration_s": "Mean length of {}",
    r"(isolated_a)_index_per_hour": "Number of {} per hour of NREM time",
    rf"({_PHASES})_count": "Number of {}, in a sequence or not",
    rf"({_PHASES})_index_per_hour": "Number of {}, in a sequence or not, per hour of NREM time",
    rf"({_PHASES})_nrem_time_percent": "Time in {} over NREM time",
    rf"({_PHASES})_share_percent": "Number of {} over that of all A-phases, in a sequence or not",
    rf"({_PHASES})_in_sequence_count": "Number of {} in sequences; the closing one is not in it",
    rf"({_PHASES})_in_sequence_index_per_hour": "Number of {} in sequences, per hour of NREM time",
    rf"({_PHASES})_in_sequence_share_percent": "Share of {} among the A-phases in sequences",
    r"(n\d)_time_s": "Time in {} with usable signal",
    r"(n\d|\w+_half)_cap_time_s": "CAP time in {}",
    r"(n\d|\w+_half)_cap_rate_percent": "CAP rate in {}",
    r"(\w+_half)_nrem_time_s": "NREM time in {}",
    r"(n\d)_a_index_per_hour": "A-phases per hour of {}",
    r"(n\d)_a1_share_percent": "Share of A1 among the A-phases of {}",
    r"(n\d|rem)_sleep_time_s": "Time in {}, whatever the signal",
    r"(n\d|rem)_sleep_percent": "Time in {} over total sleep time",
    r"(n\d|rem)_latency_s": "From sleep onset to the first {}",
    rf"({_EVENTS})_count": "Number of scored {}; empty if the file has none",
    rf"({_EVENTS})_nrem_count": "Number of {} that begin in usable NREM sleep",
    rf"({_EVENTS})_in_cap_percent": "Share of NREM {} that begin in CAP",
    rf"({_EVENTS})_in_cap_chance_percent": "Share of NREM {} that would begin in CAP by chance",
    rf"({_EVENTS})_near_({_PHASES})_percent": f"Share of NREM {{}} in or within {NEAR_S} s of {{}}",
    rf"({_EVENTS})_near_({_PHASES})_chance_percent": "Share of NREM {} as near {} by chance",
    r"(group|reference)_people_count": "People of {} in this comparison",
    r"(group|reference)_mean": "Mean over those people of {}",
    r"(group|reference)_sd": "Standard deviation over those people of {}",
    r"(group|reference)_median": "Median over those people of {}",
}


def described(columns: Iterable[str]) -> dict[str, dict[str, str]]:
    return {key: {"Description": _description(key), **_units(key)} for key in columns}


def _description(key: str) -> str:
    if key in _EXACT:
        return _EXACT[key]
    for pattern, text in _PATTERNS.items():
        if match := re.fullmatch(pattern, key):
            return text.format(*map(_NOUNS.get, match.groups()))
    raise KeyError(key)


def _units(key: str) -> dict[str, str]:
    return next(({"Units": unit} for end, unit in _UNITS.items() if key.endswith(end)), {})
