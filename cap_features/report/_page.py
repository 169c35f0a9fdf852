"""One self-contained HTML page, in the style that all reports share."""

import base64
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import jinja2
import pandas as pd

from cap_features._version import __version__
from cap_features.io import write_text, writing
from cap_features.report._attribution import TRAINED_ON
from cap_features.report._wording import caption, file_stem, is_numeric, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATA_NOTES = {
    "simulated": "Simulated data. These figures come from simulated EEG and say nothing about "
    "accuracy on real EEG.",
    "mixed": "Real and simulated data. The table says which each night is.",
    "unknown": "Data of unknown origin. These figures were computed from arrays or tables, which "
    "may be real or simulated.",
    "real": "Real data. These figures were computed from the files given; any from a paper are "
    "marked as published.",
}


class Link(NamedTuple):
    text: str
    href: str


class PageTable(NamedTuple):
    stem: str
    title: str
    table: pd.DataFrame


class PageFigure(NamedTuple):
    stem: str
    figure: "Figure"


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cap_features.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"shown": shown, "version": __version__}
    environment.tests["link"] = lambda value: isinstance(value, Link)
    return environment


class Page:
    """An HTML report. Each method adds a block and returns the page; ``write`` saves it."""

    def __init__(self, title: str, data: str, training: str = "") -> None:
        """``training`` is the kind of data that the page's model learned from."""
        self.title, self.data = title, data
        self._caveat = TRAINED_ON.get("" if training == data else training)
        self._blocks: list[dict[str, object]] = []
        self._headings: list[str] = []
        self.tables: list[PageTable] = []
        self.figures: list[PageFigure] = []

    def add(self, template: str, **values: object) -> Self:
        self._blocks.append({"template": f"{template}.html", **values})
        return self

    def heading(self, text: str, level: int = 2) -> Self:
        self._headings[level - 2 :] = [text]
        return self.add("heading", text=text, level=level, anchor=f"part{len(self._blocks)}")

    def contents(self) -> Self:
        """Add links to the page's main headings, however many come later."""
        return self.add("contents")

    def text(self, text: str) -> Self:
        return self.add("text", text=text)

    def warnings(self, notes: Iterable[str]) -> Self:
        return self.add("warnings", notes=list(dict.fromkeys(notes)))

    def table(self, table: pd.DataFrame, title: str = "") -> Self:
        if table.index.name:
            table = table.reset_index()
        rows = [
            [
                v if isinstance(v, Link) else shown(v, key)
                for key, v in zip(table.columns, row, strict=True)
            ]
            for row in table.itertuples(index=False)
        ]
        numeric = [is_numeric(table[key]) for key in table]
        header = [caption(key) for key in table.columns]
        stem = self._keep_table(table, title)
        return self.add("table", title=title, header=header, rows=rows, numeric=numeric, stem=stem)

    def facts(self, values: Mapping[str, object], title: str = "") -> Self:
        rows = [[caption(key), shown(value, key)] for key, value in values.items()]
        numeric = [False, not any(isinstance(value, str) for value in values.values())]
        stem = self._keep_table(pd.DataFrame([values]), title)
        return self.add("table", title=title, header=[], rows=rows, numeric=numeric, stem=stem)

    def _keep_table(self, table: pd.DataFrame, title: str) -> str:
        title = ": ".join(filter(None, [*self._headings, title])) or self.title
        stem = file_stem("table", len(self.tables) + 1, title)
        self.tables.append(PageTable(stem, title, table))
        return stem

    def figure(
        self, figure: "Figure", description: str, *, also_as: Path | None = None, data: str = ""
    ) -> Self:
        """Add a figure with its data's kind drawn in, since it may travel without its page."""
        from cap_features._plotting import stamped  # a night's report needs no matplotlib
        from cap_features.report._layout import png_bytes

        caveat = f"; model {self._caveat}" if self._caveat else ""
        png = png_bytes(stamped(figure, data or self.data, caveat))
        if also_as is not None:
            with writing(also_as) as partial:
                partial.write_bytes(png)
        stem = file_stem("figure", len(self.figures) + 1, " ".join(self._headings) or self.title)
        self.figures.append(PageFigure(stem, figure))
        return self.add("figure", source=data_uri(png), description=description, stem=stem)

    def write(self, path: Path, files: str = "") -> Path:
        """Save the page. ``files`` names a folder beside it with its tables and figures."""
        template = _templates().get_template("page.html")
        note = _DATA_NOTES[self.data] + (f" The model was {self._caveat}." if self._caveat else "")
        values = {"title": self.title, "data": self.data, "note": note, "files": files}
        write_text(path, template.render(**values, blocks=self._blocks))
        return path
