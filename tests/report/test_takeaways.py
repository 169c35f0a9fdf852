import io
import re
import zlib
from decimal import Decimal
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest
from fontTools.ttLib import TTFont
from PIL import Image

from cap_features import report
from cap_features._plotting import panels

AWKWARD = r"=a_b & 5 % {c} \input #1"


def small_page():
    rows = [(AWKWARD, 0.123456, None), ("both", 0.5, Decimal("0.80"))]
    rows += [("Published: x", Decimal("0.9"), None)]
    table = pd.DataFrame(rows, columns=["model", "accuracy", "published_accuracy"])
    figure, ((axes,),) = panels(1, 1, (10, 3))
    axes.plot([1, 2], label="a line")
    axes.set(xlabel="Time (s)")
    axes.legend()
    return report.Page("Study", "simulated").heading("Result").table(table).figure(figure, "")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name in ("table07_of_an_earlier_run.csv", "my_notes.csv"):
        (folder / name).write_text("x")
    report.write_takeaways(small_page(), folder, [("a/b", pd.DataFrame({"onset": [2]}))])
    return folder


def test_only_an_earlier_runs_files_are_removed(files):
    assert sorted(path.name for path in files.iterdir()) == [
        "figure01_result.pdf",
        "figure01_result.svg",
        "figures.tex",
        "my_notes.csv",
        "predictions01_a_b.csv",
        "table01_result.csv",
        "tables.tex",
    ]


def test_each_row_says_where_its_figures_are_from(files):
    table = pd.read_csv(files / "table01_result.csv", dtype=str)
    assert table["data"].tolist() == ["simulated", "simulated and published", "published"]
    assert table["accuracy"][0] == "0.123456" and table["model"][0] == f"'{AWKWARD}"
    assert pd.read_csv(files / "predictions01_a_b.csv")["data"].tolist() == ["simulated"]


def test_latex_keeps_text_as_text_and_published_digits_as_printed(files):
    text = (files / "tables.tex").read_text(encoding="utf-8")
    assert r"=a\_b \& 5 \% \{c\} \textbackslash{}input \#1 & 0.123 & -- \\" in text
    assert r"both & 0.500 & 0.80 \\" in text and r"Published: x & 0.9 & -- \\" in text
    assert "Simulated data, except what is marked as published." in text


def test_figures_have_real_text_at_one_column(files):
    drawing = ElementTree.parse(files / "figure01_result.svg").getroot()
    assert float(drawing.get("width").removesuffix("pt")) == pytest.approx(88 / 25.4 * 72, abs=1)
    words = {text.text for text in drawing.iter("{http://www.w3.org/2000/svg}text")}
    assert {"Time (s)", "a line", "Simulated data"} <= words
    pdf = (files / "figure01_result.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def embedded_letters(pdf):
    """The names of the glyphs in the file's TrueType fonts."""
    streams = re.findall(rb"/Length1 .*?stream\n(.*?)endstream", pdf.read_bytes(), re.DOTALL)
    fonts = [TTFont(io.BytesIO(zlib.decompress(stream))) for stream in streams]
    return {name for font in fonts for name in font.getGlyphOrder()}


@pytest.mark.parametrize(
    ("name", "family", "letter"),
    [
        ("δ Łódź", "sans-serif", "delta"),
        ("Жук", "sans-serif", "uni0416"),
        ("שינה", "sans-serif", "uni05E9"),
        (r"$\mu$V", "sans-serif", "V"),
        ("δ", "serif", "delta"),
        ("δ ⌓", ["DejaVu Sans", "STIXGeneral"], "uni2313"),
    ],
)
def test_the_letters_of_a_users_names_are_embedded(name, family, letter, tmp_path):
    figure, ((axes,),) = panels(1, 1, (10, 3))
    axes.set_title(name, family=family)
    report.write_takeaways(report.Page("Study", "real").figure(figure, ""), tmp_path)
    assert letter in embedded_letters(tmp_path / "figure01_study.pdf")


@pytest.mark.parametrize(
    "setting",
    [{"figure.autolayout": True}, {"savefig.bbox": "tight"}, {"savefig.dpi": 50}],
)
def test_a_users_settings_for_saving_do_not_change_the_files(setting, files, tmp_path):
    with matplotlib.rc_context(setting):
        report.write_takeaways(small_page(), tmp_path)
    assert all(path.read_bytes() == (files / path.name).read_bytes() for path in tmp_path.iterdir())


def test_a_pages_picture_has_110_dots_an_inch(tmp_path):
    figure, _ = panels(1, 1, (10, 3))
    report.Page("Study", "real").figure(figure, "", also_as=tmp_path / "picture.png")
    with Image.open(tmp_path / "picture.png") as picture:
        assert picture.size == (1100, 330)


def test_the_same_page_gives_the_same_bytes(files, tmp_path):
    report.write_takeaways(small_page(), tmp_path)
    assert all(path.read_bytes() == (files / path.name).read_bytes() for path in tmp_path.iterdir())


def test_a_table_longer_than_a_page_goes_on_under_one_label(tmp_path):
    page = report.Page("Study", "real").table(pd.DataFrame({"count": range(100)}))
    report.write_takeaways(page, tmp_path)
    text = (tmp_path / "tables.tex").read_text(encoding="utf-8")
    assert re.findall(r"^(\d+) ", text, re.MULTILINE) == list(map(str, range(100)))
    assert text.count(r"\begin{table}") == 3 and text.count(r"\label") == 1
