"""Options that mean the same in every command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from cap_features._settings import (
    DEFAULT_CLASSIFIERS,
    HIGHEST_RATE,
    LONGEST_RECORDING_H,
    LOWEST_RATE,
    ClassifierName,
    RuleSet,
    TaskName,
    Times,
)
from cap_features.errors import InputError


def _check_columns(text: str | None) -> str | None:
    from cap_features.io.scorings import parse_columns

    try:
        parse_columns(text)
    except InputError as error:
        raise BadParameter(str(error)) from None
    return text


Nights = Annotated[
    list[Path], Argument(help="Recordings (EDF, BDF...), folders, or CSV manifests.")
]
NightsOrFeatures = Annotated[
    list[Path],
    Argument(help="Scored nights (files, folders, manifests), or tables of features or epochs."),
]
OutFolder = Annotated[
    Path, Option("--out", file_okay=False, metavar="DIR", help="Folder for the results.")
]
OutFile = Annotated[Path, Option("--out", dir_okay=False, metavar="FILE", help="File to write.")]
HypnogramPath = Annotated[
    Path | None,
    Option(help="Stages of one night, or a folder of them. Default: inside or beside the EDF."),
]
Channel = Annotated[
    str | None, Option(help="Label, or index from 0. Default: C4-A1, C3-A2, another central one.")
]
Channels = Annotated[
    list[str] | None,
    Option(help="Label, or index from 0; may be repeated. Default: C4-A1, or another central one."),
]
Group = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="Compare the groups in this column of a manifest or participants.tsv.",
    ),
]
SubjectColumn = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="The column of participants.tsv that names the person. Default: each sub-* is one.",
    ),
]
Ecg = Annotated[
    str | None, Option(help="The ECG channel, to remove the heartbeat; or none. Default: by label.")
]
Unit = Annotated[str | None, Option(help="V, mV, uV or nV, where the header's unit is wrong.")]
CodingText = Annotated[
    str | None, Option(help="Meaning of stage codes: aasm, rk, dreams, or 0=W,1=N1,Light=N2,...")
]
EpochLength = Annotated[
    float, Option(min=1, max=3600, help="Seconds per line of a plain hypnogram.")
]
ColumnRoles = Annotated[
    str | None,
    Option(
        callback=_check_columns, help="A table's columns, by name or from 1: label=stage,onset=2."
    ),
]
TimeKind = Annotated[
    Times | None,
    Option(help="A table's times: of day, or from the recording's start in this unit."),
]
Expert = Annotated[
    Path | None, Option(help="An expert's A-phases for one night, to show beside ours.")
]
Events = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="One night's events or lights, apart from its stages; repeatable."),
]
LightsOff = Annotated[
    str | None,
    Option(metavar="TIME", help="hh:mm[:ss], or seconds from the start. Default: the scoring's."),
]
LightsOn = Annotated[str | None, Option(metavar="TIME", help="In the form of --lights-off.")]
Rules = Annotated[RuleSet, Option(help="The 2001 atlas, or the CAP database's own program.")]
Task = Annotated[TaskName, Option(help="A against B, or A1/A2/A3.")]
Classifier = Annotated[ClassifierName, Option(help="For the phase and subtype tasks.")]
Classifiers = Annotated[
    list[ClassifierName] | None,
    Option("--classifier", help="May be repeated. Default: knn and bagged_trees."),
]
Tune = Annotated[bool, Option("--tune", help="Search settings inside each training fold.")]
Rate = Annotated[
    int,
    Option(
        min=LOWEST_RATE, max=HIGHEST_RATE, help="Hz. Subbands span 0-256 Hz at 512, 0-32 Hz at 64."
    ),
]
Jobs = Annotated[int | None, Option(min=1, help="Nights at once. Default: one per core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Sensitivity = Annotated[float, Option(min=0, max=1, help="Higher finds more.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Url = Annotated[
    str | None, Option(help="The only source to use. Default: PhysioNet's mirror, then PhysioNet.")
]
Hours = Annotated[
    float, Option(min=0.05, max=LONGEST_RECORDING_H, help="Length of each simulated night.")
]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
MaxEpochs = Annotated[int | None, Option(min=1, help="Most passes of a network over its data.")]
MaxWindows = Annotated[
    int | None, Option(min=20, help="Seconds sampled from each night, for a scalogram network.")
]
Device = Annotated[str, Option(help="Where networks run: cpu, cuda, mps or auto.")]
Weights = Annotated[
    str | None,
    Option(help="A scalogram network's start: imagenet (a download), hf://NAME, a file, or none."),
]


def weights_of(text: str | None) -> str | None:
    return None if text == "none" else text


def names_of(classifiers: list[ClassifierName] | None) -> list[str]:
    return list(dict.fromkeys(map(str, classifiers or DEFAULT_CLASSIFIERS)))
