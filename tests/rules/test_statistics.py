from collections import Counter

import pytest
from builders import epochs_of
from hypothesis import given, strategies as st

import cap_features as cf
from cap_features.datasets._cap_database import STUDY_COHORTS
from cap_features.studies._sharma_tables import PUBLISHED_COUNTS

N2 = [(0, 600, "N2")]


def statistics(phases, stages=N2, rules="terzano", **options):
    return cf.cap_statistics(cf.Scoring(stages, phases, **options), rules)


def test_a_night_worked_out_by_hand():
    stages = [(0, 100, "W"), (100, 3400, "N2"), (3500, 500, "N3"), (4000, 100, "R")]
    first = [(200, 10, "A1"), (230, 4, "A2"), (294, 6, "A3")]  # gaps of 20 and 60 s: 94 s of CAP
    second = [(3480, 5, "A1"), (3500, 5, "A1"), (3520, 5, "A1"), (3540, 5, "A3")]  # 60 s
    outside = [(50, 5, "A3"), (4010, 5, "A3")]
    expected = {
        "cap_time_s": 154, "nrem_time_s": 3900, "cap_rate_percent": 15400 / 3900,
        "sequence_count": 2, "sequence_mean_duration_s": 77, "sequence_mean_cycle_count": 2.5,
        "cycle_count": 5, "cycle_mean_duration_s": 30.8, "b_count": 5, "b_mean_duration_s": 25,
        "a_count": 8, "a_index_per_hour": 8 * 3600 / 3900, "a_mean_duration_s": 6,
        "a_nrem_time_percent": 4800 / 3900, "a1_count": 4, "a1_share_percent": 50,
        "a2_mean_duration_s": 6, "a2_a3_count": 4, "a2_a3_mean_duration_s": 5.75,
        "isolated_a_count": 1, "n1_cap_rate_percent": None, "n2_cap_time_s": 114,
        "n3_cap_rate_percent": 8, "n3_a_index_per_hour": 21.6, "n2_a1_share_percent": 40,
        "first_half_cap_rate_percent": 4.7, "second_half_nrem_time_s": 1900,
        "second_half_cap_time_s": 60,
        "a_in_sequence_count": 5, "a_in_sequence_index_per_hour": 5 * 3600 / 3900,
        "a1_in_sequence_share_percent": 80, "a2_in_sequence_index_per_hour": 3600 / 3900,
        "a3_in_sequence_count": 0, "a2_a3_in_sequence_share_percent": 20,
    }  # fmt: skip
    found = statistics([*first, (1000, 8, "A2"), *second, *outside], stages)
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["hourly_cap_time_s"] == [154, 0]
    assert found["hourly_nrem_time_s"] == [3600, 300]


@pytest.mark.parametrize(
    ("phases", "cap_time", "count"),
    [
        ([(0, 5), (20, 5)], 0, 2),
        ([(0, 5), (20, 5), (85, 5)], 85, 3),
        ([(0, 5), (20, 5), (86, 5)], 0, 3),
        ([(0, 5), (7, 5), (14, 5)], 14, 3),
        ([(0, 5), (6, 5), (14, 5)], 0, 2),
        ([(0, 5), (20, 1), (40, 5)], 0, 2),
        ([(0, 5), (20, 61), (90, 5), (100, 5)], 0, 3),
        ([(0, 5), (20, 60), (90, 5)], 90, 3),
    ],
)
def test_limits_of_the_atlas(phases, cap_time, count):
    found = statistics([(*phase, "A1") for phase in phases])
    assert (found["cap_time_s"], found["a_count"]) == (cap_time, count)


@pytest.mark.parametrize("rules", ["terzano", "physionet"])
def test_each_a_phase_in_a_sequence_begins_one_cycle(people, rules):
    for _, scoring in people:
        found = cf.cap_statistics(scoring, rules)
        assert 0 < found["cycle_count"] == sum(found[f"a{n}_in_sequence_count"] for n in "123")
    assert statistics([(0, 5, "A1")], rules=rules)["a1_in_sequence_share_percent"] is None


def test_merged_phase_takes_the_longer_subtype():
    found = statistics([(0, 3, "A1"), (4, 5, "A3"), (10, 3, "A1")])
    assert (found["a1_count"], found["a3_count"], found["a_mean_duration_s"]) == (1, 0, 13)


def test_only_the_atlas_lets_wake_end_a_sequence():
    phases, stages = [(5, 5, "A1"), (25, 10, "A3"), (65, 5, "A1")], epochs_of("N2", "W", "N2", "?")
    atlas, database = statistics(phases, stages), statistics(phases, stages, "physionet")
    assert (atlas["cap_time_s"], atlas["nrem_time_s"], atlas["a3_mean_duration_s"]) == (0, 60, 5)
    assert (database["cap_time_s"], database["nrem_time_s"]) == (60, 90)


@pytest.mark.parametrize("rules", ["terzano", "physionet"])
def test_excluded_time_is_not_nrem(rules):
    assert statistics([], rules=rules, excluded=[(100, 50, "flat")])["nrem_time_s"] == 550


def test_undefined_is_none():
    found = statistics([], [(0, 30, "W")])
    assert (
        found["cap_rate_percent"]
        is found["a_index_per_hour"]
        is found["a1_mean_duration_s"]
        is None
    )


@pytest.mark.slow
@given(
    st.lists(
        st.sampled_from(["W", "N1", "N2", "N2", "N2", "N3", "N3", "R", "?"]),
        min_size=1,
        max_size=30,
    ),
    st.lists(
        st.tuples(st.integers(0, 500), st.integers(1, 25), st.sampled_from(["A1", "A2", "A3"])),
        max_size=25,
    ),
    st.integers(0, 5000),
)
def test_parts_add_up_and_time_zero_is_arbitrary(labels, phases, shift):
    stages = epochs_of(*labels)
    found = statistics(phases, stages)
    assert 0 <= found["cap_time_s"] <= found["nrem_time_s"]
    for parts in (("n1", "n2", "n3"), ("first_half", "second_half")):
        assert sum(found[f"{part}_cap_time_s"] for part in parts) == found["cap_time_s"]
    assert sum(found["hourly_cap_time_s"]) == found["cap_time_s"]
    assert found["a_count"] == found["a1_count"] + found["a2_a3_count"]
    assert (
        found["a_count"]
        == found["cycle_count"] + found["sequence_count"] + found["isolated_a_count"]
    )
    assert found["cycle_count"] >= 2 * found["sequence_count"]
    later = [[(onset + shift, *rest) for onset, *rest in table] for table in (phases, stages)]
    assert statistics(*later) == found


def test_epochs_by_hand():
    scoring = cf.Scoring(N2, [(1, 5, "A1"), (11, 2, "A3"), (73, 3, "A2")])
    expected = [[1, "A1"], [3, "A1"], [6, "B"], [8, "B"], [11, "A3"], [73, "A2"]]
    assert cf.phase_epochs(scoring).to_numpy().tolist() == expected


@pytest.mark.slow
def test_epoch_counts_of_the_real_cohorts(real_scorings):
    counts = {
        record: Counter(cf.phase_epochs(real_scorings[record])["label"])
        for record in STUDY_COHORTS["combined"]
    }
    assert len(counts) == 77
    # The paper's NFLE cohort lacks one A3 phase and the B epochs beside it.
    expected = PUBLISHED_COUNTS | {
        "nfle": (25584, 12743, 24674, 136546),
        "combined": (51606, 27954, 64525, 292765),
    }
    for name, row in expected.items():
        total = sum((counts[record] for record in STUDY_COHORTS.get(name, [name])), Counter())
        assert tuple(total[label] for label in ("A1", "A2", "A3", "B")) == row


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "expected"),
    {
        "n1": (51, 12139, 25860), "n2": (38, 7642, 21150), "n16": (40, 12765, 22260),
        "ins2": (34, 4605, 18150), "narco2": (25, 17474, 24060), "nfle1": (35, 12844, 21450),
        "sdb4": (23, 23306, 26610), "brux1": (44, 8653, 22380),
    }.items(),
)  # fmt: skip
def test_physionet_reference_values(real_scorings, record, expected):
    found = cf.cap_statistics(real_scorings[record], "physionet")
    assert (found["sequence_count"], found["cap_time_s"], found["nrem_time_s"]) == expected
