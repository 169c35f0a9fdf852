"""Make the manual's pictures of simulated EEG, by following the tutorial's own commands.

python docs/tools/make_pictures.py

It needs the dev extra, and Chromium on PATH or at $CAP_BROWSER. The pictures of real data are
figures of experiments: experts.png of expert_statistics.py, selection_curve.png of wake_vs_deep.py,
and own_marks.png of the command on its page. beeswarm.png is of healthy.py --simulated.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import cap_features as cf
from cap_features._plotting import COLOURS
from cap_features.signal import resample

DOCS = Path(__file__).parents[1]
PICTURES = DOCS / "pictures"
RATE = 128
SHOWN_FROM_S, SHOWN_S = 300, 90
A_PHASES = [(6, 6, "A1"), (27, 9, "A2"), (50, 12, "A3"), (77, 5, "A1")]
SEED = 8  # one whose A-phases are as clear as a textbook's
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def draw_cap(path: Path) -> None:
    """Draw EEG that was simulated to follow one CAP sequence, and name that sequence's parts."""
    columns = ["onset", "duration", "label"]
    phases = pd.DataFrame(A_PHASES, columns=columns)
    plan = cf.Scoring(
        pd.DataFrame([(0, 2 * SHOWN_FROM_S, "N2")], columns=columns),
        phases.assign(onset=phases["onset"] + SHOWN_FROM_S),
    )
    recording, followed = cf.simulate_night(plan, rate=RATE, random_state=SEED)
    first = round((followed.a_phases["onset"].iloc[0] - A_PHASES[0][0]) * RATE)
    eeg = resample(recording.signal, RATE, RATE, band=(0.3, 35))[first : first + SHOWN_S * RATE]

    figure = Figure(figsize=(11, 3.6), layout="constrained")
    trace, parts = figure.subplots(2, sharex=True, height_ratios=[2.2, 1])
    trace.plot(np.arange(len(eeg)) / RATE, eeg, color="black", linewidth=0.5)
    trace.set(ylabel="µV, negative up", xlim=(0, SHOWN_S))
    trace.invert_yaxis()
    trace.set_title("Simulated EEG, stage N2", loc="right", fontsize=9)
    trace.spines[["top", "right", "bottom"]].set_visible(False)
    trace.tick_params(bottom=False)
    for onset, duration, label in A_PHASES:
        trace.axvspan(onset, onset + duration, color=COLOURS[label], alpha=0.18, linewidth=0)
        _bar(parts, 2, onset, onset + duration, label, COLOURS[label])
    for (onset, duration, _), (following, _, _) in pairwise(A_PHASES):
        _bar(parts, 2, onset + duration, following, "B", "#dddddd", ink="black")
        _bar(parts, 1, onset, following, "cycle", COLOURS["B"])
    _bar(parts, 0, A_PHASES[0][0], A_PHASES[-1][0], "sequence: this is CAP time", "#6b4c9a")
    parts.text(
        A_PHASES[-1][0] + 0.5, 1.4, "The last A-phase\ncloses the sequence", va="top", size=9
    )
    parts.set(xlabel="Seconds", yticks=[], ylim=(-0.6, 2.6))
    parts.spines[["top", "right", "left"]].set_visible(False)
    figure.savefig(path, dpi=130)


def _bar(
    axes: Axes, row: int, start: float, end: float, text: str, fill: str, ink: str = "white"
) -> None:
    axes.barh(row, end - start, left=start, height=0.85, color=fill, edgecolor="white")
    axes.text((start + end) / 2, row, text, color=ink, ha="center", va="center_baseline")


def follow_tutorial(folder: Path) -> None:
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "csv":
            (folder / "nights.csv").write_text(block)
        for line in block.splitlines() if language == "sh" else ():
            if line.startswith("cap-features"):
                subprocess.run(shlex.split(line), cwd=folder, check=True)


def photograph_reports(out: Path) -> None:
    with sync_playwright() as playwright:
        program = os.environ.get("CAP_BROWSER") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1100, "height": 800})
        page.goto((out / "night1_report.html").as_uri())
        bottom = page.evaluate("document.getElementById('overview').getBoundingClientRect().bottom")
        page.set_viewport_size({"width": 1100, "height": round(bottom) + 10})
        page.screenshot(path=PICTURES / "report.png")
        page.select_option("#phase", index=20)
        page.locator("#editor").screenshot(path=PICTURES / "editor.png")
        page.goto((out / "cohort.html").as_uri())
        page.locator("figure").first.screenshot(path=PICTURES / "groups.png")


if __name__ == "__main__":
    draw_cap(PICTURES / "cap.png")
    with tempfile.TemporaryDirectory() as folder:
        follow_tutorial(Path(folder))
        photograph_reports(Path(folder) / "out")
