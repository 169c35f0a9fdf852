"""Sleep cycles, the table of A-phases, and the account of the marks."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import cap_features as cf
from cap_features.rules import LOSS_KEYS


def night(text, phases=()):
    """From words such as N2:20, a stage and its minutes."""
    bouts = [word.split(":") for word in text.split()]
    edges = np.cumsum([0, *(60 * float(minutes) for _, minutes in bouts)])
    return cf.Scoring(list(zip(edges, np.diff(edges), (s for s, _ in bouts), strict=False)), phases)


@pytest.mark.parametrize(
    ("text", "ends", "complete"),
    [
        ("W:10 N2:60 R:1 N3:60 R:5 N2:15 W:9", [71, 136, 151], [True, True, False]),
        ("N2:60 R:10 N2:14.5", [70], [True]),
        ("N2:60 R:10 N2:14.5 W:30 R:1 N2:20", [115.5, 135.5], [True, False]),  # one REM period
        ("N2:60 R:10 N2:15 R:4.5 N2:30 R:3 N1:1 R:2", [70, 125.5], [True, True]),
        ("N1:14.5 R:20 N2:40 R:10", [84.5], [True]),  # REM at sleep onset
        ("N2:10 R:5 N2:40 R:4", [59], [False]),  # which is the night's first period
        ("N2:300 R:30", [330], [True]),
        ("N2:14 W:30", [], []),
        ("W:30", [], []),
    ],
)
def test_sleep_cycles(text, ends, complete):
    found = cf.cap_statistics(night(text))
    assert (
        np.add(found["sleep_cycle_onset_s"], found["sleep_cycle_duration_s"]) / 60
    ).tolist() == ends
    assert found["sleep_cycle_is_complete"] == complete


def test_cap_and_phases_by_sleep_cycle():
    marks = [(100, 5, "A1"), (130, 5, "A1"), (160, 5, "A3"), (1180, 4, "A2"), (1250, 9, "A3")]
    scoring = night("N2:20 R:5 N3:30", [*marks, (1510, 5, "A1"), (1600, 5, "A1")])
    found, phases = cf.cap_statistics(scoring), cf.cap_phases(scoring)
    assert found["sleep_cycle_nrem_time_s"] == [1200, 1800]
    assert found["sleep_cycle_cap_rate_percent"] == [5, 0]
    assert phases["stage"].tolist() == ["N2"] * 4 + ["N3"] * 2
    assert phases["sleep_cycle"].tolist() == [1, 1, 1, 1, 2, 2]
    assert phases["sequence"].fillna(0).tolist() == [1, 1, 1, 0, 0, 0]
    np.testing.assert_array_equal(phases["interval_s"], [30, 30, 1020, np.nan, 90, np.nan])
    assert cf.cap_phases(night("W:5")).columns.equals(phases.columns)


def test_each_fate_of_a_mark_is_counted():
    stages = [(0, 300, "N2"), (300, 30, "W"), (330, 30, "?"), (360, 30, "N2"), (390, 10, "R")]
    marks = [(10, 5, "A1"), (16, 5, "A2"), (50, 1, "A1"), (100, 70, "A3"), (203, 4, "A1")]
    marks += [(305, 5, "A3"), (335, 5, "A3"), (385, 20, "A3")]
    scoring = cf.Scoring([*stages, (400, 30, "N2")], marks, excluded=[(200, 10, "artefact")])
    found = cf.cap_statistics(scoring)
    assert [found[key] for key in LOSS_KEYS] == [1, 1, 1, 1, 2]
    assert (found["marks_read_count"], found["marks_split_count"], found["a_count"]) == (8, 1, 3)


def is_balanced(found):
    lost = sum(found[key] for key in LOSS_KEYS)
    return found["marks_read_count"] - lost + found["marks_split_count"] == found["a_count"]


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(["N2", "N2", "N3", "W", "?", "R"]), min_size=1, max_size=12),
    st.lists(st.tuples(st.integers(0, 360), st.integers(1, 70)), max_size=12),
    st.integers(0, 300),
)
def test_the_account_always_adds_up(stages, marks, artefact):
    scoring = cf.Scoring(
        [(30 * number, 30, stage) for number, stage in enumerate(stages)],
        [(*mark, "A1") for mark in marks],
        excluded=[(artefact, 11, "artefact")],
    )
    for rules in ("terzano", "physionet"):
        found = cf.cap_statistics(scoring, rules)
        assert is_balanced(found) and min(found[key] for key in LOSS_KEYS) >= 0
        assert len(cf.cap_phases(scoring, rules)) == found["a_count"]


@pytest.mark.slow
def test_the_experts_marks_are_all_accounted_for(real_scorings):
    found = {name: cf.cap_statistics(scoring) for name, scoring in real_scorings.items()}
    assert all(map(is_balanced, found.values()))
    assert (found["n4"]["marks_read_count"], found["n4"]["a_count"]) == (287, 267)
    for own in found.values():
        left = own["nrem_time_s"] - sum(own["sleep_cycle_nrem_time_s"])
        assert 0 <= left < 900


def test_a_partial_scoring_is_judged_only_where_it_was_marked():
    marks = [(10, 5, "A1"), (40, 5, "A1"), (70, 5, "A1")]
    whole = night("N2:10", [*marks, (400, 30, "A3")])
    part = cf.Scoring(whole.stages, marks, reviewed=[(0, 120, "corrected")], partial=True)
    assert cf.cap_statistics(part)["cap_rate_percent"] == 50
    assert cf.agreement(whole, part)["f1"] == cf.agreement(part, whole)["f1"] == 1


def test_a_saved_partial_result_still_counts_only_its_spans():
    scoring = cf.read_scoring(Path(__file__).parents[1] / "saved/partial/night_annotations.edf")
    assert cf.cap_statistics(scoring)["cap_rate_percent"] == 50
    assert cf.sleep_statistics(scoring)["total_sleep_time_s"] == 600
