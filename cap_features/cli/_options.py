"""Options that mean the same in every command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from cap_features._settings import (
    DEFAULT_CLASSIFIERS,
    HIGHEST_RATE,
    LONGEST_RECORDING_H,
    LOWEST_RATE,
    ClassifierName,
    RuleSet,
    Scaling,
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


def option(metavar: str, help: str, *flags: str, **checks: Any) -> Any:
    """Describe an option by the kind of value that it takes, and by what that value does."""
    return Option(*flags, metavar=metavar, help=help, **checks)


def folder(help: str, *flags: str, **checks: Any) -> Any:
    return option("DIR", help, *flags, file_okay=False, **checks)


_WHICH_CHANNEL = "by its label or its index from 0"
_USUAL_CHANNEL = "Default: C4-A1, C3-A2, or another central one."

Nights = Annotated[
    list[Path],
    Argument(help="Recordings (EDF, BDF...), folders of them, or manifests (tables of nights)."),
]
NightsOrFeatures = Annotated[
    list[Path],
    Argument(
        help="Nights with marked A-phases (files, folders, manifests), or tables of features or "
        "epochs."
    ),
]
OutFolder = Annotated[Path, folder("Folder for the results.", "--out")]
OutFile = Annotated[Path, option("FILE", "File to write.", "--out", dir_okay=False)]
HypnogramPath = Annotated[
    Path | None,
    option(
        "PATH",
        "One night's sleep stages, or a folder of such files. Default: those inside the "
        "recording, or in a file of its name.",
    ),
]
Channel = Annotated[
    str | None, option("LABEL", f"The one EEG channel, {_WHICH_CHANNEL}. {_USUAL_CHANNEL}")
]
Channels = Annotated[
    list[str] | None,
    option("LABEL", f"An EEG channel, {_WHICH_CHANNEL}; repeat to combine. {_USUAL_CHANNEL}"),
]
ScalingName = Annotated[
    Scaling,
    Option(
        "--scaling",
        help="How each night is scaled: 0 to 1 as in the paper, so that one movement can set its "
        "gain (minmax); by its usual amplitude in NREM sleep (robust); or not at all.",
    ),
]
Group = Annotated[
    str | None,
    option(
        "COLUMN",
        "Compare the groups in this column of a manifest or participants.tsv. Default: no groups.",
    ),
]
Reference = Annotated[
    str | None,
    option(
        "GROUP",
        "The control group, with which each other is compared. Default: every pair of up to four "
        "groups; of more, each with the first.",
    ),
]
Visit = Annotated[
    str | None,
    option(
        "COLUMN",
        "Compare the groups' change between the two visits in this column. Default: a person's "
        "nights are averaged.",
    ),
]
Adjust = Annotated[
    list[str] | None,
    option("COLUMN", "Adjust the differences for this covariate; may be repeated. Default: none."),
]
SubjectColumn = Annotated[
    str | None,
    option(
        "COLUMN",
        "In a BIDS dataset, the column of participants.tsv that names the person. Default: each "
        "sub-* is a person.",
    ),
]
Ecg = Annotated[
    str | None,
    option(
        "LABEL",
        "The ECG channel with which to remove the heartbeat from the EEG, or none. Default: the "
        "first with ECG or EKG in its label.",
    ),
]
Unit = Annotated[
    str | None, option("UNIT", "The EEG's true unit: V, mV, uV or nV. Default: as the file says.")
]
CodingText = Annotated[
    str | None,
    option(
        "CODES",
        "What the hypnogram's numbers or own words mean: aasm (0 wake, 4 REM), rk (0 wake, 5 REM), "
        "dreams (5 wake, 4 REM), or pairs such as 0=W,1=N1,Light=N2. Default: as its format says.",
    ),
]
EpochLength = Annotated[
    float, option("SECONDS", "How long each line of a plain hypnogram lasts.", min=1, max=3600)
]
ColumnRoles = Annotated[
    str | None,
    option(
        "ROLES",
        "What a hypnogram table's columns hold, each by its name or its number from 1, as in "
        "label=stage,onset=2. Default: found from their headings and contents.",
        callback=_check_columns,
    ),
]
TimeKind = Annotated[
    Times | None,
    Option(
        help="What a hypnogram table's times are: times of day (clock), or counted from the "
        "recording's start (elapsed: in seconds). Default: found from the table."
    ),
]
Expert = Annotated[
    Path | None,
    option(
        "FILE",
        "An expert's A-phases for one night, to compare with ours. Default: any in the hypnogram.",
    ),
]
Events = Annotated[
    list[Path] | None,
    option(
        "FILE",
        "One night's arousals, apnoeas, limb movements or lights; may be repeated. Default: those "
        "in the night's own files.",
    ),
]
LightsOff = Annotated[
    str | None,
    option(
        "TIME",
        "When time in bed begins: hh:mm[:ss], or seconds from the recording's start. Default: the "
        "scoring's mark, or else its first epoch.",
    ),
]
LightsOn = Annotated[
    str | None,
    option("TIME", "When it ends. Default: the scoring's mark, or else its last epoch."),
]
Rules = Annotated[
    RuleSet,
    Option(help="How A-phases join into CAP: by the 2001 atlas, or as the CAP database does it."),
]
Task = Annotated[TaskName, Option(help="What to tell apart: A from B, or A1, A2 and A3.")]
Classifier = Annotated[ClassifierName, Option(help="What learns from the features of 2 s epochs.")]
Classifiers = Annotated[
    list[ClassifierName] | None,
    Option(
        "--classifier",
        help="What learns from the features; may be repeated. Default: knn and bagged_trees.",
    ),
]
Tune = Annotated[
    bool, Option("--tune", help="Search the classifier's settings inside each training fold.")
]
Rate = Annotated[
    int,
    option(
        "HZ",
        "The rate to which 2 s epochs are resampled. The six subbands span 0 Hz to half of it.",
        min=LOWEST_RATE,
        max=HIGHEST_RATE,
    ),
]
Jobs = Annotated[int | None, option("N", "How many nights at once. Default: one per core.", min=1)]
Scheduler = Annotated[
    str | None,
    option("ADDRESS", "Run on this Dask cluster, as in tcp://HOST:8786. Default: this computer."),
]
Sensitivity = Annotated[
    float,
    option("NUMBER", "Higher finds more A-phases. Keep one value for a study.", min=0, max=1),
]
Json = Annotated[bool, Option("--json", help="Print the results as JSON.")]
Url = Annotated[
    str | None,
    option("URL", "Download from here alone. Default: PhysioNet's mirror, then PhysioNet."),
]
Hours = Annotated[
    float, option("HOURS", "Length of each simulated night.", min=0.05, max=LONGEST_RECORDING_H)
]
Seed = Annotated[int, option("N", "The same seed gives the same nights.", min=0)]
_MAX_EPOCHS = "The most passes of a network over its training data."
MaxEpochs = Annotated[
    int | None, option("N", f"{_MAX_EPOCHS} Default: the network's or script's own.", min=1)
]
FixedMaxEpochs = Annotated[int, option("N", _MAX_EPOCHS, min=1)]
MaxWindows = Annotated[
    int | None,
    option("N", "Train a scalogram network on so many seconds a night. Default: all.", min=20),
]
Device = Annotated[str, option("NAME", "Where networks run: cpu, cuda, mps or auto.")]
_WEIGHTS = (
    "What a scalogram network starts from: imagenet (a download), hf://NAME (Hugging Face), a "
    "file, or none."
)
Weights = Annotated[str, option("SOURCE", _WEIGHTS)]
StudyWeights = Annotated[str | None, option("SOURCE", f"{_WEIGHTS} Default: the script's.")]


WeightsByNetwork = Annotated[
    list[str] | None,
    option(
        "[ARCHITECTURE=]SOURCE",
        f"{_WEIGHTS} Repeat it with each network's name for several. Default: the script's.",
    ),
]


def weights_of(text: str | None) -> str | None:
    return None if text == "none" else text


def names_of(classifiers: list[ClassifierName] | None) -> list[str]:
    return list(dict.fromkeys(map(str, classifiers or DEFAULT_CLASSIFIERS)))
