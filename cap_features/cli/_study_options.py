"""Options of the scripts in ``experiments/``, and how they change a study."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from cap_features import datasets

Data = Annotated[
    Path | None,
    typer.Option(exists=True, file_okay=False, metavar="DIR", help="The database's folder."),
]
Simulated = Annotated[bool, typer.Option("--simulated", help="Use small simulated nights instead.")]
Cohort = Annotated[str, typer.Option(help="A cohort of the CAP database.")]
FilterLength = Annotated[
    int | None,
    typer.Option(help="Taps of the designed filter: even, 4 to 32. Default: the script's."),
]
VanishingMoments = Annotated[
    int | None,
    typer.Option(help="Of the designed filter: up to half its length. Default: the script's."),
]
NoLogScale = Annotated[
    bool, typer.Option("--no-log-scale", help="Omit the features' logarithm, as the paper does.")
]
RandomState = Annotated[
    int,
    typer.Option(min=0, help="Seeds folds, samples and models. The same seed, the same tables."),
]
RESULTS = Path("results")


def check_source(data: Path | None, simulated: bool) -> None:
    if (data is not None) == simulated:
        raise typer.BadParameter("give either --data DIR (see cap-features fetch) or --simulated.")


def changed(study: Any, **settings: object) -> Any:
    """Copy the study with these settings. None is a flag that was not given, and is ignored."""
    return replace(study, **{key: value for key, value in settings.items() if value is not None})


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


def designed_bank(own: object, length: int | None, moments: int | None) -> object:
    """Design the bank that the flags ask for, with the rest as in the script's own bank."""
    from filterbank_design import FilterBank, design_filter_bank

    if length is None and moments is None:
        return None
    bank = own if isinstance(own, FilterBank) else design_filter_bank()
    try:
        return design_filter_bank(
            len(bank.lowpass) if length is None else length,
            bank.vanishing_moments if moments is None else moments,
        )
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
