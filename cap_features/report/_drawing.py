"""Drawing a study's figures for its page and for print, on all cores."""

import io
from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from cap_features._parallel import run_jobs
from cap_features.report._fonts import small_font
from cap_features.report._journal_column import fit_to_column
from cap_features.report._layout import png_bytes, save_figure

Drawings = dict[str, bytes]  # one figure's files, by their suffix

# Text stays text, and nothing in a file depends on when it was made.
_STYLE: dict[Any, object] = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cap-features",
}
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_FIGURES_A_JOB = 6  # they share one small font
_FEWEST_JOBS = 3  # for fewer, starting workers takes longer than drawing


def draw_figures(figures: list[Figure], jobs: int | None) -> list[Drawings]:
    """Draw each as PNG at its own size, and as PDF and SVG for one column of a journal.

    The figures may be changed by it, and cannot be used afterwards.
    """
    batches = [figures[n : n + _FIGURES_A_JOB] for n in range(0, len(figures), _FIGURES_A_JOB)]
    settings = {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"}
    jobs = jobs if len(batches) >= _FEWEST_JOBS else 1
    finished = run_jobs(partial(_draw_batch, settings), batches, jobs, "Figures", unit="batch")
    return [drawings for batch in finished for drawings in batch]


def _draw_batch(settings: dict[Any, object], figures: list[Figure]) -> list[Drawings]:
    """``settings`` are the user's for matplotlib, which a worker does not have."""
    with matplotlib.rc_context(settings | _STYLE):
        batch = [{"png": png_bytes(figure)} for figure in figures]
        fit_to_column(*figures)
        with small_font(figures):
            for figure, drawings in zip(figures, batch, strict=True):
                for kind, metadata in _METADATA.items():
                    content = io.BytesIO()
                    save_figure(figure, content, format=kind, metadata=metadata)
                    drawings[kind] = content.getvalue()
    return batch
