"""The command that sets scorers' behaviour beside the experts'."""

from pathlib import Path
from typing import Annotated

import typer

from cap_features import nights as sources
from cap_features._progress import tell
from cap_features._settings import (
    DEFAULT_DETECTOR,
    DEFAULT_EPOCH_LENGTH,
    DEFAULT_SENSITIVITY,
    DetectorName,
)
from cap_features.cli import _options as o
from cap_features.cli._output import print_table
from cap_features.workflows import score as scoring


def behaviour(
    nights: o.Nights,
    hypnogram: o.HypnogramPath = None,
    detectors: Annotated[
        list[DetectorName] | None,
        typer.Option(
            "--detector",
            help=f"A built-in detector; may be repeated. Default: {DEFAULT_DETECTOR}, if there is "
            "no --model.",
        ),
    ] = None,
    models: Annotated[
        list[Path] | None,
        o.option(
            "FILE", "A model from cap-features train; may be repeated. Default: none.", "--model"
        ),
    ] = None,
    sensitivity: o.Sensitivity = DEFAULT_SENSITIVITY,
    channel: o.Channels = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    jobs: o.Jobs = None,
) -> None:
    """Show whether a detector or model spreads A-phases over your nights as experts do.

    It needs no CAP marks, and writes nothing. Nights that have marks add a column for those.

    Example: cap-features behaviour nights --detector 0.2 --detector 0.3
    """
    scorers = {
        f"Detector {name}": scoring.ScoreSettings(sensitivity=sensitivity, detector=str(name))
        for name in detectors or ([] if models else [DetectorName(DEFAULT_DETECTOR)])
    } | {
        f"Model {path}": scoring.ScoreSettings(model=path.absolute(), sensitivity=sensitivity)
        for path in models or []
    }
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
    )
    result = scoring.measure_behaviour(
        sources.find_nights(nights, hypnogram), options, scorers, jobs
    )
    for error in result.errors:
        tell(f"Error: {error}")
    if result.scorers:
        typer.echo(f"{result.data.capitalize()} data")
        print_table(scoring.behaviour_table(result.scorers))
        typer.echo(f"\n{scoring.BEHAVIOUR_NOTE}")
    raise typer.Exit(int(bool(result.errors)))
