"""What becomes of a night's earlier results: deleted if they can be made again, and else kept."""

from contextlib import suppress
from pathlib import Path

from cap_features._intervals import rows_of
from cap_features._settings import MODEL_ENDING
from cap_features.errors import InputError
from cap_features.io import Replacement, json_text, sha256
from cap_features.nights import ReadOptions
from cap_features.workflows.score._columns import EVENT_COLUMNS
from cap_features.workflows.score._outputs import (
    EVENTS_HEADER,
    digests_of,
    edited_name,
    model_paths,
    output_paths,
    read_summary,
    sidecar_path,
)


def retire_results(
    step: Replacement, out: Path, name: str, aside: Path | None, *, with_model: bool = False
) -> list[str]:
    """Have the step remove a night's results, or move them ``aside``. Return its notes.

    An edited table of events, or its sidecar, is renamed instead.
    """
    written = read_summary(out, name).get("resume", {}).get("written", {})
    events, annotations, report, summary = output_paths(out, name)
    pairs = [[events, annotations]]
    own = model_paths(out, name)
    if with_model or own[0].name in written:
        if read_summary(out, name + MODEL_ENDING):
            raise InputError(f"{own[0]} is another night's. Rename one of the two in a manifest.")
        pairs.append(own)
    sidecar = sidecar_path(out, name)
    notes = {
        table: f"{table.name} had been edited, and is kept as {edited_name(table).name}. Its "
        "changes are not in the statistics: to make them count, open it in the report's editor "
        "and save."
        for table, marks in pairs
        if table.is_file() and _is_edited(table, marks, written)
    }
    if sidecar.is_file() and not _is_our_sidecar(sidecar, written):
        kept = edited_name(sidecar).name
        notes[sidecar] = f"{sidecar.name} differed from ours, and is kept as {kept}."
    # The summary vouches for the others, so it is the first to go and the last to come.
    for path in (summary, report, *(path for pair in pairs for path in pair), sidecar):
        if path in notes:
            step.move(path, edited_name(path))
        elif aside:
            step.move(path, aside / path.name)
        else:
            step.remove(path)
    return list(notes.values())


def changed_by_hand(out: Path, name: str) -> list[str]:
    """Name the night's annotations and report if they are not as they were written."""
    resume = read_summary(out, name).get("resume", {})
    written = resume.get("written", {})
    _, annotations, report, _ = output_paths(out, name)
    now = digests_of([annotations, model_paths(out, name)[1]])
    changed = [file for file, content in now.items() if written.get(file, content) != content]
    if "report" in resume and report.is_file() and sha256(report) != resume["report"]:
        changed.append(report.name)
    return changed


def _is_our_sidecar(path: Path, written: dict[str, str]) -> bool:
    is_current = path.read_bytes().strip() == json_text(EVENT_COLUMNS).encode()
    return is_current or digests_of([path]).items() <= written.items()


def _is_edited(events: Path, annotations: Path, written: dict[str, str]) -> bool:
    if events.name in written:
        return not digests_of([events]).items() <= written.items()
    with suppress(InputError):
        ours, theirs = ReadOptions().scoring(annotations), ReadOptions().scoring(events)
        header, *rows = events.read_bytes().decode(errors="replace").splitlines()
        is_plain = header == EVENTS_HEADER and len(rows) == len(ours.a_phases)
        return not is_plain or rows_of(ours.a_phases) != rows_of(theirs.a_phases)
    return True
