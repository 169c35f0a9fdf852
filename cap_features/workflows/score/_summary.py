"""A scored night as a summary and a table of events."""

from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import bounds, index_at, labels_at
from cap_features._labels import UNSCORED
from cap_features._version import __version__
from cap_features.io import plain
from cap_features.marking import Montage, Quality
from cap_features.recording import data_kind
from cap_features.report import mark_attributions
from cap_features.rules import CapStructure, cap_statistics
from cap_features.scoring import Scoring
from cap_features.workflows._results import RESULT_FORMAT_VERSION

# Released in this order, which stays.
_ORDER = (
    "recording channel rate_hz sensitivity model_file model_training agreement resume "
    "stage_format quality faults stage_fit reviewed_percent model_cap_rate_percent review"
)


def night_summary(
    name: str,
    night: Montage,
    scoring: Scoring,
    quality: Quality,
    rules: str,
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
    return plain(
        {"name": name, **cap_statistics(scoring, rules), **provenance(scoring, rules), **ordered}
    )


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
