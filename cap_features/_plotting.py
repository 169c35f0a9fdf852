"""What all figures share: colours, panels and the stamp. None touches pyplot's global state."""

import io
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = {"A1": "#0072b2", "A2": "#009e73", "A3": "#d55e00", "B": "#5b6776"}
BLUE = COLOURS["A1"]
_POSITIVE_CLASSES = ("A", "1", "True")


class _ShownFigure(Figure):
    """A notebook shows it as a cell's result, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    figure = _ShownFigure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_title("", y=1)  # with no height given, each draw measures the ticks to find one
    return figure, axes


def letter_panels(axes: Iterable[Axes]) -> None:
    """Put (a), (b), ... before the titles of two or more panels, for a caption to refer to."""
    axes = list(axes)
    for letter, panel in zip(ascii_lowercase if len(axes) > 1 else "", axes, strict=False):
        panel.title.set_text(f"({letter}) {panel.get_title()}")


def literal(text: object) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def shortened(name: object, most: int = 28) -> str:
    text = str(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def slant_columns(panel: Axes, names: Sequence[object]) -> None:
    """Name a heat map's columns."""
    slant: dict[str, Any] = {"rotation": 90} if len(names) > 8 else {"rotation": 45, "ha": "right"}
    panel.set_xticks(range(len(names)), [literal(shortened(name)) for name in names], **slant)


def drawn_classes(classes: Iterable[object]) -> dict[int, str]:
    """Give the classes that need a curve or a beeswarm, by their places.

    Of two, each mirrors the other, so only the one that is looked for is drawn.
    """
    names = dict(enumerate(map(str, classes)))
    if len(names) != 2:
        return names
    place = int(names[1] in _POSITIVE_CLASSES)
    return {place: names[place]}


def stamped(figure: Figure, data: str, more: str = "") -> Figure:
    """Write the kind of ``data``, and ``more``, into the figure's corner, and return it."""
    text = "Data of unknown origin" if data == "unknown" else f"{data.capitalize()} data"
    figure.supxlabel(text + more, x=0.995, ha="right", size=8, color="0.4")
    return figure
