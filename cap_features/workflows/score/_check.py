"""``cap-features check``: read nights exactly as ``score`` would, and stop before the detector."""

from functools import partial
from typing import Any

from cap_features._channels import choose_derivation
from cap_features._labels import STAGES, UNSCORED
from cap_features.io import channel_units
from cap_features.marking import (
    AUTOMATIC_STAGES,
    STAGED_AUTOMATICALLY,
    assess,
    check_can_be_staged,
    prepare_night,
    usable_leads,
)
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.workflows.inputs import (
    NightFiles,
    ReadOptions,
    find_scoring,
    open_leads,
    quietly,
)
from cap_features.workflows.parallel import run_jobs
from cap_features.workflows.score._files import cause_of, naming_night
from cap_features.workflows.score._night import stages_to_use

_FACTS = (
    "channel",
    "other_channels",
    "rate_hz",
    "unit",
    "start",
    "duration_s",
    "data",
    "hypnogram",
    "stage_source",
    "stage_format",
    "stage_minutes",
    "a_count",
    "ecg_channel",
    "quality",
)


def check_nights(
    nights: list[NightFiles], options: ReadOptions, jobs: int | None
) -> list[dict[str, Any]]:
    # Reading a night takes less time than starting a worker.
    jobs = jobs or (1 if len(nights) < 20 else None)
    return list(run_jobs(partial(_check, options), nights, jobs, "Reading"))


def _check(options: ReadOptions, files: NightFiles) -> dict[str, Any]:
    result: dict[str, Any] = {
        "name": files.name,
        "recording": str(files.recording),
        "subject": files.person,
        "status": "ok",
        "error": None,
        **dict.fromkeys(_FACTS),
        "warnings": [],
    }
    try:
        with quietly():
            _fill(result, files, options)
    except Exception as error:
        result |= {"status": "refused", "error": cause_of(error, files)}
    return result


def _fill(result: dict[str, Any], files: NightFiles, options: ReadOptions) -> None:
    """Step by step, so that a refusal still shows all that was read before it."""
    units = channel_units(files.recording)
    labels = result["other_channels"] = [label for label, _ in units]
    leads = open_leads(files, options)
    recording = leads[0]
    chosen = [choose_derivation(labels, channel) for channel in options.channels_of(files)]
    used = {index for lead in chosen for index in (lead.channel, lead.reference)}
    result |= {
        "channel": " + ".join(lead.channel for lead in leads),
        "ecg_channel": recording.ecg and recording.ecg.channel,
        "other_channels": [label for i, label in enumerate(labels) if i not in used],
        "rate_hz": recording.rate,
        "unit": options.unit or units[chosen[0].channel][1],
        "start": recording.start and recording.start.isoformat(),
        "duration_s": recording.duration,
        "data": data_kind(recording.simulated),
        "warnings": list(recording.warnings),
    }
    given = find_scoring(files, recording, options)
    if given is not None:
        result["warnings"] += given.warnings
        result["a_count"] = len(given.a_phases)
    hypnogram = stages_to_use(given, files)
    if hypnogram is not None:
        path = next(
            p for p in (*files.inputs[1:], files.recording) if p.name == hypnogram.stage_source
        )
        result |= {
            "hypnogram": str(path),
            "stage_source": hypnogram.stage_source,
            "stage_format": hypnogram.stage_format,
            "stage_minutes": _minutes(hypnogram, recording),
        }
    with naming_night(files):
        if hypnogram is None:
            usable_leads(leads)
            check_can_be_staged(recording)
            result |= {"stage_source": AUTOMATIC_STAGES}
            result["warnings"].append(STAGED_AUTOMATICALLY)
        else:
            quality = assess(prepare_night(leads, hypnogram))
            result["warnings"] += quality.notes
            result["quality"] = quality.verdict


def _minutes(hypnogram: Scoring, recording: Recording) -> dict[str, float]:
    totals = hypnogram.stages.groupby("label")["duration"].sum()
    seconds = {stage: float(totals.get(stage, 0)) for stage in STAGES if stage != UNSCORED}
    seconds[UNSCORED] = max(recording.duration - sum(seconds.values()), 0)
    return {stage: round(value / 60, 3) for stage, value in seconds.items()}
