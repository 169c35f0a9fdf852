from datetime import datetime

import mne
import numpy as np
import pytest

import cap_features as cf
from cap_features.io.edf import _writing

pyedflib = pytest.importorskip("pyedflib")


def by_both(monkeypatch, write):
    first = write("edflib")
    monkeypatch.setattr(_writing, "find_spec", lambda name: None)
    monkeypatch.setattr(_writing, "_with_edflib", None)
    return first, write("edfio")


@pytest.mark.parametrize(
    "start", [None, datetime(2009, 3, 1, 23, 59, 58), datetime(2020, 1, 2, 3, 4, 5, 250_000)]
)
def test_both_writers_give_the_same_annotations(monkeypatch, tmp_path, start):
    marks = [(3 + 4.125 * index, 2.0625, f"A{index % 3 + 1}") for index in range(140)]
    scoring = cf.Scoring(
        [(0, 300, "N2"), (300, 300, "N3")], marks, start=start, probability=np.linspace(0, 1, 600)
    )

    def write(name):
        cf.write_scoring(scoring, path := tmp_path / f"{name}.edf")
        with pyedflib.EdfReader(str(path)) as file:  # it refuses what is not strictly EDF+
            rows = sorted(zip(*file.readAnnotations(), strict=True))
            facts = file.getStartdatetime(), file.getEquipment(), file.getSignalHeader(0)
            signal = file.readSignal(0)
        theirs = mne.read_annotations(path)
        return (
            rows,
            facts,
            sorted(zip(theirs.onset.round(6), theirs.description, strict=True)),
            signal,
        )

    first, second = by_both(monkeypatch, write)
    assert [row for row in first[0] if row[2] in ("A1", "A2", "A3")] == marks
    assert first[:3] == second[:3]
    np.testing.assert_allclose(first[3], second[3], atol=2e-5)
    assert cf.read_scoring(tmp_path / "edfio.edf").a_phases.equals(
        cf.read_scoring(tmp_path / "edflib.edf").a_phases
    )


def test_both_writers_give_the_same_simulated_night(cli, monkeypatch, tmp_path):
    def write(name):
        cli("simulate", "--hours", 0.1, "--ecg", "--jobs", 1, "--out", name)
        return cf.read_recording(tmp_path / name / "night1.edf")

    first, second = by_both(monkeypatch, write)
    assert second.simulated and (first.start, first.ecg.channel) == (
        second.start,
        second.ecg.channel,
    )
    np.testing.assert_allclose(first.signal, second.signal, atol=0.031)  # one digital step


@pytest.mark.parametrize("source", ["é" * 30 + " Müller", "睡眠脑电图" * 9, "a" + "𠮷" * 25])
def test_a_note_in_any_script_survives_whole(monkeypatch, tmp_path, source):
    def write(name):
        path = tmp_path / f"{name}.edf"
        cf.write_scoring(cf.Scoring([(0, 30, "N2")], source=source), path)
        with pyedflib.EdfReader(str(path)) as file:
            return "".join(file.readAnnotations()[2])

    for note in by_both(monkeypatch, write):
        assert source.replace(" ", "") in note.replace(" ", "")


@pytest.mark.parametrize("name", ["x" * length for length in range(1, 20, 2)])
def test_edfio_writes_a_whole_night_however_long_its_annotations(monkeypatch, tmp_path, name):
    monkeypatch.setattr(_writing, "find_spec", lambda name: None)
    signals = [_writing.Signal("score", "", 1, (0, 1), np.zeros(32_010))]
    content = _writing.Content(signals, [(30_000, 2, name)], None, "mark", record_s=10)
    _writing.write_edf(tmp_path / "night.edf", content)
    with pyedflib.EdfReader(str(tmp_path / "night.edf")) as file:
        assert file.file_duration == 32_010
        assert list(zip(*file.readAnnotations(), strict=True)) == [(30_000, 2, name)]
