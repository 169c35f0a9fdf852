"""Damage to a valid file ends in a sound result or an InputError, and nothing else."""

import io
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from builders import channel, edf_bytes
from damage import damaged
from hypothesis import given, settings, strategies as st
from scoring_samples import REMLOGIC, SAME_STAGES, night

import cap_features as cf
from cap_features.io._manifest import read_manifest

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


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


@pytest.mark.slow
@pytest.mark.parametrize(
    "content", [REMLOGIC, workbook(), *SAME_STAGES.values()], ids=["remlogic", "xlsx", *SAME_STAGES]
)
@settings(max_examples=settings().max_examples // 4)  # for each of so many formats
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
        assert all(row.line for row in read_manifest(path))
