"""What was done to a night's signal, what is still wrong with it, and whether that matters."""

from dataclasses import dataclass

from cap_features._intervals import total
from cap_features.errors import NoteKind, has_note
from cap_features.marking._background import background_power
from cap_features.marking._faults import (
    FAULT_LIMITS,
    LeadFaults,
    faults_of,
    lost_percent,
    not_eeg_because,
)
from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.marking._stage_fit import StageFit, stage_fit
from cap_features.signal.quality import FREQUENCIES, NOTABLE_SWEAT_SHARE

GOOD, CLEANED, DOUBTFUL = "good", "cleaned", "doubtful"
_MOST_LOST_PERCENT = 30
_WORTH_SAYING = {
    "sweat_removed_percent": 100 * NOTABLE_SWEAT_SHARE,
    "ecg_removed_percent": 1,
    "nrem_lost_percent": 1,
    "pop_count": 1,
    "bridge_count": 1,
}
_WRONG_LENGTH = (
    "The hypnogram's length is far from the recording's, and the signal does not show that its "
    "stages are in their places. Check --epoch-length, and that it is this night's."
)


@dataclass(frozen=True)
class Quality:
    """The verdict on a night (good, cleaned or doubtful), and the findings behind it."""

    verdict: str
    faults: list[LeadFaults]
    stage_fit: StageFit | None
    doubts: list[str]  # what may have moved the CAP rate
    remarks: list[str]
    background: dict[str, float | None]  # µV² in each band

    @property
    def notes(self) -> list[str]:
        return self.doubts + self.remarks


def assess(night: Night, *, is_for_model: bool = True) -> Quality:
    """Judge the signal, and the stages' fit to it unless they were made from that signal.

    For a model, the notes say what each fault does to its marks.
    """
    faults = [faults_of(lead) for lead in night.leads]
    is_automatic = has_note(night.hypnogram.warnings, NoteKind.AUTOMATIC_STAGES)
    fit = None if is_automatic else stage_fit(night)
    doubts, notes = [], list(night.dropped)
    for lead, found in zip(night.leads, faults, strict=True):
        prefix = f"{lead.recording.channel}: " if len(night.leads) > 1 else ""
        if is_for_model:
            doubts += [prefix + note for note in _doubts(lead, found)]
            notes += [prefix + note for note in _remarks(lead, found, is_alone=not prefix)]
        else:
            doubts += _doubts_for_the_eye(lead, found)
    if lost_percent(night) > _MOST_LOST_PERCENT:
        doubts.append(f"{lost_percent(night):.0f} % of NREM sleep has no usable signal.")
    doubts += stage_doubts(fit)
    if fit is None and has_note(night.hypnogram.warnings, NoteKind.WRONG_LENGTH):
        doubts.append(_WRONG_LENGTH)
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
    return Quality(verdict, faults, fit, doubts, notes, background_power(night))


def _doubts(lead: Lead, faults: LeadFaults) -> list[str]:
    if cause := not_eeg_because(lead):
        return [
            f"Channel {lead.recording.channel!r} does not look like EEG: {cause}. Its CAP rate "
            "means nothing; choose another with --channel."
        ]
    return [
        FAULT_LIMITS[name].message.format(f"{faults.percent(name):.0f} % of NREM sleep")
        for name in faults.serious
    ]


def _doubts_for_the_eye(lead: Lead, faults: LeadFaults) -> list[str]:
    channel = f"Channel {lead.recording.channel!r}"
    if cause := not_eeg_because(lead):
        return [f"{channel} does not look like EEG: {cause}. Choose another with --channel."]
    return [
        f"{channel} has {FAULT_LIMITS[name].words} in {faults.percent(name):.0f} % of NREM sleep, "
        "which makes it hard to score."
        for name in faults.serious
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
    if count := faults.amounts["bridge_count"]:
        notes.append(f"{count} brief losses of samples were bridged with a straight line.")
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
