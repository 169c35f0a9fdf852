"""Commands that find K-complexes and REM sleep."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cap_features import deep, nights as sources, workflows
from cap_features._progress import tell
from cap_features._settings import DEFAULT_EPOCH_LENGTH, K_COMPLEX_THRESHOLD
from cap_features.cli import _options as o
from cap_features.cli._output import print_outcome
from cap_features.errors import InputError

if TYPE_CHECKING:
    from cap_features.workflows import Outcome


def k_complexes(
    nights: o.Nights,
    out: o.OutFolder,
    hypnogram: o.HypnogramPath = None,
    channel: o.Channel = None,
    model: Annotated[
        Path | None,
        o.option(
            "FILE",
            "A model from cap-features train --kind k-complex. Default: one that was "
            "trained on simulated EEG.",
        ),
    ] = None,
    threshold: Annotated[
        float, o.option("NUMBER", "The least probability at which to report one.", min=0, max=1)
    ] = K_COMPLEX_THRESHOLD,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
) -> None:
    """Find K-complexes, with their density by stage and their mean waveform.

    Example: cap-features k-complexes night.edf --out out
    """
    detector = (
        workflows.load_detector(model, deep.KComplexDetector, "k-complex")
        if model
        else deep.KComplexDetector.pretrained()
    )
    write = partial(
        workflows.write_k_complexes,
        detector,
        threshold,
        sources.ReadOptions(
            channel=channel,
            unit=unit,
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
            ecg=ecg,
        ),
    )
    _print_each(
        workflows.detect_in_each(
            write, sources.find_nights(nights, hypnogram), workflows.K_COMPLEX_OUTPUTS, out
        )
    )


def rem(
    nights: o.Nights,
    model: Annotated[Path, o.option("FILE", "A model from cap-features train --kind rem.")],
    out: o.OutFolder,
    hypnogram: o.HypnogramPath = None,
    channel: o.Channel = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
) -> None:
    """Label each 30 s epoch as REM or not, and compare with the hypnogram if there is one.

    Example: cap-features rem night.edf --model rem.capmodel --out out
    """
    write = partial(
        workflows.write_rem,
        workflows.load_detector(model, deep.REMClassifier, "rem"),
        sources.ReadOptions(
            channel=channel,
            unit=unit,
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
            ecg=ecg,
        ),
    )
    _print_each(
        workflows.detect_in_each(
            write, sources.find_nights(nights, hypnogram), workflows.REM_OUTPUTS, out
        )
    )


def _print_each(outcomes: Iterable["Outcome | InputError"]) -> None:
    status = 0
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            tell(f"Error: {outcome}")
            status = 1
        else:
            print_outcome(outcome)
    raise typer.Exit(status)
