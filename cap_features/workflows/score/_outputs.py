"""The files in the output folder: which are ours and unchanged, and which hold someone's work."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import cast

from cap_features._intervals import rows_of
from cap_features._settings import DETECTOR_UP_TO_0_2, MODEL_ENDING
from cap_features.errors import InputError, warn_all
from cap_features.io import digest, json_text, write_json
from cap_features.nights import ReadOptions, is_own_output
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


def clear_results(
    out: Path, name: str, *, with_model: bool = False, aside: Path | None = None
) -> None:
    """Delete a night's results, or move them ``aside``. An edited table of events is renamed."""
    written = read_summary(out, name).get("resume", {}).get("written", {})
    events, annotations, report, summary = output_paths(out, name)
    pairs, own = [[events, annotations]], model_paths(out, name)
    if with_model or own[0].name in written:
        if read_summary(out, name + MODEL_ENDING):
            raise InputError(f"{own[0]} is another night's. Rename one of the two in a manifest.")
        pairs.append(own)
    for table, marks in pairs:
        if table.is_file() and _is_edited(table, marks, written):
            note = (
                f"{table.name} had been edited, and is kept as {keep_edited(table).name}. Its "
                "changes are not in the statistics: to make them count, open it in the report's "
                "editor and save."
            )
            warn_all([note])
    # The summary vouches for the others, so it is the first to go and the last to come.
    paths = [summary, report, *(path for pair in pairs for path in pair)]
    if digests_of([sidecar := sidecar_path(out, name)]).items() <= written.items():
        paths.append(sidecar)
    if aside:
        move_into(aside, paths)
    for path in paths:
        path.unlink(missing_ok=True)


def has_results(out: Path, name: str) -> bool:
    return "resume" in read_summary(out, name) or is_own_output(output_paths(out, name)[1])


def _is_edited(events: Path, annotations: Path, written: dict[str, str]) -> bool:
    if events.name in written:
        return not digests_of([events]).items() <= written.items()
    with suppress(InputError):
        ours, theirs = ReadOptions().scoring(annotations), ReadOptions().scoring(events)
        header, *rows = events.read_bytes().decode(errors="replace").splitlines()
        is_plain = header == EVENTS_HEADER and len(rows) == len(ours.a_phases)
        return not is_plain or rows_of(ours.a_phases) != rows_of(theirs.a_phases)
    return True


def write_sidecar(path: Path, columns: Mapping[str, object]) -> None:
    if path.is_file() and path.read_bytes().strip() != json_text(columns).encode():
        warn_all([f"{path.name} differed from ours, and is kept as {keep_edited(path).name}."])
    write_json(path, columns)


def move_into(folder: Path, paths: Iterable[Path]) -> None:
    """Move those of the files that exist into the folder, which is made only if there are any."""
    for path in filter(Path.is_file, paths):
        folder.mkdir(parents=True, exist_ok=True)
        path.replace(folder / path.name)


def keep_edited(path: Path) -> Path:
    """Rename a file that someone edited to a free name that ends in _edited, and return that."""
    endings = ("" if number == 1 else f"_{number}" for number in count(1))
    names = (path.with_stem(f"{path.stem}_edited{ending}") for ending in endings)
    return path.rename(next(name for name in names if not name.exists()))
