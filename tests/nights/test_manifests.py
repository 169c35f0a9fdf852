"""People and groups are what the manifest says, or the user is told."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import cap_features as cf
from cap_features.nights import find_nights


def nights_of(tmp_path, text):
    (path := tmp_path / "nights.csv").write_text(text, encoding="utf-8")
    return find_nights([path])


def people(tmp_path, *subjects, heading="subject"):
    rows = "".join(f"{subject},n{number}.edf\n" for number, subject in enumerate(subjects))
    return [night.person for night in nights_of(tmp_path, f"{heading},recording\n{rows}")]


def test_a_row_that_begins_with_a_hash_counts_unless_it_is_a_comment(tmp_path):
    assert people(tmp_path, "#12", "# the second site\n#13") == ["#12", "#13"]
    with pytest.warns(cf.InputWarning, match="line 3 begins with #"):
        assert len(nights_of(tmp_path, "recording,arm\na.edf,x\n#b.edf,y\n")) == 1


@pytest.mark.parametrize("pair", [("p1", "P1"), ("007", "7"), ("7", "7.0"), ("p 01", "p1")])
def test_two_spellings_are_one_person_and_both_are_named(tmp_path, pair):
    with pytest.warns(cf.InputWarning, match="'{}' and '{}'".format(*pair)):
        assert people(tmp_path, *pair) == [pair[0]] * 2


def test_subjects_that_only_look_alike_stay_apart(tmp_path):
    names = ["1", "10", "100", "101", "11", "1.1", "1.01", "1.10"]
    assert people(tmp_path, *names) == names


def test_an_unknown_subject_is_nobodys(tmp_path):
    assert len(set(people(tmp_path, "n/a", "n/a", "NA", "NA", "", "", "-", "-"))) == 8


@pytest.mark.parametrize(("heading", "cells"), [("id", "pp"), ("patient", ["yes", "yes", "no"])])
def test_a_column_that_may_not_be_the_subject_is_only_named(tmp_path, heading, cells):
    with pytest.warns(cf.InputWarning, match=f"'{heading}'.*name it subject"):
        assert len(set(people(tmp_path, *cells, heading=heading))) == len(cells)


@pytest.mark.parametrize("row", ["b.edf,54,5,x,y", "b.edf,54,5,x,", 'b.edf,"54,x,y\nc.edf,5,x,y'])
def test_a_shifted_row_is_refused_by_its_line(tmp_path, row):
    with pytest.raises(cf.InputError, match="line 3"):
        nights_of(tmp_path, f"recording,age,arm,note\na.edf,50,x,y\n{row}\n")


def test_line_breaks_in_quotes_and_many_columns_are_read(tmp_path):
    more = "".join(f"q{number}," for number in range(3000))
    text = f'recording,note,{more}arm\na.edf,"slept\nbadly",{more}x\nb.edf,,{more}y\n'
    columns = [dict(night.own_columns) for night in nights_of(tmp_path, text)]
    assert [(own["note"], own["arm"]) for own in columns] == [("slept\nbadly", "x"), ("", "y")]


def test_a_second_sheet_is_named(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet()):
        sheet.append([*(f"q{number}" for number in range(300)), "recording"])
        sheet.append([1] * 300 + [f"{sheet.title}.edf"])
    book.save(tmp_path / "nights.xlsx")
    with pytest.warns(cf.InputWarning, match="not sheet 2"):
        assert len(find_nights([tmp_path / "nights.xlsx"])) == 1


def test_ages_that_are_codes_or_could_identify(cli, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    Path("nights.csv").write_text("recording,age,name\na.edf,999,a\nb.edf,97,Zoë\n", "utf-8")
    assert "age 999 on line 2" in cli("score", "nights.csv", "--out", "out", "--jobs", 1).err
    assert pd.read_csv("out/cohort.csv")["age"].fillna(0).tolist() == [0, 90]
    first, second = (Path(f"out/{name}_report.html").read_text("utf-8") for name in ("a", "Zoë"))
    assert "s age" not in first and "age (90 or over)" in second
    plain, for_excel = (Path(f"out/cohort{end}.csv").read_bytes() for end in ("", "_excel"))
    assert plain.startswith(b"name,") and for_excel == b"\xef\xbb\xbf" + plain


@pytest.mark.slow
def test_the_design_is_printed_and_shown(cli, folder):
    cf.read_scoring(folder / "a.txt").stages.to_csv("stages.csv", index=False)
    rows = ["a,p1,1", "b,P1,2", "c,p2,1.0", "a,p2,2", "b,p3,2", "c,p4,", "absent,p5,1"]
    for number, row in enumerate(rows[:-1]):
        shutil.copy(folder / f"{row[0]}.txt", f"n{number}.txt")
    lines = [f"n{number}.txt,{row.partition(',')[2]}" for number, row in enumerate(rows)]
    Path("list.csv").write_text("\n".join(["scoring,subject,arm", *lines, "stages.csv,p6,1"]))
    printed = cli("stats", "list.csv", "--out", "out", "--group", "arm", status=1).out
    page = Path("out/cohort.html").read_text("utf-8")
    for line in (
        "1: 2 night(s) of 2 people: p1, p2.",
        "2: 3 night(s) of 3 people: p1, p2, p3.",
        "2 against 1: paired t, on the 2 people in both: p1, p2. Left out (in one only): p3.",
        "Left out (failed): n6.",
        "Left out (no arm): n5.",
        "Left out (no CAP rate): stages.",
    ):
        assert line in printed and page.index(line) < page.index("Medians")
    (hypnogram,) = json.loads(cli("stats", "stages.csv", "--json").out)
    assert hypnogram["cap_rate_percent"] is None and hypnogram["nrem_time_s"] > 0


def test_our_results_in_a_subfolder_are_no_further_nights(cli, folder):
    shutil.copytree(folder, "study")
    cli("score", "study/a.edf", "--out", "study/out")
    result = cli("stats", "study", "--json")
    assert len(json.loads(result.out)) == 3 and "study/out were not counted" in result.err
    for name in ("first", "second"):
        shutil.copytree("study/out", f"results/{name}")
    result = cli("stats", "results", "--json")
    assert len(json.loads(result.out)) == 2 and "results of one recording" in result.err
