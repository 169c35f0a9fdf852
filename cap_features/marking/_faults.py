"""How much of each fault a channel has, and from what amount it makes a night doubtful."""

from typing import NamedTuple

import numpy as np

from cap_features._intervals import index_at, labels_per_second
from cap_features._labels import NREM, UNSCORED
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.rules import ratio
from cap_features.scoring import EXCLUSION_REASONS
from cap_features.signal.quality import FREQUENCIES, CleanSignal, spectral_slope

_HEARTBEAT_SHARE = 0.205
_ONLY_HEARTBEAT_SHARE = 0.7
_ROUNDING_SHARE = 0.08  # of the power above 16 Hz
_LEAST_SLOPE = 0.5
_SHORTEST_TO_JUDGE_S = 45


class FaultLimit(NamedTuple):
    words: str
    percent: float  # of NREM sleep, about where it moves the CAP rate by 5 points
    message: str


FAULT_LIMITS = {
    "ecg": FaultLimit(
        "heartbeat",
        33,
        "ECG artefact remains in {}, and hides A-phases. Keep an ECG channel in the file, or name "
        "it with --ecg, to have it removed; or choose another channel.",
    ),
    "snoring": FaultLimit(
        "snoring",
        4,
        "Snoring, or muscle at every breath, lies on {}. Only alpha and slow activity were scored "
        "there, so the CAP rate is uncertain.",
    ),
    "muscle": FaultLimit(
        "muscle",
        3,
        "Muscle or snoring, without any arousal of the EEG, lies on {}. It makes false A3 phases, "
        "or hides true ones.",
    ),
    "sweat": FaultLimit(
        "sweat",
        15,
        "In {}, sweat reaches too far into the slow band to be filtered out, and hides A1 phases.",
    ),
    "clipping": FaultLimit(
        "clipping",
        33,
        "Clipping cuts the waves in {}, and hides A1 phases. Export the EEG with a wider range.",
    ),
    "bridging": FaultLimit(
        "lost samples",
        20,
        "Lost samples were bridged in {}, which is enough to move the CAP rate.",
    ),
    "rounding": FaultLimit(
        "coarse steps",
        50,
        "The EEG is stored in coarse steps, whose noise hides fast activity in {}. Export it with "
        "more bits, or a narrower range.",
    ),
}


class LeadFaults(NamedTuple):
    """One channel's faults: seconds left out, counts, and percentages of NREM sleep affected."""

    channel: str
    looks_like_eeg: bool
    amounts: dict[str, float | None]
    serious: list[str]  # the names of those that remain, and are over their limit

    def percent(self, name: str) -> float:
        return self.amounts[f"{name}_percent"] or 0.0


def faults_of(lead: Lead) -> LeadFaults:
    clean = lead.clean
    scorable = lead.scorable
    excluded = clean.excluded.groupby("label")["duration"].sum()
    remaining = remaining_faults(lead)
    masks = {name: clean.faults[name] for name in ("sweat_removed", "ecg_removed")} | remaining
    percents = {
        name: ratio(100 * mask[scorable].sum(), scorable.sum()) for name, mask in masks.items()
    }
    amounts = {
        **{f"{reason}_time_s": float(excluded.get(reason, 0)) for reason in EXCLUSION_REASONS},
        "nrem_lost_percent": lost_percent(lead),
        "pop_count": int(clean.faults["pops"].sum()),
        **{f"{name}_percent": percent for name, percent in percents.items()},
        "bridge_count": clean.bridge_count,
    }
    serious = [
        name
        for name, limit in FAULT_LIMITS.items()
        if (percents[name] or 0) >= limit.percent and remaining[name].sum() >= _SHORTEST_TO_JUDGE_S
    ]
    return LeadFaults(lead.recording.channel, not_eeg_because(lead) is None, amounts, serious)


def remaining_faults(lead: Lead) -> dict[str, np.ndarray]:
    """Return, for each fault that cleaning may leave, a mask of the scored seconds that have it."""
    clean = lead.clean
    faults = clean.faults | {
        "ecg": clean.heartbeat > _HEARTBEAT_SHARE,
        "rounding": _is_coarse(clean),
    }
    return {name: faults[name] & lead.scorable for name in FAULT_LIMITS}


def _is_coarse(clean: CleanSignal) -> np.ndarray:
    top = clean.highest_frequency
    is_fast = (min(16, 0.7 * top) <= FREQUENCIES) & (top >= FREQUENCIES)
    return clean.rounding_noise > _ROUNDING_SHARE * (clean.power @ is_fast) / is_fast.sum()


def not_eeg_because(lead: Lead) -> str | None:
    """Return the reason why the channel is probably not EEG, or None if it may be."""
    clean, scorable = lead.clean, lead.scorable
    if scorable.sum() < _SHORTEST_TO_JUDGE_S:
        return None
    if clean.faults["only_hum"][scorable].mean() > 0.5:
        return "it is nearly all mains hum"
    if np.median(clean.heartbeat[scorable]) > _ONLY_HEARTBEAT_SHARE:
        return "it is mostly ECG"
    slope = np.median(spectral_slope(clean.power[scorable], clean.highest_frequency))
    if slope < _LEAST_SLOPE * clean.highest_frequency / FREQUENCIES[-1]:
        return "in NREM sleep its spectrum is level or rising, as that of noise, hum or muscle is"
    return None


def lost_percent(night: Lead | Night) -> float:
    is_nrem = np.isin(labels_per_second(night.hypnogram.stages, night.seconds, UNSCORED), NREM)
    excluded = night.excluded if isinstance(night, Night) else night.clean.excluded
    is_lost = index_at(excluded, np.flatnonzero(is_nrem) + 0.5) >= 0
    return ratio(100 * is_lost.sum(), len(is_lost)) or 0.0
