import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cap_features.evaluation import GROUP_MEASURES, compare_groups, person_means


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
