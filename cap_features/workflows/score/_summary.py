"""A scored night as a summary and a table of events."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._events import AROUSAL
from cap_features._intervals import bounds, index_at, labels_at
from cap_features._labels import UNSCORED
from cap_features._version import __version__
from cap_features.io import as_json_types
from cap_features.marking import Night, Quality
from cap_features.recording import data_kind
from cap_features.report import mark_attributions
from cap_features.rules import CapStructure, cap_statistics, event_statistics, sleep_statistics
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION

# Released in this order, which stays.
_ORDER = (
    "recording channel rate_hz sensitivity model_file model_training agreement resume "
    "stage_format quality faults stage_fit reviewed_percent model_cap_rate_percent review"
)


def night_summary(
    name: str,
    night: Night,
    scoring: Scoring,
    quality: Quality,
    rules: str,
    own: Scoring | None = None,
    **of_the_run: object,
) -> dict[str, Any]:
    facts = {
        "channel": night.channel,
        "rate_hz": night.recording.rate,
        "stage_format": scoring.stage_format,
        "quality": quality.verdict,
        "faults": quality.figures,
        "stage_fit": quality.stage_fit and quality.stage_fit._asdict(),
    } | of_the_run
    ordered = {key: facts[key] for key in _ORDER.split() if key in facts}
    return as_json_types(
        {"name": name, **cap_statistics(scoring, rules), **provenance(scoring, rules), **ordered}
        | sleep_and_events(scoring, rules, own)
        | {"detector": scoring.detector}
    )


def sleep_and_events(scoring: Scoring, rules: str, own: Scoring | None = None) -> dict[str, Any]:
    """Scored arousals are a check on the model's ``own`` marks, before any review."""
    events = event_statistics(scoring, rules)
    arousals = (events if own is None else event_statistics(own, rules)).get(AROUSAL)
    check = None
    if arousals and (count := arousals["nrem_count"]):
        check = {
            "nrem_count": count,
            "found_count": round(count * arousals["near_a2_a3_percent"] / 100),
            "found_as_any_subtype_count": round(count * arousals["near_a_percent"] / 100),
            "found_by_chance_count": count * arousals["near_a2_a3_chance_percent"] / 100,
        }
    return {**sleep_statistics(scoring), "events": events, "arousal_check": check}


def provenance(scoring: Scoring, rules: str) -> dict[str, Any]:
    return {
        "format_version": RESULT_FORMAT_VERSION,
        "version": __version__,
        "data": data_kind(scoring.simulated),
        "model": scoring.source,
        "rules": rules,
        "stage_source": scoring.stage_source,
        "warnings": list(scoring.warnings),
    }


def events_table(scoring: Scoring, structure: CapStructure) -> pd.DataFrame:
    phases = scoring.a_phases
    middles = np.mean(bounds(phases), axis=0)
    numbers = np.append(structure.a_phases["sequence"], 0)[index_at(structure.a_phases, middles)]
    return pd.DataFrame(
        {
            "onset": phases["onset"],
            "duration": phases["duration"],
            "trial_type": phases["label"],
            "stage": labels_at(scoring.stages, bounds(phases)[0], UNSCORED),
            "sequence": np.where(numbers > 0, numbers, np.nan),
            "confidence": phases.get("confidence", np.nan),
            "source": mark_attributions(scoring),
        }
    )
