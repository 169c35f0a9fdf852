"""Warnings are strings to users, and values to the code."""

import pickle
from dataclasses import replace

import pytest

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
