"""Results go to standard output; progress, warnings and errors to standard error."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import typer

from cap_features import io, report
from cap_features._progress import tell
from cap_features.errors import Note, NoteKind

if TYPE_CHECKING:
    import pandas as pd

    from cap_features.workflows import Outcome
    from cap_features.workflows.score import CheckedNight


def tell_warning(note: str, after: str = "") -> None:
    """Tell a warning. What holds for every night is only a note, so that the others stand out."""
    is_standing = Note.of(note).kind == NoteKind.NOT_VALIDATED
    tell(f"Note: {note}" if is_standing else f"Warning: {note}{after}")


def print_table(table: "pd.DataFrame") -> None:
    printed = table.attrs.get("printed", {})  # published figures keep their paper's digits
    table = table.reset_index() if table.index.name else table
    columns = [
        [
            report.caption(key),
            *(printed.get((row, key), report.shown(v, key)) for row, v in enumerate(column)),
        ]
        for key, column in table.items()
    ]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        typer.echo("  ".join(cells).rstrip().replace("–", "-"))


def print_facts(values: Mapping[str, object]) -> None:
    for key, value in report.single_values(values).items():
        typer.echo(f"{report.caption(key):<32}{report.shown(value, key)}".replace("–", "-"))


def print_json(content: object) -> None:
    typer.echo(io.json_text(content))


def print_outcome(outcome: "Outcome") -> None:
    is_known = outcome.data != "unknown"
    typer.echo(f"{outcome.data.capitalize()} data" if is_known else "Data of unknown origin")
    for table in outcome.tables:
        print_table(table)
        typer.echo()
    typer.echo(f"Report: {outcome.report}")


def print_reading(night: "CheckedNight") -> None:
    """Print one night of ``cap-features check``, as far as it was read."""
    facts = {"Recording": night.recording, "Subject": night.subject}
    if night.channel is not None:
        facts["Channel"] = f"{night.channel}, {night.rate_hz:g} Hz, unit {night.unit!r}"
    if night.ecg_channel:
        facts["ECG"] = night.ecg_channel
    if night.other_channels:
        facts["Other channels"] = ", ".join(night.other_channels)
    if night.duration_s is not None:
        start = (night.start or "unknown").replace("T", " ")
        facts["Start"] = f"{start}, for {night.duration_s / 60:.1f} min ({night.data} data)"
    if night.hypnogram:
        facts["Hypnogram"] = f"{night.hypnogram} ({night.stage_format})"
    elif night.stage_source:
        facts["Hypnogram"] = f"none: {night.stage_source}"
    if minutes := night.stage_minutes:
        facts["Minutes"] = ", ".join(f"{stage} {value:.1f}" for stage, value in minutes.items())
    if night.time_in_bed_source:
        facts["Time in bed"] = night.time_in_bed_source
    for title, counts in (("Events", night.event_counts), ("Not understood", night.other_labels)):
        if counts:
            facts[title] = ", ".join(f"{label} ({count})" for label, count in counts.items())
    if night.quality:
        facts["Quality"] = night.quality
    if night.a_count:
        facts["A-phases given"] = str(night.a_count)
    typer.echo(f"{night.name}: {night.status}")
    rows = [*facts.items(), *(("Warning", note) for note in night.warnings)]
    for key, value in rows + ([("Refused", night.error)] if night.error else []):
        typer.echo(f"  {key:<16}{value}")
    typer.echo()
