"""A page's wide figure, laid out anew for one column of a journal."""

import math
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from cap_features.report._layout import MeasuringCanvas, lay_out, visible_texts

COLUMN_INCHES = 3.46  # 88 mm
_TALLEST_INCHES = 9.4
_SCALE = 0.68
_DPI = 300  # on coarse pixels, text measures narrower than it prints
_SMALLEST_POINTS = 6.0
_LARGEST_POINTS = 7.5
_LETTERS_ACROSS = 66  # of the smallest type
_MOST_PANELS_ACROSS = 3
_MOST_VECTOR_CELLS = 100


def fit_to_column(*figures: Figure) -> None:
    """Narrow each figure, stack its panels, and set its text at 6 to 7.5 points."""
    renderer = RendererAgg(1, 1, _DPI)
    for figure in figures:
        MeasuringCanvas(figure, renderer)
        figure.set_dpi(_DPI)
        _narrow(figure)
        lay_out(figure)


def _narrow(figure: Figure) -> None:
    grid = _grid(figure)
    columns = len(grid[0])
    bands = columns if len(grid) == 1 else math.ceil(columns / _MOST_PANELS_ACROSS)
    across = math.ceil(columns / bands)
    if bands > 1:
        _fold(figure, grid, bands, across)
    height = min(_SCALE * figure.get_figheight() * bands, _TALLEST_INCHES)
    figure.set_size_inches(COLUMN_INCHES, height)
    _shrink_marks(figure)
    _shrink_text(figure)
    for panel in figure.axes:
        letters = (_LETTERS_ACROSS - 16) // across
        panel.title.set_text(_wrapped(panel.get_title(), letters))
        panel.xaxis.label.set_text(_wrapped(panel.get_xlabel(), letters - 2))
    if title := figure.get_suptitle():
        figure.suptitle(fill(title, _LETTERS_ACROSS - 16), size=_LARGEST_POINTS)


def _grid(figure: Figure) -> list[list[Axes]]:
    """The panels by row and column. A colour bar has no place in the grid."""
    rows: dict[int, list[Axes]] = {}
    for panel in figure.axes:
        if place := panel.get_subplotspec():
            rows.setdefault(place.rowspan.start, []).append(panel)
    return list(rows.values())


def _fold(figure: Figure, grid: list[list[Axes]], bands: int, across: int) -> None:
    """Cut the grid's columns into bands, one below the other, each with the rows' labels."""
    places = figure.add_gridspec(bands * len(grid), across)
    for row, panels in enumerate(grid):
        for number, panel in enumerate(panels):
            band, column = divmod(number, across)
            panel.set_subplotspec(places[band * len(grid) + row, column])
            shares_scale = len(grid) > 1 or panel.get_shared_y_axes().joined(panel, panels[0])
            if column == 0 and shares_scale:
                panel.yaxis.set_visible(True)
                panel.tick_params(labelleft=True)
                panel.set_ylabel(panels[0].get_ylabel(), size=panels[0].yaxis.label.get_fontsize())


def _shrink_marks(figure: Figure) -> None:
    for panel in figure.axes:
        for artist in panel.get_children():
            if isinstance(artist, Line2D):
                artist.set_linewidth(_SCALE * artist.get_linewidth())
                artist.set_markersize(_SCALE * artist.get_markersize())
            elif isinstance(artist, PathCollection):
                artist.set_sizes(_SCALE**3 * artist.get_sizes())
            elif isinstance(artist, QuadMesh) and _cell_count(artist) > _MOST_VECTOR_CELLS:
                artist.set_rasterized(True)  # as vectors, its cells would take megabytes


def _cell_count(mesh: QuadMesh) -> int:
    return math.prod(corners - 1 for corners in np.shape(mesh.get_coordinates())[:2])


def _shrink_text(figure: Figure) -> None:
    for panel in figure.axes:
        panel.tick_params(labelsize=_SMALLEST_POINTS, length=2, pad=1.5)
    for text in visible_texts(figure):
        points = _SCALE * text.get_fontproperties().get_size_in_points()
        text.set_fontsize(min(max(points, _SMALLEST_POINTS), _LARGEST_POINTS))
    # A legend is spaced for the type that it was made with, so each is made again.
    style: dict[str, Any] = {"frameon": False, "fontsize": _SMALLEST_POINTS}
    for legend in list(figure.legends):
        labels = _labels(legend)
        count = max(1, _LETTERS_ACROSS // (8 + max(map(len, labels), default=0)))
        legend.remove()
        figure.legend(_handles(legend), labels, loc="outside upper center", ncols=count, **style)
    for panel in figure.axes:
        if own := panel.get_legend():
            panel.legend(_handles(own), _labels(own), **style)


def _handles(legend: Legend) -> list[Artist]:
    return list(filter(None, legend.legend_handles))


def _labels(legend: Legend) -> list[str]:
    return [text.get_text() for text in legend.get_texts()]


def _wrapped(text: str, letters: int) -> str:
    return "\n".join(fill(line, letters, break_long_words=False) for line in text.split("\n"))
