import io
import pickle
import re
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from damage import damaged
from hypothesis import given, strategies as st

import cap_features as cf


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    X = np.random.default_rng(0).normal(size=(30, 64))
    model = cf.PhaseClassifier("bagged_trees", n_estimators=2).fit(X, np.arange(30) % 2)
    cf.save_model(model, path := tmp_path_factory.mktemp("model") / "model")
    return path.read_bytes(), X, model.predict_proba(X)


@given(data=st.data())
def test_models(tmp_path, saved, data):
    content, X, expected = saved
    directory = list(range(len(content) - 700, len(content)))
    (path := tmp_path / "model").write_bytes(data.draw(damaged(content, directory)))
    with suppress(cf.InputError):
        np.testing.assert_array_equal(cf.load_model(path).predict_proba(X), expected)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def rewritten(content, path, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return path


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_loading_runs_no_code(tmp_path, saved):
    trap = Trap(tmp_path / "sprung")
    (tmp_path / "pickle").write_bytes(pickle.dumps(trap))
    rewritten(
        saved[0],
        tmp_path / "array",
        lambda name, raw: npy(np.array([trap])) if name == "0.npy" else raw,
    )
    rewritten(
        saved[0], tmp_path / "type", lambda name, raw: raw.replace(b'"Forest"', b'"os.system"')
    )
    for name in ("pickle", "array", "type"):
        with pytest.raises(cf.InputError, match="damaged"):
            cf.load_model(tmp_path / name)
    assert not trap.path.exists()


def test_trees_that_point_outside_themselves_are_refused(tmp_path, saved):
    def change(name, raw):
        array = np.load(io.BytesIO(raw)) if name.endswith(".npy") else np.zeros(0)
        return npy(array + 10_000) if array.dtype == np.int32 and array.ndim == 2 else raw

    with pytest.raises(cf.InputError, match="trees do not fit"):
        cf.load_model(rewritten(saved[0], tmp_path / "model", change))


def test_newer_format_is_refused(tmp_path, saved):
    newer = rewritten(
        saved[0],
        tmp_path / "model",
        lambda _, raw: re.sub(rb'"format_version": \d+', b'"format_version": 99', raw),
    )
    with pytest.raises(cf.InputError, match=r"version 99.*Upgrade"):
        cf.load_model(newer)


def test_a_small_file_that_unpacks_to_far_more_is_refused_unopened(tmp_path, saved):
    zeros = npy(np.zeros(200 << 20, np.uint8))
    with (
        zipfile.ZipFile(io.BytesIO(saved[0])) as old,
        zipfile.ZipFile(path := tmp_path / "model", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, zeros if name == "0.npy" else old.read(name))
    tracemalloc.start()
    with pytest.raises(cf.InputError, match="would unpack to 210 MB"):
        cf.load_model(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
