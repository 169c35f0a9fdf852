"""From a lab's own marks to a paper's table."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import cap_features as cf
from cap_features._intervals import rows_of

pytestmark = pytest.mark.slow


@pytest.fixture
def truth(cli, folder):
    for name in ("a.edf", "a.txt"):
        shutil.copy(folder / name, name)
    return cf.read_scoring("a.txt", cf.read_recording("a.edf"))


@pytest.fixture
def score(cli):
    def run(*flags):
        result = cli("score", "a.edf", "--out", "out", "--detector", "none", *flags)
        return json.loads(Path("out/a_summary.json").read_text()), result.out + result.err

    return run


def visible_text(path):
    html = re.sub(r"<(script|style).*?</\1>", "", Path(path).read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r"<[^>]*>", " ", html)


def test_their_marks_are_the_result_with_no_word_of_a_model(cli, truth, score):
    summary, said = score()
    assert cf.cap_statistics(truth).items() <= summary.items()
    assert rows_of(cf.read_scoring("out/a_events.tsv").a_phases) == rows_of(truth.a_phases)
    texts = [said, *map(visible_text, ("out/a_report.html", "out/cohort.html", "out/a_events.tsv"))]
    assert not [word for text in texts for word in re.findall("(?i)detector|model", text)]
    assert all(f"{len(truth.a_phases)} marks were read" in text for text in texts[:3])
    (again,) = json.loads(cli("stats", "out", "--json").out)
    assert (again["marks_source"], again["cap_time_s"]) == ("scoring", summary["cap_time_s"])


def test_a_fault_in_our_channel_leaves_none_of_their_marks_out(truth, score):
    content = bytearray(Path("a.edf").read_bytes())
    middle = len(content) // 2
    header = int(content[184:192])
    record = (len(content) - header) // int(content[236:244])
    for first in range(header + (middle - header) // record * record, middle + 40_000, record):
        content[first : first + 256] = bytes(256)
    Path("a.edf").write_bytes(content)
    summary, said = score()
    assert summary["cap_rate_percent"] == cf.cap_statistics(truth)["cap_rate_percent"]
    assert "count as they were scored" in said


def test_a_review_corrects_their_marks(truth, score):
    Path("a_reviewed.tsv").write_text("onset\tduration\ttrial_type\n600\t300\treviewed\n")
    summary, _ = score()
    assert summary["marks_read_count"] < len(truth.a_phases) and summary["reviewed_percent"] > 0
    assert summary["review"] is None and not list(Path("out").glob("*_model_*"))
    Path("a_reviewed.tsv").unlink()
    assert "a_reviewed.tsv" in score()[1] and list(Path("out/set_aside").glob("*/a_events.tsv"))


def test_a_night_without_marks_has_no_cap_but_in_its_reviewed_spans(cli, truth, score):
    Path("a.txt").unlink()
    Path("a.csv").write_text("stage\n" + "N2\n" * 60)
    summary, said = score()
    (read_back,) = json.loads(cli("stats", "out", "--json").out)
    for found in (summary, read_back):
        assert [found[key] for key in ("cap_rate_percent", "cap_time_s", "a_count")] == [None] * 3
        assert found["total_sleep_time_s"] == 1800
    assert "CAP is unknown" in said and "CAP is unknown" in visible_text("out/a_report.html")

    marks = "".join(f"{onset}\t5\tA1\n" for onset in (610, 640, 670))
    Path("out/a_reviewed.tsv").write_text(
        f"onset\tduration\ttrial_type\n600\t300\treviewed\n{marks}"
    )
    summary, said = score()
    (read_back,) = json.loads(cli("stats", "out", "--json").out)
    for found in (summary, read_back):
        assert (found["cap_rate_percent"], found["a_index_per_hour"]) == (20, 36)
        assert found["total_sleep_time_s"] == 1800
        assert any("reviewed spans alone, 16.7 %" in note for note in found["warnings"])
    partial = cf.read_scoring("out/a_annotations.edf")
    with pytest.warns(cf.InputWarning, match="reviewed spans alone"):
        cf.write_scoring(partial, "export.annot")
    for scoring in (partial, cf.read_scoring("export.annot")):
        assert cf.cap_statistics(scoring)["cap_rate_percent"] == 20


@pytest.mark.parametrize(
    "flags",
    [("--reference", "x"), ("--adjust", "age"), ("--detector", "none", "--sensitivity", 0.7)],
)
def test_flags_that_would_be_ignored_are_wrong_usage(cli, truth, flags):
    cli("score", "a.edf", "--out", "out", *flags, status=2)


@pytest.mark.parametrize("flags", [("--reference", "z"), ("--adjust", "age"), ("--visit", "when")])
def test_a_comparison_that_cannot_be_made_is_refused_before_any_work(cli, truth, flags):
    Path("nights.csv").write_text("recording,arm\na.edf,x\n")
    said = cli("score", "nights.csv", "--out", "out", "--group", "arm", *flags, status=1).err
    assert flags[1] in said and not Path("out").exists()


def test_from_the_experts_scorings_to_a_papers_table(cli, shared, real_scorings):
    names = {
        "=NFLE": [f"nfle{n}" for n in range(22, 30)],
        "control": [f"n{n}" for n in range(1, 7)],
    }
    rows = [
        f"{shared}/capslpdb/scorings/{name}.txt,{group},{30 + 25 * (group == 'control') + number}"
        for group, own in names.items()
        for number, name in enumerate(own)
    ]
    Path("nights.csv").write_text("\n".join(["scoring,group,age", *rows]))
    command = ("stats", "nights.csv", "--out", "out", "--group", "group", "--reference", "control")
    result = cli(*command)
    patients, controls = (
        np.array([cf.cap_statistics(real_scorings[n])["cap_time_s"] for n in own if n != "nfle27"])
        for own in names.values()
    )
    written = pd.read_csv("out/cohort_groups.csv")
    row = written.set_index("measure").loc["cap_time_s"]
    assert row["rank_p_value"] == pytest.approx(stats.mannwhitneyu(patients, controls).pvalue)
    with pytest.warns(cf.InputWarning, match="differ in age"):
        in_python = cf.compare_groups("out/cohort.csv", "group", "control")
    pd.testing.assert_frame_equal(in_python, written, rtol=1e-6)

    cell = f"{controls.mean() / 60:.1f} ({controls.std(ddof=1) / 60:.1f})"
    latex = Path("out/cohort_files/tables.tex").read_text()
    page = visible_text("out/cohort.html")
    for text in (result.out + result.err, page, latex):
        assert cell in text and "CAP time (min)" in text and "differ in age" in text
    workbook = Path("out/cohort_files/tables.xlsx")
    book = openpyxl.load_workbook(workbook)
    assert [c.value for c in book["Table 2"][2]][:3] == ["CAP time (min)", "6, 7", cell]
    assert all(c.data_type != "f" for sheet in book for row in sheet.rows for c in row)
    assert len([*workbook.parent.glob("*.pdf")]) == len([*workbook.parent.glob("*.svg")]) == 3

    book.save(workbook)
    edited = workbook.read_bytes()
    assert "tables_edited.xlsx" in cli("stats", "nights.csv", "--out", "out").err
    assert [path.read_bytes() for path in workbook.parent.iterdir()] == [edited]


def test_the_terminal_says_when_a_table_holds_changes(cli):
    rows = ["scoring,subject,arm,visit"]
    for number in range(8):
        onsets = range(10, 100 + 20 * number**2, 20)
        scoring = cf.Scoring([(0, 1200, "N2")], [(onset, 5, "A1") for onset in onsets])
        cf.write_scoring(scoring, f"{number}.annot")
        visit = ("pre", "post")[number % 2]
        rows.append(f"{number}.annot,p{number // 2},{'xy'[number // 4]},{visit}")
    Path("nights.csv").write_text("\n".join(rows))
    printed = cli("stats", "nights.csv", "--group", "arm", "--visit", "visit", "--out", "out").out
    assert "CAP: y against x, change from pre to post" in printed.splitlines()
