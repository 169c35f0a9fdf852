"""A font cut down to the letters of a page's figures.

For each PDF file, matplotlib reads the whole of its font to embed a few letters. With the 6,000
letters of DejaVu Sans, that takes longer than drawing the figure.
"""

import string
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unicodedata import bidirectional

import matplotlib
from fontTools import subset
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.text import Text

from cap_features.report._layout import visible_texts

_DEFAULT_FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf").resolve()
# At each draw, matplotlib labels the ticks anew and measures letters of its own choosing.
_BASIC_LETTERS = string.printable + "−"
_SHAPED = {"R", "AL", "NSM"}  # right-to-left letters and combining accents need the whole font


@contextmanager
def small_font(figures: Iterable[Figure]) -> Iterator[None]:
    """Set the figures' text in a small copy of its font. They can be drawn only in this block."""
    texts = [text for figure in figures for text in visible_texts(figure) if _is_plain(text)]
    # Windows cannot remove a font that matplotlib holds open.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, _DEFAULT_FONT.name)
        if texts:
            _write_font(path, _BASIC_LETTERS + "".join(text.get_text() for text in texts))
        for text in texts:
            text.get_fontproperties().set_file(path)
        yield


def _is_plain(text: Text) -> bool:
    """Whether the text is only letters of the default font, set one beside the other."""
    letters = text.get_text()
    if "$" in letters or any(bidirectional(letter) in _SHAPED for letter in letters):
        return False
    font = text.get_fontproperties()
    return len(font.get_family()) == 1 and Path(findfont(font)) == _DEFAULT_FONT


def _write_font(path: Path, letters: str) -> None:
    options = subset.Options(legacy_kern=True, notdef_outline=True, glyph_names=True)
    options.drop_tables += ["FFTM", "MATH", "GDEF", "GPOS", "GSUB"]  # "kern" does the kerning
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=letters)
    with subset.load_font(_DEFAULT_FONT, options) as font:
        subsetter.subset(font)
        subset.save_font(font, path, options)
