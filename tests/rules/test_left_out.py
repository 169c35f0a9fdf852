"""Signal that was left out is not a change of stage."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import cap_features as cf
from cap_features._intervals import interval_table, total
from cap_features._review import Review, corrected

N2 = [(0, 300, "N2")]
PHASES = [(10, 10, "A1"), (50, 10, "A1"), (90, 10, "A3")]


def statistics(excluded, phases=PHASES, stages=N2, rules="terzano"):
    rows = [(*span, "gap") for span in excluded]
    return cf.cap_statistics(cf.Scoring(stages, phases, excluded=rows), rules)


def reviewed(scoring, spans):
    """As the editor leaves it: the stage ? under each artefact, and the marks cut by it."""
    artefacts = interval_table((*span, "artefact") for span in spans)
    none = interval_table()
    return corrected(scoring, Review(none.assign(by_person=True), artefacts, none))


@pytest.mark.parametrize("rules", ["terzano", "physionet"])
def test_its_seconds_are_neither_cap_nor_nrem_and_end_no_sequence(rules):
    found = statistics([(30, 5), (200, 20)], rules=rules)
    assert (found["cap_time_s"], found["nrem_time_s"]) == (75, 275)
    assert (found["n2_cap_time_s"], sum(found["hourly_cap_time_s"])) == (75, 75)
    assert (found["sequence_count"], found["b_mean_duration_s"]) == (1, 30)


@pytest.mark.parametrize(("onset", "cycles"), [(120, 2), (121, 0)])
def test_the_gap_counts_with_the_stretch_in_it(onset, cycles):
    assert statistics([(70, 40)], [*PHASES[:2], (onset, 5, "A1")])["cycle_count"] == cycles


@pytest.mark.parametrize("marks", [[(50, 20, "A2")], [(50, 4, "A1"), (59, 11, "A2")]])
def test_the_parts_of_a_cut_phase_are_one(marks):
    found = statistics([(54, 5)], [PHASES[0], *marks, PHASES[2]])
    assert (found["a_count"], found["a2_count"], found["a2_mean_duration_s"]) == (3, 1, 20)
    assert found["a2_nrem_time_percent"] == pytest.approx(100 * 15 / 295)


def test_parts_too_far_apart_for_one_phase_stay_two_and_are_linked():
    found = statistics([(20, 55)], [(10, 10, "A1"), (75, 10, "A1"), (100, 5, "A1")])
    assert (found["a_count"], found["cycle_count"], found["cap_time_s"]) == (3, 2, 35)


@pytest.mark.parametrize("stage", ["W", "R", "?"])
def test_another_stage_under_it_still_ends_a_sequence(stage):
    scoring = cf.Scoring([(0, 30, "N2"), (30, 10, stage), (40, 260, "N2")], PHASES)
    assert cf.cap_statistics(reviewed(scoring, [(25, 20)]))["cap_time_s"] == 0


@pytest.mark.parametrize(("after", "cap_time"), [("N3", 75), ("W", 0)])
def test_a_result_of_0_1_has_nrem_under_a_stretch_between_nrem(after, cap_time):
    stages = [(0, 30, "N2"), (30, 5, "?"), (35, 5, after), (40, 260, "N2")]
    assert statistics([(30, 5)], stages=stages)["cap_time_s"] == cap_time


@pytest.mark.parametrize("form", ["edf", "txt", "annot", "mne", "hypnogram", "moved"])
def test_a_reviewers_artefacts_keep_the_rate_when_read_back(form, tmp_path):
    stages = [(30 * epoch, 30, "N2") for epoch in range(10)]
    scoring = reviewed(cf.Scoring(stages, PHASES), [(30, 5), (53, 4)])
    expected = 100 * 71 / 291
    assert cf.cap_statistics(scoring)["cap_rate_percent"] == pytest.approx(expected)
    if form == "moved":
        start = np.datetime64("2020-01-01T22:00").item()
        earlier = cf.Scoring([(0, 400, "N2")], start=np.datetime64("2020-01-01T21:59").item())
        found = cf.agreement(earlier, replace(scoring, start=start, reviewed=None))
        assert found["other_cap_rate_percent"] == pytest.approx(expected)
        return
    if form == "mne":
        again = cf.Scoring.from_mne(scoring.to_mne())
    elif form == "hypnogram":
        again = scoring.to_mne()
    else:
        cf.write_scoring(scoring, tmp_path / f"marks.{form}")
        again = cf.read_scoring(tmp_path / f"marks.{form}")
    assert cf.cap_statistics(again)["cap_rate_percent"] == pytest.approx(expected)


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(0, 280), st.integers(1, 20)), max_size=6))
def test_cap_time_never_passes_the_usable_nrem_time(spans):
    phases = [(onset, 8, "A1") for onset in range(0, 300, 20)]
    lost = {second for onset, length in spans for second in range(onset, onset + length)}
    found = cf.cap_statistics(reviewed(cf.Scoring(N2, phases), spans))
    assert found["nrem_time_s"] == 300 - len(lost)
    assert 0 <= found["cap_time_s"] == found["n2_cap_time_s"] <= found["nrem_time_s"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "share", "change"),
    [(5, 0.02, -0.3), (5, 0.05, -0.8), (15, 0.03, -0.9), (30, 0.05, -1.9), (600, 0.05, 0)],
)
def test_stretches_at_random_move_the_experts_rates_little(real_scorings, length, share, change):
    rng = np.random.default_rng(0)
    changes = []
    for scoring in list(real_scorings.values())[::3]:
        slots = int(total(scoring.stages) // length)
        onsets = length * np.sort(rng.choice(slots, round(share * slots), replace=False))
        excluded = [(onset + scoring.stages["onset"][0], length, "gap") for onset in onsets]
        before, after = map(cf.cap_statistics, (scoring, replace(scoring, excluded=excluded)))
        changes.append(after["cap_rate_percent"] - before["cap_rate_percent"])
    assert np.mean(changes) == pytest.approx(change, abs=0.7)
