import shutil

import numpy as np
import pandas as pd
import pytest

import cap_features as cf
from cap_features.workflows.learn import FEATURES


def night_of(folder, name):
    recording = cf.read_recording(folder / f"{name}.edf")
    return recording, cf.read_scoring(folder / f"{name}.txt", recording)


@pytest.mark.parametrize("task", ["phase", "subtype"])
def test_a_folder_gives_each_nights_epochs(folder, task):
    data, night = cf.load_epochs(folder, task=task, n_jobs=1), night_of(folder, "b")
    X, y = cf.make_epochs(*night, task, rate=64)
    own = data.nights == "b"
    np.testing.assert_array_equal(data.X[own], X)
    table = cf.phase_epochs(night[1])
    table = table[table["label"] != "B"] if task == "subtype" else table
    assert (data.y[own] == y).all() and (data.onsets[own] == table["onset"]).all()
    assert (data.groups == data.nights).all() and (data.rate, data.origin) == (64, "simulated")
    for source in ([night], folder / "b.edf"):
        np.testing.assert_array_equal(cf.load_epochs(source, task=task).X, X)


def test_a_manifest_gives_what_the_command_gives(cli, folder):
    rows = {"recording": [folder / f"{name}.edf" for name in "abc"], "subject": list("ppq")}
    pd.DataFrame(rows).to_csv("nights.csv", index=False)
    cli("features", "nights.csv", "--rate", 64, "--jobs", 1)
    table, data = pd.read_csv("features.csv"), cf.load_epochs("nights.csv", n_jobs=1)
    np.testing.assert_allclose(cf.WaveletHjorth().transform(data.X), table[FEATURES], rtol=1e-8)
    assert (data.groups == table["subject"]).all() and set(data.groups) == {"p", "q"}
    chosen = cf.load_epochs("nights.csv", ["c", "a"], n_jobs=1)
    assert list(dict.fromkeys(chosen.nights)) == ["c", "a"]
    with pytest.raises(cf.InputError, match=r"no night is named d.*a, b, c"):
        cf.load_epochs("nights.csv", ["a", "d"])


def test_a_copy_is_the_same_person(folder, people):
    with pytest.warns(cf.InputWarning, match="same epochs appear twice"):
        data = cf.load_epochs([people[0], people[1], people[0]])
    assert set(data.groups) == {"night1", "night2"} and len(set(data.nights)) == 3


def test_the_cache_holds_until_a_file_changes(folder, tmp_path, monkeypatch):
    for name in ("a.edf", "a.txt"):
        shutil.copy(folder / name, tmp_path)
    first = cf.load_epochs(tmp_path, cache=tmp_path / "cache")
    monkeypatch.setattr("cap_features.workflows.learn._features.load_scored_night", None)
    np.testing.assert_array_equal(cf.load_epochs(tmp_path, cache=tmp_path / "cache").X, first.X)
    shutil.copy(folder / "b.txt", tmp_path / "a.txt")
    with pytest.raises(TypeError):
        cf.load_epochs(tmp_path, cache=tmp_path / "cache")


def test_refusals(folder, people, tmp_path):
    shutil.copy(folder / "a.edf", tmp_path)
    with pytest.raises(cf.InputError, match="no scoring"):
        cf.load_epochs(tmp_path)
    for source in ([], people[0], [folder, people[0]]):
        with pytest.raises(TypeError, match="list of paths"):
            cf.load_epochs(source)
    with pytest.raises(ValueError, match="in memory"):
        cf.load_epochs(people[:1], channel="C4")
