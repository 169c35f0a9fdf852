"""Writing a page's tables as CSV and LaTeX, and its figures as PDF and SVG."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from numbers import Real
from pathlib import Path

import pandas as pd

from cap_features.io import remove_partial_files, write_table, write_text, writing
from cap_features.report._latex import latex_figure, latex_file, latex_table
from cap_features.report._page import Page
from cap_features.report._wording import file_stem

_OUR_NAMES = re.compile(
    r"(table|figure|predictions)\d{2,}_[a-z0-9_]*\.(csv|pdf|svg)|tables\.(tex|xlsx)|figures\.tex"
)
_KEPT_COPY = re.compile(r"_edited(_\d+)?$")


def write_takeaways(
    page: Page,
    folder: Path,
    predictions: Iterable[tuple[str, pd.DataFrame]] = (),
    jobs: int | None = 1,
) -> None:
    """Fill ``folder`` with the page's tables and figures, and with named tables of predictions.

    An earlier run's files of these kinds go first, so that none is taken for current. The page
    is given its pictures too, since its figures cannot be drawn again afterwards.
    """
    remove_partial_files(folder)
    for path in takeaways_in(folder):
        path.unlink()
    _write_tables(page, folder)
    _write_figures(page, folder, jobs)
    for number, (name, table) in enumerate(predictions, 1):
        stem = file_stem("predictions", number, name)
        write_table(folder / f"{stem}.csv", table.assign(data=page.data))


def takeaways_in(folder: Path) -> list[Path]:
    """List the folder's files that have the names of ours."""
    paths = sorted(path for path in folder.glob("*") if _OUR_NAMES.fullmatch(path.name))
    return [path for path in paths if not _KEPT_COPY.search(path.stem)]


def _write_tables(page: Page, folder: Path) -> None:
    floats = []
    for table in sorted(page.tables, key=page.place_of):
        origins = list(_origins(table.exported, page.data))
        write_table(folder / f"{table.stem}.csv", _with_origin(table.exported, origins))
        caption = f"{table.caption} {_origin_note(origins, page.data)}"
        floats.append(latex_table(table.table, table.stem, caption))
    write_text(folder / "tables.tex", latex_file(floats))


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


def _write_figures(page: Page, folder: Path, jobs: int | None) -> None:
    from cap_features.report._drawing import draw_figures  # plain score needs no matplotlib

    in_order = sorted(page.figures, key=page.place_of)
    floats = [latex_figure(figure.stem, figure.caption) for figure in in_order]
    write_text(folder / "figures.tex", latex_file(floats))
    drawn = draw_figures([figure.figure for figure in page.figures], jobs)
    for figure, drawings in zip(page.figures, drawn, strict=True):
        page.pictures[figure.stem] = drawings.pop("png")
        for kind, content in drawings.items():
            with writing(folder / f"{figure.stem}.{kind}") as partial:
                partial.write_bytes(content)
