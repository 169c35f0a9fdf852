"""Writing a page's tables as CSV and LaTeX, and its figures as PDF and SVG."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

from cap_features.io import remove_partial_files, write_table, write_text, writing
from cap_features.report._fonts import small_font
from cap_features.report._journal_column import fit_to_column
from cap_features.report._latex import PREAMBLE, latex_table
from cap_features.report._layout import save_figure
from cap_features.report._page import Page, PageFigure
from cap_features.report._wording import file_stem

_OUR_NAMES = re.compile(r"(table|figure|predictions)\d{2,}_[a-z0-9_]*\.(csv|pdf|svg)")
# Text stays text, and nothing in a file depends on when it was made.
_STYLE: dict[Any, object] = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cap-features",
}
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def write_takeaways(
    page: Page, folder: Path, predictions: Iterable[tuple[str, pd.DataFrame]] = ()
) -> None:
    """Fill ``folder`` with the page's tables and figures, and with named tables of predictions.

    An earlier run's files of these kinds go first, so that none is taken for current. The page's
    figures are redrawn in place, and cannot be used afterwards.
    """
    remove_partial_files(folder)
    for path in folder.glob("*"):
        if _OUR_NAMES.fullmatch(path.name):
            path.unlink()
    latex = [PREAMBLE]
    for number, (stem, title, table) in enumerate(page.tables, 1):
        origins = list(_origins(table, page.data))
        write_table(folder / f"{stem}.csv", _with_origin(table, origins))
        latex.append(latex_table(table, stem, f"{title}. {_origin_note(origins, page.data)}"))
        if number % 12 == 0 or number == len(page.tables):
            latex.append("\\clearpage  % LaTeX can hold back only so many floats\n")
    write_text(folder / "tables.tex", "\n".join(latex))
    _write_figures(page.figures, folder)
    for number, (name, table) in enumerate(predictions, 1):
        stem = file_stem("predictions", number, name)
        write_table(folder / f"{stem}.csv", table.assign(data=page.data))


def _origins(table: pd.DataFrame, data: str) -> Iterator[str]:
    """For each row, whether its figures are of ``data``, published, or both."""
    is_papers = [str(key).lower().startswith("published") for key in table]
    for row in table.itertuples(index=False):
        sources = {
            "published" if in_column or isinstance(cell, Decimal) else data
            for cell, in_column in zip(row, is_papers, strict=True)
            if (in_column or isinstance(cell, Real | Decimal)) and pd.notna(cell)
        }
        yield " and ".join(kind for kind in (data, "published") if kind in sources) or data


def _with_origin(table: pd.DataFrame, origins: list[str]) -> pd.DataFrame:
    return table if "data" in table else table.assign(data=origins)


def _origin_note(origins: list[str], data: str) -> str:
    note = f"{'Real and simulated' if data == 'mixed' else data.capitalize()} data"
    has_published = any(origin != data for origin in origins)
    return f"{note}, except what is marked as published." if has_published else f"{note}."


def _write_figures(page_figures: list[PageFigure], folder: Path) -> None:
    figures = [figure for _, figure in page_figures]
    fit_to_column(*figures)
    with matplotlib.rc_context(_STYLE), small_font(figures):
        for stem, figure in page_figures:
            for kind, metadata in _METADATA.items():
                with writing(folder / f"{stem}.{kind}") as partial:
                    save_figure(figure, partial, format=kind, metadata=metadata)
