import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of
from hypothesis import given, settings, strategies as st

import cap_features as cf
from cap_features._intervals import labels_at, rows_of
from cap_features.rules import cap_structure, event_statistics

MINUTES = {
    "time_in_bed_s": "TIB",
    "sleep_period_time_s": "SPT",
    "total_sleep_time_s": "TST",
    "sleep_onset_latency_s": "SOL",
    "wake_after_sleep_onset_s": "WASO",
    "wake_time_s": "WAKE",
    **{f"{name.lower()}_sleep_time_s": name for name in ("N1", "N2", "N3", "REM")},
}
PERCENTS = {
    "sleep_efficiency_percent": "SE",
    "sleep_maintenance_efficiency_percent": "SME",
    **{f"{name.lower()}_sleep_percent": f"%{name}" for name in ("N1", "N2", "N3", "REM")},
}


def assert_equals_yasa(labels):
    import yasa

    names = [{"W": "WAKE", "R": "REM", "?": "UNS"}.get(label, label) for label in labels]
    theirs = yasa.Hypnogram(names).sleep_statistics()
    expected = {key: 60 * theirs[name] for key, name in MINUTES.items()}
    expected |= {key: theirs[name] for key, name in PERCENTS.items()}
    expected["rem_latency_s"] = 60 * (theirs["Lat_REM"] - theirs["SOL"])
    ours = cf.sleep_statistics(cf.Scoring(epochs_of(*labels)))
    for key, value in expected.items():
        assert ours[key] == (None if np.isnan(value) else pytest.approx(value, abs=1e-3)), key


@pytest.mark.slow
@settings(max_examples=40)
@given(st.lists(st.sampled_from(["W", "N1", "N2", "N3", "R", "?"]), max_size=30))
def test_sleep_statistics_equal_yasas(labels):
    assert_equals_yasa(["W", *labels, "W"])  # YASA's time in bed takes in unscored ends


def test_sleep_statistics_equal_yasas_on_real_nights(real_nights):
    for _, scoring in real_nights.values():
        assert_equals_yasa(labels_at(scoring.stages, np.arange(15, scoring.duration, 30), "?"))


def test_a_night_without_stages_has_no_sleep_figures():
    assert set(cf.sleep_statistics(cf.Scoring([], [(4, 6, "A1")])).values()) == {None}


@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_lost_signal_costs_no_sleep_and_no_event(people, tmp_path):
    recording, truth = people[0]
    signal = recording.signal.copy()
    signal[1000 * 128 : 1500 * 128] = 0
    events = [(1200.0, 0.0, "arousal"), (2000.5, 12.0, "limb_movement")]
    found = cf.score_night(replace(recording, signal=signal), replace(truth, events=events))
    cf.write_scoring(found, tmp_path / "marks.edf")
    assert "?" in set(found.stages["label"])
    for scoring in (found, cf.read_scoring(tmp_path / "marks.edf")):
        assert cf.sleep_statistics(scoring) == cf.sleep_statistics(truth)
        assert rows_of(scoring.events) == events


def test_shares_and_their_chance_equal_brute_force(people):
    rng, truth = np.random.default_rng(0), people[0][1]
    events = [(at, rng.integers(0, 30), "apnoea") for at in rng.uniform(0, 3600, 25)]
    found = event_statistics(replace(truth, events=events), "terzano")
    structure, grid = cap_structure(truth, "terzano"), np.arange(0.25, 3600, 0.5)
    stage_of = labels_at(truth.stages, grid, "?")

    def in_cap(times, length):
        return labels_at(structure.sequences, times, "") != ""

    def near(*subtypes):
        phases = [row for row in rows_of(structure.a_phases) if row[2] in subtypes]
        return lambda times, length: np.any(
            [(times <= at + d + 3) & (times + length >= at - 3) for at, d, _ in phases], axis=0
        )

    staged = [(np.array([at]), d, labels_at(truth.stages, at, "?")) for at, d, _ in events]
    in_nrem = [event for event in staged if event[2].startswith("N")]
    assert list(found) == ["apnoea"] and found["apnoea"]["nrem_count"] == len(in_nrem) < 25
    for key, test in {
        "in_cap": in_cap,
        "near_a1": near("A1"),
        "near_a2_a3": near("A2", "A3"),
    }.items():
        observed = np.mean([test(at, length) for at, length, _ in in_nrem])
        chance = np.mean([test(grid[stage_of == s], length).mean() for _, length, s in in_nrem])
        assert found["apnoea"][f"{key}_percent"] == pytest.approx(100 * observed)
        assert found["apnoea"][f"{key}_chance_percent"] == pytest.approx(100 * chance)


def test_many_events_take_little_memory():
    phases = [(40 * index, 5, "A1") for index in range(1000)]
    events = [(40 * index + 20, index / 50, "arousal") for index in range(1000)]
    scoring = cf.Scoring([(0, 40_000, "N2")], phases, events=events)
    tracemalloc.start()
    try:
        found = event_statistics(scoring, "terzano")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found["arousal"]["near_a1_percent"] == 14.9  # those of 17 s or more, but the last
    assert peak < 8 * len(phases) * len(events)
