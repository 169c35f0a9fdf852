"""Options of the scripts in ``experiments/``, and how they change a study."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from enum import Enum
from functools import update_wrapper
from pathlib import Path
from typing import Annotated, Any

import typer

from cap_features import datasets
from cap_features._progress import tell
from cap_features._settings import ArchitectureName, Scaling
from cap_features.cli import _options as o
from cap_features.cli._options import folder, option, weights_of

Data = Annotated[
    Path | None,
    option(
        "PATH",
        "A folder of nights, a BIDS dataset or a manifest. Default: none, so give --simulated.",
        exists=True,
    ),
]
DataFolder = Annotated[
    Path | None, folder("The database's folder. Default: none, so give --simulated.", exists=True)
]
Simulated = Annotated[bool, typer.Option("--simulated", help="Use small simulated nights instead.")]
Cohort = Annotated[str, option("NAME", "A cohort of the CAP Sleep Database, as for fetch.")]
FilterLength = Annotated[
    int | None, option("N", "The designed filter's taps: even, 4 to 32. Default: the script's.")
]
VanishingMoments = Annotated[
    int | None,
    option("N", "Its vanishing moments: up to half its length. Default: the script's."),
]
NoLogScale = Annotated[
    bool, typer.Option("--no-log-scale", help="Omit the features' logarithm, as the paper does.")
]
RandomState = Annotated[
    int, option("N", "Seeds folds, samples and models. The same seed gives the same tables.", min=0)
]
SEVERAL = "; may be repeated. Default: the script's."
RESULTS = Path("results")
# A study that has a setting of one of these names gets its flag.
_SETTING_FLAGS = {
    "group": Annotated[
        str | None,
        option(
            "COLUMN",
            "Take the cohorts from this column of a manifest or participants.tsv. Default: the "
            "script's.",
        ),
    ],
    "scaling": Annotated[
        Scaling | None,
        typer.Option(
            help="How each night is scaled: 0 to 1 as in the paper (minmax), by its usual "
            "amplitude in NREM sleep (robust), or not at all. Default: the script's."
        ),
    ],
    "repair": Annotated[
        bool | None,
        typer.Option(
            "--repair/--no-repair",
            help="Remove heartbeat, pops and sweat, unlike the papers. Default: the script's.",
        ),
    ],
    "selection_curve": Annotated[
        bool | None,
        typer.Option(
            "--selection-curve",
            help="Also draw accuracy against the number of features kept, which takes many more "
            "fits. Default: as the script says.",
        ),
    ],
    "channel": o.Channel,
    "unit": o.Unit,
    "coding": o.CodingText,
    "epoch_length": Annotated[
        float | None,
        option(
            "SECONDS",
            "How long each line of a plain hypnogram lasts. Default: 30.",
            min=1,
            max=3600,
        ),
    ],
    "columns": o.ColumnRoles,
    "times": o.TimeKind,
    "ecg": o.Ecg,
    "subject_column": o.SubjectColumn,
}


def with_setting_flags(command: Callable[..., None], study: Any) -> Callable[..., None]:
    """Add to a study's command the flags that only set the setting of their name."""
    names = [name for name in _SETTING_FLAGS if hasattr(study, name)]

    def flagged(context: typer.Context, **options: Any) -> None:
        settings = {name: options.pop(name) for name in names}
        settings = {k: v.value if isinstance(v, Enum) else v for k, v in settings.items()}
        context.obj = changed(context.obj, **settings)
        command(context, **options)

    signature = inspect.signature(command)
    flags = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_SETTING_FLAGS[name]
        )
        for name in names
    ]
    update_wrapper(flagged, command)
    vars(flagged)["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), *flags]
    )
    flagged.__annotations__ = command.__annotations__ | {
        name: _SETTING_FLAGS[name] for name in names
    }
    return flagged


def check_source(data: Path | None, simulated: bool) -> None:
    if (data is not None) == simulated:
        raise typer.BadParameter("give either --data PATH (see cap-features fetch) or --simulated.")


def changed(study: Any, **settings: object) -> Any:
    """Copy the study with these settings. None is a flag that was not given, and is ignored."""
    return replace(study, **{key: value for key, value in settings.items() if value is not None})


def with_weights(study: Any, flag: str | None) -> Any:
    """Apply ``--weights``, whose value ``none`` must not pass for a flag that was not given."""
    return replace(study, weights=weights_of(flag)) if flag else study


def with_weights_by_network(study: Any, flags: list[str]) -> Any:
    """Apply each ``--weights``. A source without a network's name is for all the others."""
    named = {}
    plain = []
    for flag in flags:
        name, _, source = flag.partition("=")
        if source and name in tuple(ArchitectureName):
            named[name] = weights_of(source)
        else:
            plain.append(flag)
    if len(plain) > 1:
        tell(f"Warning: --weights takes one value here; only the last of {len(plain)} is used.")
    study = with_weights(study, plain[-1] if plain else None)
    if not named:
        return study
    others = study.weights
    if not isinstance(others, Mapping):
        others = dict.fromkeys(map(str, study.architectures), others)
    return replace(study, weights={**others, **named})


def shrunk(study: Any, **settings: object) -> Any:
    """Copy the study with smaller settings for a simulated run, unless the script set its own."""

    def listed(value: object) -> object:
        return list(value) if isinstance(value, tuple | range) else value

    usual = [f.name for f in fields(study) if listed(getattr(study, f.name)) == listed(f.default)]
    return replace(study, **{key: value for key, value in settings.items() if key in usual})


def given_cohort(context: typer.Context, cohort: str) -> list[str] | None:
    return datasets.cap_records([cohort]) if is_given(context, "cohort") else None


def is_given(context: typer.Context, flag: str) -> bool:
    source = context.get_parameter_source(flag)
    return source is not None and source.name == "COMMANDLINE"


def designed_bank(wavelet: object, length: int | None, moments: int | None) -> object:
    """Design the bank that the flags ask for, with the rest as in the script's own bank."""
    from filterbank_design import FilterBank, design_filter_bank

    if length is None and moments is None:
        return None
    bank = wavelet if isinstance(wavelet, FilterBank) else design_filter_bank()
    try:
        return design_filter_bank(
            len(bank.lowpass) if length is None else length,
            bank.vanishing_moments if moments is None else moments,
        )
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
