"""What was done to a night's signal, what is still wrong with it, and whether that matters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cap_features._intervals import index_at, labels_per_second, total
from cap_features._labels import NREM, UNSCORED
from cap_features.errors import NoteKind, has_note
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.marking._stage_fit import StageFit, stage_fit
from cap_features.rules import ratio
from cap_features.scoring import EXCLUSION_REASONS
from cap_features.signal.quality import (
    FREQUENCIES,
    NOTABLE_SWEAT_SHARE,
    CleanSignal,
    spectral_slope,
)

GOOD, CLEANED, DOUBTFUL = "good", "cleaned", "doubtful"
_HEARTBEAT_SHARE = 0.205
_ONLY_HEARTBEAT_SHARE = 0.7
_LEAST_SLOPE = 0.5
_MOST_LOST_PERCENT = 30
_SHORTEST_TO_JUDGE_S = 45
_WORTH_SAYING = {
    "sweat_removed_percent": 100 * NOTABLE_SWEAT_SHARE,
    "ecg_removed_percent": 1,
    "nrem_lost_percent": 1,
    "pop_count": 1,
}


class _Limit(NamedTuple):
    percent: float  # of NREM sleep, about where it moves the CAP rate by 5 points
    message: str


_LIMITS = {
    "ecg": _Limit(
        33,
        "ECG artefact remains in {}, and hides A-phases. Keep an ECG channel in the file, or name "
        "it with --ecg, to have it removed; or choose another channel.",
    ),
    "snoring": _Limit(
        4,
        "Snoring, or muscle at every breath, lies on {}. Only alpha and slow activity were scored "
        "there, so the CAP rate is uncertain.",
    ),
    "muscle": _Limit(
        3,
        "Muscle or snoring, without any arousal of the EEG, lies on {}. It makes false A3 phases, "
        "or hides true ones.",
    ),
    "sweat": _Limit(
        15,
        "In {}, sweat reaches too far into the slow band to be filtered out, and hides A1 phases.",
    ),
}


class LeadFaults(NamedTuple):
    """One channel's faults: seconds left out, pops, and percentages of NREM sleep affected."""

    channel: str
    looks_like_eeg: bool
    amounts: dict[str, float | None]


@dataclass(frozen=True)
class Quality:
    """The verdict on a night (good, cleaned or doubtful), and the findings behind it."""

    verdict: str
    faults: list[LeadFaults]
    stage_fit: StageFit | None
    doubts: list[str]  # what may have moved the CAP rate
    remarks: list[str]

    @property
    def notes(self) -> list[str]:
        return self.doubts + self.remarks


def assess(night: Night) -> Quality:
    """Judge the signal, and the stages' fit to it unless they were made from that signal."""
    faults = [_faults(lead) for lead in night.leads]
    is_automatic = has_note(night.hypnogram.warnings, NoteKind.AUTOMATIC_STAGES)
    fit = None if is_automatic else stage_fit(night)
    doubts, notes = [], list(night.dropped)
    for lead, found in zip(night.leads, faults, strict=True):
        prefix = f"{lead.recording.channel}: " if len(night.leads) > 1 else ""
        doubts += [prefix + note for note in _doubts(lead, found)]
        notes += [prefix + note for note in _remarks(lead, found, is_alone=not prefix)]
    if _lost_percent(night) > _MOST_LOST_PERCENT:
        doubts.append(f"{_lost_percent(night):.0f} % of NREM sleep has no usable signal.")
    doubts += stage_doubts(fit)
    if bad := total(night.leads[0].artefacts):
        notes.append(f"{bad:g} s that were marked as bad were left out of scoring and NREM time.")
    if not night.scorable.any():
        notes.append("The night has no usable NREM sleep, so its CAP rate is undefined.")
    was_cleaned = any(
        (found.amounts[key] or 0) >= least
        for found in faults
        for key, least in _WORTH_SAYING.items()
    )
    verdict = DOUBTFUL if doubts else CLEANED if was_cleaned or night.dropped else GOOD
    return Quality(verdict, faults, fit, doubts, notes)


def remaining_faults(clean: CleanSignal) -> dict[str, np.ndarray]:
    """Return, for each fault that cleaning may leave, a mask of the seconds that have it."""
    faults = clean.faults | {"ecg": clean.usable & (clean.heartbeat > _HEARTBEAT_SHARE)}
    return {name: faults[name] for name in _LIMITS}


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


def _faults(lead: Lead) -> LeadFaults:
    clean, scorable = lead.clean, lead.scorable
    excluded = clean.excluded.groupby("label")["duration"].sum()
    shares = {
        name: clean.faults[name] for name in ("sweat_removed", "ecg_removed")
    } | remaining_faults(clean)
    amounts = {
        **{f"{reason}_time_s": float(excluded.get(reason, 0)) for reason in EXCLUSION_REASONS},
        "nrem_lost_percent": _lost_percent(lead),
        "pop_count": int(clean.faults["pops"].sum()),
        **{
            f"{name}_percent": ratio(100 * mask[scorable].sum(), scorable.sum())
            for name, mask in shares.items()
        },
    }
    return LeadFaults(lead.recording.channel, not_eeg_because(lead) is None, amounts)


def _lost_percent(night: Lead | Night) -> float:
    is_nrem = np.isin(labels_per_second(night.hypnogram.stages, night.seconds, UNSCORED), NREM)
    excluded = night.excluded if isinstance(night, Night) else night.clean.excluded
    is_lost = index_at(excluded, np.flatnonzero(is_nrem) + 0.5) >= 0
    return ratio(100 * is_lost.sum(), len(is_lost)) or 0.0


def _doubts(lead: Lead, faults: LeadFaults) -> list[str]:
    if cause := not_eeg_because(lead):
        return [
            f"Channel {lead.recording.channel!r} does not look like EEG: {cause}. Its CAP rate "
            "means nothing; choose another with --channel."
        ]
    return [
        limit.message.format(f"{percent:.0f} % of NREM sleep")
        for name, limit in _LIMITS.items()
        if (percent := faults.amounts[f"{name}_percent"] or 0) >= limit.percent
        and percent / 100 * lead.scorable.sum() >= _SHORTEST_TO_JUDGE_S
    ]


def _remarks(lead: Lead, faults: LeadFaults, *, is_alone: bool) -> list[str]:
    notes = []
    if lead.clean.highest_frequency < FREQUENCIES[-1]:
        notes.append(
            f"The rate of {lead.recording.rate:g} Hz is too low for activity above "
            f"{lead.clean.highest_frequency:g} Hz, so A2 and A3 phases may be missed."
        )
    if not lead.clean.excluded.empty:
        seconds = lead.clean.excluded.groupby("label")["duration"].sum()
        causes = ", ".join(f"{label} {total:g} s" for label, total in seconds.items())
        fate = "of scoring and NREM time" if is_alone else "and the other channels were used"
        notes.append(f"Unusable signal was left out {fate}: {causes}.")
    if count := faults.amounts["pop_count"]:
        notes.append(f"{count} electrode pops were taken out of the signal.")
    return notes


def stage_doubts(fit: StageFit | None) -> list[str]:
    """Return a note if the hypnogram seems shifted or another night's, and else none."""
    if fit is not None and fit.is_shifted:
        direction = "later" if fit.best_shift_s > 0 else "earlier"
        return [
            f"The hypnogram fits the signal much better shifted {abs(fit.best_shift_s) / 60:g} min "
            f"{direction} (correlation {fit.best_correlation:.2f}, against {fit.correlation:.2f} "
            "as it is). It was not shifted; check both files' start times."
        ]
    if fit is not None and fit.is_poor:
        return [
            f"The hypnogram does not fit the signal (correlation {fit.correlation:.2f}). Check "
            "that it is this night's, its --coding and --epoch-length, and that the channel is EEG."
        ]
    return []
