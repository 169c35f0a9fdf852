"""Whatever a user calls things, the LaTeX compiles and prints it as text."""

import shutil
import subprocess

import pandas as pd
import pytest

from cap_features import report
from cap_features._plotting import panels
from cap_features.report._latex_text import latex_text

BLOCKS = [(0x20, 0x250), (0x370, 0x460), (0x1E00, 0x2000), (0x2010, 0x20A0), (0x7720, 0x7730)]
DOCUMENT = (
    r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{booktabs, graphicx}"
    r"\begin{document}\input{tables}\input{figures}\end{document}"
)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("δ/θ ≥ 2 µV²", r"$\delta$/$\theta$ $\geq$ 2 $\mu$V$^2$"),
        ("Łódź", "Łódź"),
        ("ά", r"$\acute{\alpha}$"),
        ("Nguyễn", r"Nguy\~{\^{e}}n"),
        ("Ж", r"\ifdefined\Umathchar{Ж}\else{[U+0416]}\fi{}"),
    ],
)
def test_letters_are_written_as_latex_knows_them(text, written):
    assert latex_text(text) == written


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_names_in_any_letters_compile(tmp_path):
    letters = "".join(chr(code) for block in BLOCKS for code in range(*block))
    names = ["[1]", "*", *(letters[first : first + 30] for first in range(0, len(letters), 30))]
    page = report.Page("δ & Жук", "real").table(pd.DataFrame({"α_power": names, "count": 1}))
    page.figure(panels(1, 1, (10, 3))[0], "Of δ, 100 % \\input #1.")
    report.write_takeaways(page, tmp_path)
    (tmp_path / "paper.tex").write_text(DOCUMENT)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert result.returncode == 0, result.stdout[-600:]
    assert b"Missing character" not in (tmp_path / "paper.log").read_bytes()
