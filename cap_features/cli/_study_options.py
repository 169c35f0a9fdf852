"""Options of the scripts in ``experiments/``, and how they change a study."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from cap_features import datasets
from cap_features.cli._options import folder, option, weights_of

Data = Annotated[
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


def check_source(data: Path | None, simulated: bool) -> None:
    if (data is not None) == simulated:
        raise typer.BadParameter("give either --data DIR (see cap-features fetch) or --simulated.")


def changed(study: Any, **settings: object) -> Any:
    """Copy the study with these settings. None is a flag that was not given, and is ignored."""
    return replace(study, **{key: value for key, value in settings.items() if value is not None})


def with_weights(study: Any, flag: str | None) -> Any:
    """Apply ``--weights``, whose value ``none`` must not pass for a flag that was not given."""
    return replace(study, weights=weights_of(flag)) if flag else study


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
