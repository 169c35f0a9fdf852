"""One self-contained HTML page, in the style that all reports share."""

import base64
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import jinja2
import pandas as pd

from cap_features._version import __version__
from cap_features.io import write_text, writing
from cap_features.report._attribution import TRAINED_ON
from cap_features.report._wording import caption as worded, file_stem, is_numeric, shown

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
    caption: str
    table: pd.DataFrame
    exported: pd.DataFrame  # for its CSV file


class PageFigure(NamedTuple):
    stem: str
    caption: str
    figure: "Figure"


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _png_of(figure: "Figure") -> bytes:
    from cap_features.report._layout import png_bytes

    return png_bytes(figure)


def _css_text(text: str) -> str:
    """Escape every character, so that none can end a style sheet's string."""
    return "".join(f"\\{ord(character):06x}" for character in text)


@cache
def _source(name: str) -> str:
    """Return a script or style sheet as it is. To include it, Jinja would first compile it."""
    return (resources.files("cap_features.report") / "templates" / name).read_text("utf-8")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cap_features.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"shown": shown, "source": _source, "version": __version__}
    environment.filters["css_text"] = _css_text
    environment.tests["link"] = lambda value: isinstance(value, Link)
    return environment


class Page:
    """An HTML report. Each method adds a block and returns the page; ``write`` saves it.

    Tables and figures are numbered as they are added, and their files named by the headings above
    them. Programs rely on those names, so add new ones last. One that is added with ``first``
    keeps its name, and is shown at the end of the page's opening section.
    """

    def __init__(self, title: str, data: str, training: str = "") -> None:
        """``training`` is the kind of data that the page's model learned from."""
        self.title, self.data = title, data
        self._caveat = TRAINED_ON.get("" if training == data else training)
        self._blocks: list[dict[str, object]] = []
        self._headings: list[str] = []
        self.tables: list[PageTable] = []
        self.figures: list[PageFigure] = []
        self.pictures: dict[str, bytes] = {}  # the PNG of each figure that is drawn, by its stem
        self._figure_numbers = count(1)

    def add(self, template: str, *, first: bool = False, **values: object) -> Self:
        sections = [place for place, block in enumerate(self._blocks) if block.get("level") == 2]
        place = sections[1] if first and len(sections) > 1 else len(self._blocks)
        self._blocks.insert(place, {"template": f"{template}.html", **values})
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

    def table(
        self,
        table: pd.DataFrame,
        title: str = "",
        *,
        caption: str = "",
        exported: pd.DataFrame | None = None,
        first: bool = False,
    ) -> Self:
        """Add a table. A ``caption`` stands alone, and is shown in the place of the ``title``."""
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
        header = [worded(key) for key in table.columns]
        if any(isinstance(cell, Link) for row in rows for cell in row):
            table = table.map(lambda cell: cell.text if isinstance(cell, Link) else cell)
        stem = self._keep_table(table, title, caption, exported)
        cells = {"header": header, "rows": rows, "numeric": numeric}
        return self.add("table", first=first, title=title, caption=caption, stem=stem, **cells)

    def facts(self, values: Mapping[str, object], title: str = "", *, caption: str = "") -> Self:
        rows = [[worded(key), shown(value, key)] for key, value in values.items()]
        numeric = [False, not any(isinstance(value, str) for value in values.values())]
        stem = self._keep_table(pd.DataFrame([values]), title, caption, None)
        cells = {"header": [], "rows": rows, "numeric": numeric}
        return self.add("table", first=False, title=title, caption=caption, stem=stem, **cells)

    def _keep_table(
        self,
        table: pd.DataFrame,
        title: str,
        caption: str,
        exported: pd.DataFrame | None,
    ) -> str:
        title = ": ".join(filter(None, [*self._headings, title])) or self.title
        stem = file_stem("table", len(self.tables) + 1, title)
        exported = table if exported is None else exported
        caption = caption.strip() or f"{self.title}. {title}."
        self.tables.append(PageTable(stem, caption, table, exported))
        return stem

    def figure(
        self,
        figure: "Figure",
        caption: str,
        *,
        also_as: Path | None = None,
        data: str = "",
        first: bool = False,
    ) -> Self:
        """Add a figure with its data's kind drawn in, since it may travel without its page."""
        self._stamp(figure, data)
        title = " ".join(self._headings) or self.title
        stem = file_stem("figure", next(self._figure_numbers), title)
        self.figures.append(PageFigure(stem, caption.strip(), figure))
        if also_as is not None:
            self.pictures[stem] = self.save_picture(figure, also_as, data)
        return self.add("figure", first=first, caption=caption, stem=stem)

    def skip_figure_number(self) -> None:
        """Leave a gap for a figure that is not drawn, so that the later ones keep their names."""
        next(self._figure_numbers)

    def save_picture(self, figure: "Figure", path: Path, data: str = "") -> bytes:
        """Write the figure as the page would show it, in PNG, and return that."""
        png = _png_of(self._stamp(figure, data))
        with writing(path) as partial:
            partial.write_bytes(png)
        return png

    def _stamp(self, figure: "Figure", data: str) -> "Figure":
        from cap_features._plotting import stamped  # a night's report needs no matplotlib

        return stamped(figure, data or self.data, f"; model {self._caveat}" if self._caveat else "")

    def place_of(self, item: PageTable | PageFigure) -> int:
        """Say how far down the page a table or figure is shown."""
        return [block.get("stem") for block in self._blocks].index(item.stem)

    def write(self, path: Path, files: str = "") -> Path:
        """Save the page. ``files`` names a folder beside it with its tables and figures."""
        template = _templates().get_template("page.html")
        note = _DATA_NOTES[self.data] + (f" The model was {self._caveat}." if self._caveat else "")
        values = {"title": self.title, "data": self.data, "note": note, "files": files}
        sources = {
            stem: data_uri(self.pictures.get(stem) or _png_of(figure))
            for stem, _, figure in self.figures
        }
        write_text(path, template.render(**values, sources=sources, blocks=self._blocks))
        return path
