"""Damage to a valid file ends in a sound result or an InputError, and nothing else."""

import io
import pickle
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from builders import channel, edf_bytes
from hypothesis import given
from hypothesis import strategies as st
from scoring_samples import REMLOGIC, SAME_STAGES, night

import cap_features as cf
from cap_features.io._manifest import read_manifest

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
JUNK = [
    b"",
    b"\0",
    b"-1",
    b"1e999",
    b"nan",
    b"99999999",
    b"0",
    b",",
    b".",
    b"\t",
    b"\n",
    b'"',
    b"\xff",
    b"\x14",
    b"<",
    b"1e-9",
]


@st.composite
def damaged(draw, content, focus=None):
    data = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        place = draw(
            st.sampled_from(focus) if focus and draw(st.booleans()) else st.integers(0, len(data))
        )
        junk = draw(st.sampled_from(JUNK) | st.binary(max_size=4))
        kind = draw(st.sampled_from(["overwrite", "overwrite", "field", "insert", "delete", "cut"]))
        junk = junk.ljust(8) if kind == "field" else junk
        span = {"insert": 0, "delete": 7, "cut": len(data)}.get(kind, len(junk))
        data[place : place + span] = junk
    return bytes(data)


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["onset", "duration", "stage"], [0, 30, "N2"]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        edf_bytes(),
        edf_bytes([channel("C4"), channel("A1")], bdf=True),
        edf_bytes(reserved="EDF+D", stamps=[*range(0, 40, 2)]),
    ],
    ids=["edf", "bdf", "gaps"],
)
@given(data=st.data())
def test_recordings(tmp_path, content, data):
    fields = [168, 176, 184, 236, 244, 252, *range(256, 720, 8)]
    (path := tmp_path / "night.edf").write_bytes(data.draw(damaged(content, fields)))
    with suppress(cf.InputError):
        recording = cf.read_recording(path)
        assert 0 < recording.duration <= 72 * 3600
        assert not np.isinf(recording.signal).any()


@given(data=st.data())
def test_damage_past_the_header_spoils_only_its_own_sample(tmp_path, data):
    content = bytearray(edf_bytes())
    place = data.draw(st.integers(512, len(content) - 1))
    content[place] ^= 0x55
    (path := tmp_path / "night.edf").write_bytes(content)
    wrong = np.abs(cf.read_recording(path).signal - channel()["counts"] / 10) > 1e-6
    assert np.flatnonzero(wrong).tolist() == [(place - 512) // 2]


@pytest.mark.parametrize(
    "content", [REMLOGIC, workbook(), *SAME_STAGES.values()], ids=["remlogic", "xlsx", *SAME_STAGES]
)
@given(data=st.data())
def test_scorings(tmp_path, content, data):
    raw = content.encode() if isinstance(content, str) else content
    (path := tmp_path / "scoring").write_bytes(data.draw(damaged(raw)))
    recording = data.draw(st.sampled_from([None, night()]))
    with suppress(cf.InputError):
        scoring = cf.read_scoring(path, recording, coding=data.draw(st.sampled_from([None, "rk"])))
        assert cf.cap_statistics(scoring)["nrem_time_s"] <= (120.001 if recording else 8 * 86400)


@given(damaged(b"recording,hypnogram,age\na.edf,a.txt,40\nb.edf,,\n"))
def test_manifests(tmp_path, content):
    (path := tmp_path / "nights.csv").write_bytes(content)
    with suppress(cf.InputError):
        assert all("line" in row for row in read_manifest(path))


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
        lambda _, raw: raw.replace(b'"format_version": 1', b'"format_version": 99'),
    )
    with pytest.raises(cf.InputError, match=r"version 99.*Upgrade"):
        cf.load_model(newer)
