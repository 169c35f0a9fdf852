"""Commands that provide nights."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cap_features import nights as sources, studies, workflows
from cap_features._progress import tell
from cap_features._settings import HIGHEST_RATE, LOWEST_RATE, PAPER_RATE, SIMULATED_HOURS, Fault
from cap_features.cli import _options as o
from cap_features.cli._study_options import is_given


class Database(StrEnum):
    cap = "cap"
    sleep_edf = "sleep-edf"


def demo(out: o.OutFolder = Path("cap-demo")) -> None:
    """Simulate a few nights, then score, train and explain on them. It needs no network.

    Example: cap-features demo
    """
    typer.echo("Simulated data. Open each report in a browser as it appears.")
    studies.demo(out, lambda title, path: typer.echo(f"  {title}: {path.absolute()}"))


def fetch(
    names: Annotated[
        list[str], typer.Argument(help="Cohorts (healthy, nfle, all...) or records (n1).")
    ],
    out: o.OutFolder = Path("data"),
    database: Annotated[
        Database, typer.Option(help="The CAP Sleep Database, or Sleep-EDF Expanded.")
    ] = Database.cap,
    url: o.Url = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say the size.")] = False,
    eeg_only: Annotated[
        bool, typer.Option("--eeg-only", help="Keep only each night's central EEG and ECG.")
    ] = False,
    scorings_only: Annotated[
        bool, typer.Option("--scorings-only", help="Get the scorings, and no recordings.")
    ] = False,
) -> None:
    """Download nights of the CAP Sleep Database or Sleep-EDF, resuming if interrupted.

    Example: cap-features fetch healthy --out data
    """
    if eeg_only and scorings_only:
        raise typer.BadParameter("give --eeg-only or --scorings-only, not both.")
    workflows.fetch(
        database.value,
        names,
        out,
        url=url,
        announce=typer.echo,
        tell=tell,
        dry_run=dry_run,
        eeg_only=eeg_only,
        scorings_only=scorings_only,
    )
    if not dry_run:
        typer.echo(f"All files are in {out}, and were checked against their checksums.")


def simulate(
    context: typer.Context,
    scorings: Annotated[
        list[Path] | None,
        typer.Argument(help="Scorings whose stages and A-phases to follow. Default: made-up ones."),
    ] = None,
    out: o.OutFolder = Path("simulated"),
    nights: Annotated[int, o.option("N", "How many made-up nights.", min=1)] = 1,
    hours: o.Hours = SIMULATED_HOURS,
    rate: Annotated[
        int, o.option("HZ", "The sampling rate.", min=LOWEST_RATE, max=HIGHEST_RATE)
    ] = PAPER_RATE,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    channel: Annotated[
        list[str] | None, o.option("LABEL", "An EEG channel; may be repeated. Default: C4-A1.")
    ] = None,
    ecg: Annotated[bool, typer.Option("--ecg", help="Add an ECG channel.")] = False,
    fault: Annotated[
        list[Fault] | None,
        typer.Option(help="An artefact for the first channel; may be repeated. Default: none."),
    ] = None,
) -> None:
    """Write simulated nights as NAME.edf, with their true stages and A-phases in NAME.txt.

    Example: cap-features simulate --nights 3 --hours 2 --out simulated
    """
    labels = tuple(dict.fromkeys(channel or sources.Equipment().channels))
    if not all(label.isascii() and 0 < len(label) <= 16 for label in labels):
        raise typer.BadParameter("a channel's label must be 1 to 16 ASCII characters, as EDF asks.")
    for flag in ("hours", "nights"):
        if scorings and is_given(context, flag):
            tell(
                f"Warning: --{flag} is not used, since each scoring gives one night of its length."
            )
    equipment = sources.Equipment(labels, ecg, tuple(dict.fromkeys(fault or ())))
    names = [f"night{number}" for number in range(1, nights + 1)]
    written = sources.simulate_files(
        scorings or names, out, hours=hours, rate=rate, seed=seed, jobs=jobs, equipment=equipment
    )
    typer.echo(f"{len(written)} simulated night(s) in {out}")
