"""Commands that find K-complexes and REM sleep."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cap_features._settings import DEFAULT_EPOCH_LENGTH, K_COMPLEX_THRESHOLD
from cap_features.cli import _options as o
from cap_features.cli._output import print_outcome, tell
from cap_features.errors import InputError

if TYPE_CHECKING:
    from cap_features.workflows import Outcome


def k_complexes(
    nights: o.Nights,
    out: o.OutFolder,
    hypnogram: o.HypnogramPath = None,
    channel: o.Channel = None,
    model: Annotated[
        Path | None, typer.Option(help="Default: a detector trained on simulated K-complexes.")
    ] = None,
    threshold: Annotated[
        float, typer.Option(min=0, max=1, help="Least probability to report.")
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
    from cap_features.deep import KComplexDetector
    from cap_features.workflows.detect import (
        K_COMPLEX_OUTPUTS,
        detect_in_each,
        load_detector,
        write_k_complexes,
    )
    from cap_features.workflows.inputs import ReadOptions, find_nights

    detector = (
        load_detector(model, KComplexDetector, "k-complex")
        if model
        else KComplexDetector.pretrained()
    )
    write = partial(
        write_k_complexes,
        detector,
        threshold,
        ReadOptions(channel, unit, coding, epoch_length, columns, times, ecg),
    )
    _print_each(detect_in_each(write, find_nights(nights, hypnogram), K_COMPLEX_OUTPUTS, out))


def rem(
    nights: o.Nights,
    model: Annotated[Path, typer.Option(help="From cap-features train --kind rem.")],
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
    from cap_features.deep import REMClassifier
    from cap_features.workflows.detect import REM_OUTPUTS, detect_in_each, load_detector, write_rem
    from cap_features.workflows.inputs import ReadOptions, find_nights

    write = partial(
        write_rem,
        load_detector(model, REMClassifier, "rem"),
        ReadOptions(channel, unit, coding, epoch_length, columns, times, ecg),
    )
    _print_each(detect_in_each(write, find_nights(nights, hypnogram), REM_OUTPUTS, out))


def _print_each(outcomes: Iterable["Outcome | InputError"]) -> None:
    status = 0
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            tell(f"Error: {outcome}")
            status = 1
        else:
            print_outcome(outcome)
    raise typer.Exit(status)
