"""Results go to standard output; progress, warnings and errors to standard error."""

import sys
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    import pandas as pd

    from cap_features.workflows import Outcome


def tell(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def print_table(table: "pd.DataFrame") -> None:
    from cap_features.report import caption, shown

    table = table.reset_index() if table.index.name else table
    columns = [[caption(key), *(shown(value, key) for value in table[key])] for key in table]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        typer.echo("  ".join(cells).rstrip().replace("–", "-"))


def print_facts(values: dict[str, Any]) -> None:
    from cap_features.report import caption, shown

    for key, value in values.items():
        if not isinstance(value, dict | list):
            typer.echo(f"{caption(key):<32}{shown(value, key)}".replace("–", "-"))


def print_json(content: object) -> None:
    from cap_features.io import json_text

    typer.echo(json_text(content))


def print_outcome(outcome: "Outcome") -> None:
    typer.echo(f"{outcome.data.capitalize()} data")
    for table in outcome.tables:
        print_table(table)
        typer.echo()
    typer.echo(f"Report: {outcome.report}")
