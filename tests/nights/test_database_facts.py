"""What we know of rbd10, rbd11 and nfle27 holds for the database's files, and for no others."""

import json
import shutil

import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.datasets import _known_records
from cap_features.nights import find_scorings
from cap_features.studies import AllCohortsStudy

NAMES = {"a": "rbd10", "b": "rbd11", "c": "nfle27"}


@pytest.fixture
def another_labs(folder, tmp_path):
    data = shutil.copytree(folder, tmp_path / "data")
    for path in list(data.iterdir()):
        path.rename(path.with_stem(NAMES[path.stem]))
    rows = [f"data/{name}.edf,x" for name in NAMES.values()]
    (tmp_path / "nights.csv").write_text("\n".join(["recording,arm", *rows]))
    return data


@pytest.fixture
def copied(another_labs):
    """rbd11 becomes a copy of rbd10. To stand in for the database's, ask for this first."""
    for suffix in ("edf", "txt"):
        shutil.copy(another_labs / f"rbd10.{suffix}", another_labs / f"rbd11.{suffix}")
    return another_labs


@pytest.fixture
def as_the_databases(another_labs, monkeypatch):
    """The same files, standing in for the database's."""
    for path in another_labs.glob("*.txt"):
        labels = cf.phase_epochs(cf.read_scoring(path))["label"]
        monkeypatch.setitem(
            _known_records._DIGESTS, path.stem, _known_records.label_digests(labels)[3:4]
        )
    return another_labs


@pytest.mark.slow
def test_another_labs_nights_of_those_names_are_ordinary(cli, another_labs):
    assert set(cf.load_epochs(another_labs, n_jobs=1).groups) == set(NAMES.values())
    assert "brux2" not in cli("features", another_labs, "--rate", 64, "--jobs", 1).err
    assert set(cf.load_epochs("features.csv").groups) == set(NAMES.values())
    run = cli("stats", "nights.csv", "--group", "arm", "--out", "out")
    assert "x: 3 night(s) of 3 people" in run.out and "brux2" not in run.err


@pytest.mark.slow
def test_the_databases_are_one_person_and_left_out(cli, as_the_databases):
    with pytest.warns(cf.InputWarning, match="nfle27 is left out"):
        data = cf.load_epochs(as_the_databases, n_jobs=1)
    assert set(data.groups) == {"rbd10"} and set(data.nights) == {"rbd10", "rbd11"}
    run = cli("stats", "nights.csv", "--group", "arm", "--out", "out")
    assert "x: 2 night(s) of 1 people" in run.out and "brux2" in run.err
    assert "brux2" in pd.read_csv("out/cohort.csv").set_index("name")["warnings"]["nfle27"]


def test_another_labs_copy_is_kept_with_a_warning(copied):
    with pytest.warns(cf.InputWarning, match="appear twice"):
        data = cf.load_epochs(copied, records=["rbd10", "rbd11"], n_jobs=1)
    assert set(data.nights) == {"rbd10", "rbd11"}


def test_the_databases_copy_is_left_out_without_a_warning(copied, as_the_databases, capsys):
    data = cf.load_epochs(copied, records=["rbd10", "rbd11"], n_jobs=1)
    assert set(data.nights) == {"rbd10"} and "rbd11 is not used" in capsys.readouterr().err
    assert set(cf.load_epochs(copied, records=["rbd11"], n_jobs=1).nights) == {"rbd11"}


def test_a_table_that_holds_the_misfiled_night_loses_it(cli, another_labs, request):
    cli("features", another_labs, "--rate", 64, "--jobs", 1)
    request.getfixturevalue("as_the_databases")
    with pytest.warns(cf.InputWarning, match="nfle27 is left out"):
        assert "nfle27" not in cf.load_epochs("features.csv").nights


@pytest.mark.parametrize("kind", ["night", "phase", "rem"])
def test_nfle27_is_never_trained_on(cli, as_the_databases, kind):
    refusal = cli("train", as_the_databases / "nfle27.edf", "--kind", kind, status=1).err
    assert "nfle27 is left out" in refusal


@pytest.mark.slow
def test_a_study_counts_nfle27_and_the_copy_but_uses_neither(copied, as_the_databases, tmp_path):
    study = AllCohortsStudy({"mine": list(NAMES.values())}, None, [GaussianNB()], rate=64, folds=2)
    with pytest.warns(cf.InputWarning, match="nfle27 is left out|Too few subjects"):
        study.run(as_the_databases, tmp_path, jobs=1)
    result = json.loads((tmp_path / "all_cohorts.json").read_text(encoding="utf-8"))
    labels = {
        path.stem: cf.phase_epochs(cf.read_scoring(path))["label"]
        for path in as_the_databases.glob("*.txt")
    }
    counts = result["counts"]["mine"]
    assert counts["B"] == (pd.concat(labels.values()) == "B").sum()
    assert counts["used"] == len(labels["rbd10"])
    assert all(set(row["per_subject"]) == {"rbd10"} for row in result["phase"]["mine"])
    assert "brux2" in result["warnings"][0]
    assert not any("appear twice" in note for note in result["warnings"])
    page = (tmp_path / "all_cohorts.html").read_text(encoding="utf-8")
    assert "or EEG is another" in page and "logarithm, which the paper does not" in page
    assert "It has 10 pooled folds, and we 2." in page


def test_the_real_scorings_are_known_and_only_under_their_own_names(shared, tmp_path):
    scorings = shared / "capslpdb/scorings"
    nights = find_scorings([scorings])
    assert [night.name for night in nights if night.is_misfiled] == ["nfle27"]
    assert [(n.name, n.person) for n in nights if n.name != n.person] == [("rbd11", "rbd10")]
    for name, other in (("nfle27", "nfle26"), ("rbd10", "rbd9"), ("rbd11", "rbd12")):
        shutil.copy(scorings / f"{other}.txt", tmp_path / f"{name}.txt")
    assert all(n.person == n.name and not n.is_misfiled for n in find_scorings([tmp_path]))
