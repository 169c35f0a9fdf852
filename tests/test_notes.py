"""Warnings are strings to users, and values to the code."""

import pickle
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import cap_features as cf
from cap_features.errors import Note, NoteKind, gathered_notes, named, warn_all
from cap_features.report import attribution

MARKS = cf.Scoring([(0, 90, "N2")], [(4, 6, "A1")], probability=[0.0] * 90, source="model")


def test_a_note_is_a_string_that_keeps_its_kind_in_another_process():
    note = pickle.loads(pickle.dumps(named("n1.txt", Note("Odd.", NoteKind.NOT_VALIDATED))))
    assert isinstance(note, str) and repr((note,)) == "('n1.txt: Odd.',)"
    assert (note.kind, note.about) == (NoteKind.NOT_VALIDATED, "n1.txt")


def test_outputs_go_by_a_notes_kind_and_not_by_its_words():
    reworded = Note("Any words at all.", NoteKind.SIMULATED_TRAINING)
    assert "trained on simulated EEG" in attribution(replace(MARKS, warnings=(reworded,)))
    quoted = "The model was trained on simulated EEG; its marks on real EEG are unproven."
    assert "trained on" not in attribution(replace(MARKS, warnings=(quoted,)))

    state = {key: value for key, value in vars(MARKS).items() if key != "detector"}
    pickled_by_0_2 = object.__new__(cf.Scoring)
    pickled_by_0_2.__setstate__(state | {"warnings": (quoted,)})
    assert "trained on simulated EEG" in attribution(pickled_by_0_2)


def test_each_gathered_note_names_its_night_once():
    with pytest.warns(cf.InputWarning), gathered_notes(lambda: "n1") as notes:
        warn_all([named("n1.txt", "Short."), named("n10.txt", "Short."), "Noisy."])
    assert notes == ["n1.txt: Short.", "n1: n10.txt: Short.", "n1: Noisy."]


@pytest.fixture(scope="module")
def slow_night():
    """A rate of 50 Hz gives a warning."""
    return cf.simulate_night(hours=0.2, rate=50)


@pytest.fixture
def doubtful_files(folder, tmp_path):
    """Night a lacks its last bytes, which gives a warning; night b lacks its scoring."""
    (tmp_path / "a.edf").write_bytes((folder / "a.edf").read_bytes()[:-10])
    shutil.copy(folder / "a.txt", tmp_path)
    shutil.copy(folder / "b.edf", tmp_path)
    return tmp_path


def test_a_warning_points_at_the_callers_line(slow_night, doubtful_files, epochs):
    X, y = epochs
    with_label = np.column_stack([X, y == "A"])
    for call in (
        lambda: cf.score_night(*slow_night),
        lambda: cf.score_night(doubtful_files / "a.edf"),
        lambda: cf.read_recording(doubtful_files / "a.edf"),
        lambda: cf.load_epochs(doubtful_files / "a.edf"),
        lambda: make_pipeline(cf.WaveletHjorth(), GaussianNB()).fit(with_label, y),
        lambda: cf.evaluate(cf.PhaseClassifier(), with_label, y, split="pooled", folds=2),
    ):
        with pytest.warns(cf.InputWarning) as caught:
            call()
        assert {(w.filename, w.lineno) for w in caught} == {
            (__file__, call.__code__.co_firstlineno)
        }


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_warning_is_given_although_an_error_follows(doubtful_files, jobs):
    with (
        pytest.warns(cf.InputWarning, match=r"a\.edf"),
        pytest.raises(cf.InputError, match="no scoring"),
    ):
        cf.load_epochs(doubtful_files, n_jobs=jobs)
    (doubtful_files / "a.txt").write_text("N2\n" * 59)
    with (
        pytest.warns(cf.InputWarning, match=r"a\.edf"),
        pytest.raises(cf.InputError, match="marks no A-phases"),
    ):
        cf.load_epochs(doubtful_files, n_jobs=jobs)


@pytest.mark.parametrize("scoring", ["1\n2\n3\n" * 20, None], ids=["unreadable", "absent"])
def test_a_recordings_warning_is_given_although_its_scoring_is_refused(doubtful_files, scoring):
    (doubtful_files / "a.txt").unlink()
    if scoring:
        (doubtful_files / "a.txt").write_text(scoring)
    with pytest.warns(cf.InputWarning, match=r"a\.edf"), pytest.raises(cf.InputError):
        cf.load_epochs(doubtful_files / "a.edf")


@pytest.mark.slow
def test_threads_neither_lose_warnings_nor_switch_them_off(doubtful_files, slow_night, epochs):
    model = cf.PhaseClassifier(rate=64).fit(*epochs)
    model.training_ = {"data": "simulated"}

    def score(_):
        with gathered_notes() as notes:
            cf.score_night(doubtful_files / "a.edf", model=model)
        return notes

    with warnings.catch_warnings(record=True, action="always") as caught:
        alone = score(0)
        with ThreadPoolExecutor(4) as pool:
            assert alone and list(pool.map(score, range(8))) == [alone] * 8
        caught.clear()
        cf.score_night(*slow_night)
    assert any("50 Hz" in str(warning.message) for warning in caught)
