import json
import shutil

import pandas as pd
import pytest

import cap_features as cf
from cap_features.nights import find_nights


@pytest.mark.parametrize(
    ("header", "rows", "people"),
    [
        ("recording,name", ["a.edf,one", "a.edf,two", "b.edf,three"], ["one", "one", "three"]),
        ("recording,channel", ["a.edf,C3", "a.edf,C4", "b.edf,C4"], [0, 0, 1]),
        ("recording", ["a.edf", "b.edf", "copy.edf"], ["a", "b", "a"]),
        ("recording,name,subject", ["a.edf,x,", "a.edf,y,Ann", "b.edf,z,Ann"], ["Ann"] * 3),
    ],
)
def test_one_file_is_one_person(folder, tmp_path, header, rows, people):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    shutil.copy(folder / "a.edf", tmp_path / "copy.edf")
    (tmp_path / "list.csv").write_text("\n".join([header, *rows]))
    found = [night.person for night in find_nights([tmp_path / "list.csv"])]
    assert found == people or pd.factorize(pd.Series(found))[0].tolist() == people


def test_one_file_under_two_subjects_joins_them(folder, tmp_path):
    rows = ["a.edf,w,p1", "b.edf,x,p2", "a.edf,y,p2", "c.edf,z,p3"]
    (tmp_path / "list.csv").write_text(
        "\n".join(["recording,name,subject", *(f"{folder}/{row}" for row in rows)])
    )
    with pytest.warns(cf.InputWarning, match="p1, p2"):
        assert [n.person for n in find_nights([tmp_path / "list.csv"])] == ["p1", "p1", "p1", "p3"]


def test_a_night_listed_twice_does_not_test_itself(cli, folder, tmp_path):
    rows = [f"{folder / name}.edf,{name}{copy}" for name in "ab" for copy in "12"]
    (tmp_path / "list.csv").write_text("\n".join(["recording,name", *rows]))
    assert "appear twice" in cli("features", "list.csv", "--rate", 64, "--jobs", 1).err
    table = pd.read_csv(tmp_path / "features.csv")
    assert set(table["subject"]) == {"a1", "b1"}
    table.assign(subject=table["name"]).to_csv(tmp_path / "older.csv")
    assert "appear twice" in cli("evaluate", "older.csv", "--classifier", "knn").err
    _, by_subject = json.loads((tmp_path / "results/evaluation.json").read_text())["results"]
    assert by_subject["fold_count"] == 2 and by_subject["accuracy"] < 0.95
