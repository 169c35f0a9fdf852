"""The files in the output folder: which are ours and unchanged, and which hold someone's work."""

import json
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import cast

from cap_features._settings import DETECTOR_UP_TO_0_2, MODEL_ENDING
from cap_features.io import digest
from cap_features.nights import is_own_output
from cap_features.workflows.score._summary import SummaryFile

EVENTS_HEADER = "onset\tduration\ttrial_type\tstage\tsequence\tconfidence\tsource"
_OUTPUTS = ("events.tsv", "annotations.edf", "report.html", "summary.json")


def output_paths(out: Path, name: str) -> list[Path]:
    return [out / f"{name}_{suffix}" for suffix in _OUTPUTS]


def model_paths(out: Path, name: str) -> list[Path]:
    """The events and annotations of a reviewed night, as the model alone gave them."""
    return output_paths(out, name + MODEL_ENDING)[:2]


def sidecar_path(out: Path, name: str) -> Path:
    return out / f"{name}_events.json"


def read_summary(out: Path, name: str) -> SummaryFile:
    """Read the night's summary, of any release. It is empty if there is none that can be read."""
    try:
        summary = json.loads(output_paths(out, name)[-1].read_bytes())
    except (OSError, ValueError):
        return {}
    return cast(SummaryFile, summary) if isinstance(summary, dict) else {}


def summaries_in(out: Path) -> dict[str, SummaryFile]:
    """Read the summary of each night that has one in the folder, by the night's name."""
    names = (path.name.removesuffix("_summary.json") for path in out.glob("*_summary.json"))
    return {name: found for name in sorted(names) if "resume" in (found := read_summary(out, name))}


def detector_of(summary: SummaryFile) -> str | None:
    """Return the built-in detector that marked a night, or None if it was a model."""
    return summary.get("detector", DETECTOR_UP_TO_0_2.get(str(summary.get("model"))))


def digests_of(paths: Iterable[Path]) -> dict[str, str]:
    return {path.name: digest(path.read_bytes()) for path in paths if path.is_file()}


def are_as_written(out: Path, name: str, summary: SummaryFile) -> bool:
    written = summary["resume"].get("written", {})
    is_whole = all(path.is_file() and path.stat().st_size for path in output_paths(out, name))
    return is_whole and digests_of(out / Path(file).name for file in written) == written


def has_results(out: Path, name: str) -> bool:
    return "resume" in read_summary(out, name) or is_own_output(output_paths(out, name)[1])


def edited_name(path: Path) -> Path:
    """Return a free name that ends in _edited, for a file that someone has changed."""
    endings = ("" if number == 1 else f"_{number}" for number in count(1))
    names = (path.with_stem(f"{path.stem}_edited{ending}") for ending in endings)
    return next(name for name in names if not name.exists())
