"""Laying a figure out once, and saving it as it stands.

``savefig`` alone measures the figure and reads the whole font again for each file, which triples
the time.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation, Transform

_SETTINGS: dict[Any, object] = {
    "text.hinting": "no_hinting",  # faster, and text is as wide as it prints
    # With any of these in a user's settings, matplotlib would lay a figure out again to save it.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
}


class MeasuringCanvas(FigureCanvasBase):
    """A canvas without pixels. Figures that share its renderer measure each text only once."""

    def __init__(self, figure: Figure, renderer: RendererAgg) -> None:
        super().__init__(figure)
        self._text_renderer = renderer

    def get_renderer(self) -> RendererAgg:
        return self._text_renderer


@matplotlib.rc_context(_SETTINGS)
def lay_out(figure: Figure) -> None:
    """Place the panels and their labels for the figure's present size, and keep them there."""
    for panel in figure.axes:
        for spine in panel.spines.values():
            spine.set_in_layout(False)  # it takes no room, but measuring it goes over every tick
        _place_label(panel.xaxis)
    y_axes = [panel.yaxis for panel in figure.axes]
    distances = [_place_label(axis) for axis in y_axes]
    engine = ConstrainedLayoutEngine()
    engine.execute(figure)
    # At its new height, a panel may have other ticks, with wider or narrower numbers.
    if not np.allclose([_place_label(axis) for axis in y_axes], distances, atol=1):
        engine.execute(figure)
    figure.set_layout_engine(None)  # "none" leaves a placeholder, which costs a dry draw


@matplotlib.rc_context(_SETTINGS)
def save_figure(figure: Figure, target: Path | IO[bytes], **options: Any) -> None:
    """Save a figure that has been laid out."""
    figure.savefig(target, dpi=figure.dpi, **options)


def png_bytes(figure: Figure) -> bytes:
    """Lay the figure out at its own size, and draw it for a page."""
    FigureCanvasAgg(figure)  # one renderer for layout and drawing measures each text only once
    figure.set_dpi(110)
    lay_out(figure)
    buffer = io.BytesIO()
    effort = {"compress_level": 3}
    save_figure(figure, buffer, format="png", metadata={"Software": None}, pil_kwargs=effort)
    return buffer.getvalue()


def visible_texts(artist: Artist) -> Iterator[Text]:
    """Unlike ``findobj``, this does not make the ticks of a hidden axis."""
    if not artist.get_visible():
        return
    if isinstance(artist, Text):
        yield artist
    for child in artist.get_children():
        yield from visible_texts(child)


def _place_label(axis: XAxis | YAxis) -> float:
    """Fix the label beyond the ticks, and return its distance from the panel in points.

    Left to itself, a label, even an empty one, has all ticks measured again at each draw.
    """
    side = axis.get_label_position()
    if side not in ("bottom", "left"):
        return 0
    axis.set_label_coords(0.5, 0.5)
    if not axis.label.get_text():
        return 0
    panel = axis.axes
    extras = [text for text in (axis.label, axis.offsetText) if text.get_visible()]
    for text in extras:
        text.set_visible(False)
    ticks = axis.get_tightbbox() or panel.bbox
    for text in extras:
        text.set_visible(True)
    pixels = np.subtract(panel.bbox.min, ticks.min)
    left, bottom = 72 * pixels / panel.figure.dpi + axis.labelpad
    if side == "left":
        axis.set_label_coords(0, 0.5, _shifted(panel, -left, 0))
        return left
    axis.set_label_coords(0.5, 0, _shifted(panel, 0, -bottom))
    return bottom


def _shifted(panel: Axes, x_points: float, y_points: float) -> Transform:
    shift = ScaledTranslation(x_points / 72, y_points / 72, panel.figure.dpi_scale_trans)
    return panel.transAxes + shift
