"""``cap-features check``: read nights exactly as ``score`` would, and stop before the detector."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from cap_features._channels import choose_derivation
from cap_features._labels import STAGES, UNSCORED
from cap_features._lights import time_in_bed_source
from cap_features._parallel import run_jobs
from cap_features.io import channel_units, needs_mne
from cap_features.marking import (
    AUTOMATIC_STAGES,
    STAGED_AUTOMATICALLY,
    assess,
    check_can_be_staged,
    prepare_night,
    usable_leads,
)
from cap_features.nights import NightFiles, ReadOptions, find_scoring, open_leads
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring, lights_in
from cap_features.workflows.score._files import cause_of, naming_night
from cap_features.workflows.score._night import stages_to_use


@dataclass
class CheckedNight:
    """How a night would be read. What was not reached before a refusal stays None."""

    name: str
    recording: str
    subject: str
    status: str = "ok"
    error: str | None = None
    channel: str | None = None
    other_channels: list[str] | None = None
    rate_hz: float | None = None
    unit: str | None = None
    start: str | None = None
    duration_s: float | None = None
    data: str | None = None
    hypnogram: str | None = None
    stage_source: str | None = None
    stage_format: str | None = None
    stage_minutes: dict[str, float] | None = None
    a_count: int | None = None
    ecg_channel: str | None = None
    quality: str | None = None
    warnings: list[str] = field(default_factory=list)
    time_in_bed_source: str | None = None
    event_counts: dict[str, int] | None = None
    other_labels: dict[str, int] | None = None


def check_nights(
    nights: list[NightFiles], options: ReadOptions, jobs: int | None
) -> list[CheckedNight]:
    """Read each night as ``score`` would, without marking it or writing anything."""
    # Reading a night takes less time than starting a worker.
    jobs = jobs or (1 if len(nights) < 20 else None)
    return list(run_jobs(partial(_check, options), nights, jobs, "Reading"))


def _check(options: ReadOptions, files: NightFiles) -> CheckedNight:
    night = CheckedNight(files.name, str(files.recording), files.person)
    try:
        _fill(night, files, options)
    except Exception as error:
        night.status, night.error = "refused", cause_of(error, files)
    return night


def _fill(night: CheckedNight, files: NightFiles, options: ReadOptions) -> None:
    """Fill in the facts step by step, so that a refusal still shows all that was read before it."""
    units = channel_units(files.recording)
    labels = night.other_channels = [label for label, _ in units]
    leads = open_leads(files, options)
    recording = leads[0]
    default = recording.channel if needs_mne(files.recording) else None  # it passes over bad ones
    chosen = [choose_derivation(labels, name or default) for name in options.channels_of(files)]
    used = {index for lead in chosen for index in (lead.channel, lead.reference)}
    night.channel = " + ".join(lead.channel for lead in leads)
    night.ecg_channel = recording.ecg.channel if recording.ecg else None
    night.other_channels = [label for i, label in enumerate(labels) if i not in used]
    night.rate_hz, night.unit = recording.rate, options.unit or units[chosen[0].channel][1]
    night.start = recording.start.isoformat() if recording.start else None
    night.duration_s, night.data = recording.duration, data_kind(recording.simulated)
    night.warnings += recording.warnings
    if given := find_scoring(files, recording, options):
        night.warnings += given.warnings
        night.a_count, night.other_labels = len(given.a_phases), given.other_labels
        night.event_counts = dict(Counter(given.events["label"]))
        night.time_in_bed_source = time_in_bed_source(lights_in(given))
    if hypnogram := stages_to_use(given, files):
        night.stage_source, night.stage_format = hypnogram.stage_source, hypnogram.stage_format
        paths = (*files.inputs[1:], files.recording)
        night.hypnogram = next(str(path) for path in paths if path.name == night.stage_source)
        night.stage_minutes = _minutes(hypnogram, recording)
    with naming_night(files):
        if hypnogram is None:
            usable_leads(leads)
            check_can_be_staged(recording)
            night.stage_source = AUTOMATIC_STAGES
            night.warnings.append(STAGED_AUTOMATICALLY)
        else:
            quality = assess(prepare_night(leads, hypnogram))
            night.warnings += quality.notes
            night.quality = quality.verdict


def _minutes(hypnogram: Scoring, recording: Recording) -> dict[str, float]:
    totals = hypnogram.stages.groupby("label")["duration"].sum()
    seconds = {stage: float(totals.get(stage, 0)) for stage in STAGES if stage != UNSCORED}
    seconds[UNSCORED] = max(recording.duration - sum(seconds.values()), 0)
    return {stage: round(value / 60, 3) for stage, value in seconds.items()}
