import json
import pickle
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils import Bunch

import cap_features as cf
from cap_features.features import FEATURES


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
    monkeypatch.setattr("cap_features.features._night_epochs.load_scored_night", None)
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


def spread(epochs):
    return epochs.std(axis=1, keepdims=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "features",
    [
        cf.WaveletHjorth("db3"),
        cf.WaveletFeatures(["entropy", partial(np.ptp, axis=-1)]),
        make_union(cf.WaveletHjorth(), FunctionTransformer(spread)),
        make_pipeline(cf.WaveletHjorth(), FunctionTransformer(np.sqrt)),
    ],
)
def test_features_give_the_same_rows_as_a_table(folder, features, tmp_path):
    samples = cf.load_epochs(folder, task="subtype", n_jobs=1)
    nights = [night_of(folder, name) for name in "abc"]
    cached = {"source": folder, "cache": tmp_path, "n_jobs": 1}
    for options in (cached, cached, {"source": nights}):
        data = cf.load_epochs(task="subtype", features=features, **options)
        np.testing.assert_allclose(data.X, clone(features).fit_transform(samples.X), rtol=1e-12)
        assert (data.y == samples.y).all() and (data.onsets == samples.onsets).all()
        assert data.X.index.equals(pd.RangeIndex(len(data.y)))


def test_a_table_of_features_gives_what_its_epochs_give(folder):
    samples = cf.load_epochs(folder, n_jobs=1)
    table = cf.load_epochs(folder, features=cf.WaveletHjorth(), n_jobs=1)
    assert table.X.columns.tolist() == FEATURES
    results = [
        cf.evaluate(cf.PhaseClassifier(precomputed=data is table), data.X, data.y, data.groups)
        for data in (samples, table)
    ]
    assert results[0].metrics == pytest.approx(results[1].metrics)
    with pytest.warns(cf.InputWarning, match="precomputed=True"):
        cf.evaluate(cf.PhaseClassifier(), table.X, table.y, table.groups)
    with pytest.warns(cf.InputWarning, match="precomputed=True"):
        cf.PhaseClassifier().fit(table.X, table.y)


@pytest.mark.parametrize(
    ("features", "remedy"),
    [
        (PCA(2), "inside each training fold"),
        (make_pipeline(cf.WaveletHjorth(), StandardScaler()), "inside each training fold"),
        (spread, "FunctionTransformer"),
        (cf.WaveletHjorth, "give a transformer"),
    ],
)
def test_features_that_would_learn_from_test_epochs_are_refused(folder, features, remedy):
    with pytest.raises(ValueError, match=remedy):
        cf.load_epochs(folder, features=features)


def test_it_reads_the_table_that_the_command_wrote(cli, folder):
    cli("features", folder, "--rate", 64, "--jobs", 1)
    expected = cf.load_epochs(folder, ["b"], "subtype", features=cf.WaveletHjorth())
    data = cf.load_epochs("features.csv", ["b"], "subtype")
    pd.testing.assert_frame_equal(data.X, expected.X, rtol=1e-8)
    assert (data.y == expected.y).all() and (data.onsets == expected.onsets).all()
    assert (data.rate, data.origin, set(data.groups)) == (64, "simulated", {"b"})
    with pytest.raises(cf.InputError, match="no EEG to compute others from"):
        cf.load_epochs("features.csv", features=cf.WaveletHjorth("db2"))


def test_the_result_is_still_a_bunch(people):
    data = pickle.loads(pickle.dumps(cf.load_epochs(people[:1])))
    assert isinstance(data, Bunch) and data["X"] is data.X
    assert list(data)[:7] == ["X", "y", "groups", "onsets", "nights", "rate", "origin"]


def test_the_cache_follows_a_sidecar_that_explains_the_stages(folder, tmp_path):
    shutil.copy(folder / "a.edf", tmp_path)
    rows = [f"{30 * epoch}\t30\t{epoch // 20}" for epoch in range(60)]
    (tmp_path / "stages.tsv").write_text("\n".join(["onset\tduration\ttrial_type", *rows]))
    manifest = tmp_path / "nights.csv"
    manifest.write_text(f"recording,hypnogram,expert\na.edf,stages.tsv,{folder / 'a.txt'}\n")
    levels = {"trial_type": {"Levels": {"0": "N1", "1": "N2", "2": "N3"}}}
    (tmp_path / "stages.json").write_text(json.dumps(levels))
    cf.load_epochs(manifest, cache=tmp_path / "cache")
    (tmp_path / "stages.json").write_text("{}")
    with pytest.raises(cf.InputError, match="coding"):
        cf.load_epochs(manifest, cache=tmp_path / "cache")
