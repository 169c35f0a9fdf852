from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cap_features.evaluation import GROUP_MEASURES, SLEEP_MEASURES, compare_groups, person_means
from cap_features.nights import NightFiles
from cap_features.report import design_lines
from cap_features.workflows.score._cohort_table import Cohort, CohortRow


def compared(first, second):
    subjects, groups = [*first, *second], pd.Series(["x"] * len(first) + ["y"] * len(second))
    values = np.random.default_rng(0).gamma(4, 10, len(subjects))
    table = pd.DataFrame({"subject": subjects, **dict.fromkeys(GROUP_MEASURES, values)})
    row = compare_groups(person_means(table, groups, ["x", "y"])).iloc[0]
    x, y = (
        {p: values[(table["subject"] == p) & (groups == g)].mean() for p in people}
        for g, people in (("x", first), ("y", second))
    )
    return row, x, y


@pytest.mark.parametrize(
    ("first", "second", "method", "used", "left_out"),
    [
        ("aabcd", "efgghij", "Welch", ("abcd", "efghij"), 0),
        ("abccd", "dcbaa", "paired", ("abcd", "abcd"), 0),
        ("abcde", "abcf", "paired", ("abc", "abc"), 3),
        ("abcd", "defgh", "Welch", ("abc", "efgh"), 1),
    ],
)
def test_differences_equal_scipys_on_each_persons_mean(first, second, method, used, left_out):
    row, x, y = compared(first, second)
    x, y = [x[p] for p in used[0]], [y[p] for p in used[1]]
    test = stats.ttest_rel(y, x) if method == "paired" else stats.ttest_ind(y, x, equal_var=False)
    assert (row["method"], row["left_out_people_count"]) == (method, left_out)
    assert (row["interval_low"], row["interval_high"]) == pytest.approx(test.confidence_interval())
    assert row["mean_difference"] == pytest.approx(np.mean(y) - np.mean(x))
    assert (row["group_median"], row["reference_median"]) == pytest.approx(
        (np.median(y), np.median(x))
    )


def test_one_persons_many_nights_give_no_interval():
    row, *_ = compared("aaaaa", "bcd")
    assert np.isnan(row["interval_low"]) and np.isfinite(row["mean_difference"])


def test_a_hypnogram_without_a_phases_counts_for_sleep_alone():
    values = np.random.default_rng(0).gamma(40, 500, (6, len(SLEEP_MEASURES)))
    rows = [
        CohortRow(
            NightFiles(Path(name), name),
            {"data": "simulated", "events": {}, "arousal_check": None, "warnings": []}
            | dict(zip(SLEEP_MEASURES, own, strict=True), cap_rate_percent=rate),
        )
        for name, own, rate in zip("abcdef", values, [None, 20, 30, 40, 50, 70], strict=True)
    ]
    cohort = Cohort.of(rows, groups := pd.Series([*"xxxyyy"], name="arm"))
    found = cohort.groups.differences
    assert found["measure"].tolist()[8:] == list(SLEEP_MEASURES)
    assert found["reference_people_count"].iloc[[0, 8]].tolist() == [2, 3]
    low, high = stats.ttest_ind(values[3:], values[:3], equal_var=False).confidence_interval()
    np.testing.assert_allclose(found[["interval_low", "interval_high"]][8:], np.c_[low, high])

    lines = set(design_lines(cohort.table, groups))
    assert {"Left out (no CAP rate): a.", "Sleep: x: 3 night(s) of 3 people: a, b, c."} <= lines
    tables = [each.table for each in cohort.page([], has_reports=False).tables]
    cap, _, sleep, differences = tables[1:5]
    assert (cap["people"][0], sleep["people"][0]) == (2, 3)
    assert sleep["total_sleep_time_min"][0] == pytest.approx(np.median(values[:3, 0]) / 60)
    assert f"{high[0] / 60:.1f})" in differences["total_sleep_time_min"][0]
