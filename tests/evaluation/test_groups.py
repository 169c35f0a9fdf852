"""Group comparisons against SciPy and statsmodels, called directly."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

import cap_features as cf
from cap_features.evaluation import SLEEP_MEASURES, GroupQuestion
from cap_features.nights import NightFiles
from cap_features.report import design_lines, group_tables
from cap_features.workflows.score._cohort_table import Cohort, CohortRow

RATE = "cap_rate_percent"


def nights(first, second, **columns):
    values = np.random.default_rng(0).gamma(4, 10, (3, len(first) + len(second)))
    arms = ["x"] * len(first) + ["y"] * len(second)
    measures = dict(zip((RATE, "a1_index_per_hour", "cap_time_s"), values, strict=True))
    return pd.DataFrame({"subject": [*first, *second], "arm": arms, **measures, **columns})


def means(table, arm, people):
    return table[table["arm"] == arm].groupby("subject")[RATE].mean()[list(people)].to_numpy()


def assert_is_test(row, test):
    assert (row["interval_low"], row["interval_high"]) == pytest.approx(test.confidence_interval())
    assert row["p_value"] == pytest.approx(test.pvalue)


def assert_is_coefficient(row, fit, term):
    assert row["mean_difference"] == pytest.approx(fit.params[term])
    assert [row["interval_low"], row["interval_high"]] == pytest.approx(fit.conf_int().loc[term])
    assert row["p_value"] == pytest.approx(fit.pvalues[term]) and np.isnan(row["rank_p_value"])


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
    table = nights(first, second)
    found = cf.compare_groups(table, "arm")
    row, x, y = found.iloc[0], means(table, "x", used[0]), means(table, "y", used[1])
    assert (row["method"], row["left_out_people_count"]) == (method, left_out)
    if method == "paired":
        by_t, by_ranks, freedom = stats.ttest_rel(y, x), stats.wilcoxon(y, x), len(x) - 1
        cohens_d = by_t.statistic / np.sqrt(len(x))
    else:
        by_t, by_ranks = stats.ttest_ind(y, x, equal_var=False), stats.mannwhitneyu(y, x)
        freedom = len(x) + len(y) - 2
        cohens_d = stats.ttest_ind(y, x).statistic * np.sqrt(1 / len(x) + 1 / len(y))
    assert_is_test(row, by_t)
    expected = {
        "mean_difference": y.mean() - x.mean(),
        "rank_p_value": by_ranks.pvalue,
        "effect_size": cohens_d * (1 - 3 / (4 * freedom - 1)),
    }
    for side, own in (("group", y), ("reference", x)):
        expected |= {f"{side}_mean": own.mean(), f"{side}_sd": own.std(ddof=1)}
        expected[f"{side}_median"] = np.median(own)
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    corrected = multipletests(found["p_value"], method="fdr_bh")[1]
    np.testing.assert_allclose(found["fdr_p_value"], corrected)


def test_one_persons_many_nights_or_equal_values_give_no_test():
    for table in (nights("aaaaa", "bcd"), nights("abc", "def").assign(**{RATE: 0.1})):
        row = cf.compare_groups(table, "arm").iloc[0]
        assert row[["interval_low", "p_value", "effect_size", "fdr_p_value"]].isna().all()
        assert np.isfinite(row["mean_difference"])


def test_the_reference_is_compared_with_each_other_group():
    table = nights("abcd", "efgh").assign(arm=[0, 0, 1, 1, 2, 2, None, None])
    found = cf.compare_groups(table, "ARM", reference=2).query("measure == @RATE")
    assert found[["group", "reference"]].to_numpy().tolist() == [[0, 2], [1, 2]]
    with pytest.raises(cf.InputError, match="Choose from 0, 1, 2"):
        cf.compare_groups(table, "arm", reference="control")


@pytest.mark.parametrize(
    "visits", [("before", "after"), ("V2", "V10"), ("1", "2"), ("Baseline", "3 months")]
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_change_between_visits_is_compared_however_they_are_listed(visits, order):
    table = nights("aabbccdd", "eeffgghhi", visit=[*visits * 8, visits[0]])
    row = cf.compare_groups(table[::order], "arm", "x", "visit").iloc[0]
    changes = np.diff(table[RATE][:16].to_numpy().reshape(8, 2)).ravel()
    assert_is_test(row, stats.ttest_ind(changes[4:], changes[:4], equal_var=False))
    assert row["group_mean"] == pytest.approx(changes[4:].mean())
    assert row["method"] == f"Welch, of the change from {visits[0]} to {visits[1]}"


def test_covariates_are_those_of_statsmodels():
    age = [30, 44, 51, 38, 60, 35, 58, 41, 49, None, 33, 52]
    table = nights("abcdef", "ghijkl", age=age, site=[*"pqrpqr"] * 2, ward="one")
    row = cf.compare_groups(table, "arm", adjust=["age", "site", "ward"]).iloc[0]
    assert_is_coefficient(row, ols(f"{RATE} ~ arm + age + site", table).fit(), "arm[T.y]")
    assert (row["group_people_count"], row["left_out_people_count"]) == (5, 1)


def test_a_change_is_adjusted_for_the_first_visits_covariate():
    weights = np.random.default_rng(1).normal(80, 9, 20)
    table = nights("aabbccddee", "ffgghhiijj", visit=["pre", "post"] * 10, weight=weights)
    row = cf.compare_groups(table, "arm", visit="visit", adjust="weight").iloc[0]
    people = table[::2].assign(change=np.diff(table[RATE])[::2])
    assert_is_coefficient(row, ols("change ~ arm + weight", people).fit(), "arm[T.y]")


def test_pairs_are_adjusted_only_for_what_differs_within_them():
    table = nights("abcdef", "abcdef", age=[*range(30, 36)] * 2, dose=np.arange(12.0) ** 2)
    x, y = means(table, "x", "abcdef"), means(table, "y", "abcdef")
    assert_is_test(cf.compare_groups(table, "arm", adjust="age").iloc[0], stats.ttest_rel(y, x))
    pairs = pd.DataFrame(
        {"rate": y - x, "dose": np.diff(table["dose"].to_numpy().reshape(2, 6).T)[:, 0]}
    )
    row = cf.compare_groups(table, "arm", adjust=["age", "dose"]).iloc[0]
    assert_is_coefficient(row, ols("rate ~ dose", pairs).fit(), "Intercept")


def test_a_covariate_that_is_the_group_gives_no_difference():
    with pytest.warns(cf.InputWarning, match="follows from the group"):
        found = cf.compare_groups(nights("abc", "def", site=[*"pppqqq"]), "arm", adjust="site")
    assert found[["mean_difference", "p_value"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"adjust": "height"}, "no single column 'height'"),
        ({"adjust": "note"}, "both numbers and text, such as 'unknown'"),
        ({"adjust": "arm"}, "column of the groups"),
        ({"visit": "arm"}, "--group alone"),
        ({"visit": "note"}, "has 6 visits"),
        ({"measures": ["note"]}, "no number"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(options, said):
    table = nights("abc", "def", note=[*"12345", "unknown"])
    with pytest.raises(cf.InputError, match=said):
        cf.compare_groups(table, "arm", **options)


def test_a_rate_from_under_five_minutes_of_a_stage_stays_out():
    table = nights("abc", "def", n1_cap_rate_percent=[100, 10, 20, 30, 40, 50])
    table["n1_time_s"] = [299, 300, 900, 900, 900, 900]
    row = cf.compare_groups(table, "arm").set_index("measure").loc["n1_cap_rate_percent"]
    assert (row["reference_people_count"], row["reference_mean"]) == (2, 15)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"age": [28, 30, 36, 34, 70, 66, 75, 73]}, "71 against 32 .* do not overlap"),
        ({"age": [28, 30, 36, 60, 70, 56, 75, 73]}, "differ in age.*--adjust age"),
        ({"Sex": [*"FFFm", "male", *"MMM"]}, "0 of 4 against 3 of 4 people are female"),
        ({"marks_source": ["scoring"] * 4 + ["model"] * 4}, "model's marks are set against"),
        ({"detector": [None] * 4 + ["0.3"] * 4}, "model marked 4 of 4 night.s. in y"),
    ],
)
def test_what_would_mislead_is_named(columns, said):
    with pytest.warns(cf.InputWarning, match=said):
        cf.compare_groups(nights("abcd", "efgh", **columns), "arm")


def test_matched_groups_and_a_persons_marks_on_another_background_get_no_warning(recwarn):
    alike = {"age": [30, 40, 50, 60] * 2, "sex": [*"FMFM"] * 2, "marks_source": "scoring"}
    beta = [1, 1.1, 1.2, 1, 9, 9.1, 9.5, 9]
    cf.compare_groups(nights("abcd", "efgh", **alike, background_beta_uv2=beta), "arm")
    assert not recwarn


def test_people_are_told_as_in_a_manifest():
    table = nights(["p1", "P1", "NA", None], ["q", "r", "n/a", ""])
    with pytest.warns(cf.InputWarning, match="taken as one"):
        row = cf.compare_groups(table, "arm").iloc[0]
    assert (row["method"], row["reference_people_count"], row["group_people_count"]) == (
        "Welch",
        3,
        4,
    )


def test_a_hypnogram_without_a_phases_counts_for_sleep_alone():
    values = np.random.default_rng(0).gamma(40, 500, (6, len(SLEEP_MEASURES)))
    rates = [None, 20, 30, 40, 50, 70]
    rows = [
        CohortRow(
            NightFiles(Path(name), name, own_columns=(("arm", arm),)),
            {"data": "simulated", "events": {}, "arousal_check": None, "warnings": []}
            | dict(zip(SLEEP_MEASURES, own, strict=True), cap_rate_percent=rate),
        )
        for name, arm, own, rate in zip("abcdef", "xxxyyy", values, rates, strict=True)
    ]
    cohort = Cohort.of(rows, GroupQuestion("arm"))
    found = cohort.groups.differences
    assert found["measure"][8] == "total_sleep_time_s"  # where it was released
    assert found["reference_people_count"].iloc[[0, 8]].tolist() == [2, 3]
    lines = set(design_lines(cohort.table, cohort.groups.design))
    assert {"Left out (no CAP rate): a.", "Sleep: x: 3 night(s) of 3 people: a, b, c."} <= lines

    _, sleep = group_tables(cohort.table, cohort.groups)
    row = sleep.printed.set_index("Measure").loc["Total sleep time (min)"]
    x, y = values[:3, 1] / 60, values[3:, 1] / 60
    low, high = stats.ttest_ind(y, x, equal_var=False).confidence_interval()
    assert row["x: mean (SD)"] == f"{x.mean():.1f} ({x.std(ddof=1):.1f})"
    assert row["Difference (95% CI)"].endswith(f"({low:.1f} to {high:.1f})")


@pytest.mark.parametrize("layout", [{"sep": "\t"}, {"sep": ";"}, {"sep": ";", "decimal": ","}])
def test_a_table_that_a_spreadsheet_saved_otherwise_is_refused_for_that(tmp_path, layout):
    nights("abc", "def").to_csv(tmp_path / "cohort.csv", index=False, **layout)
    with pytest.raises(cf.InputError, match="commas between the columns"):
        cf.compare_groups(tmp_path / "cohort.csv", "arm")


def test_a_covariates_comma_is_a_decimal_one_only_where_that_is_sure():
    def adjusted(doses):
        return cf.compare_groups(nights("abc", "def", dose=doses), "arm", adjust="dose")

    pd.testing.assert_frame_equal(
        adjusted(["1,250", "0,5", "2", "3", "1", "4"]), adjusted([1.25, 0.5, 2, 3, 1, 4])
    )
    with pytest.raises(cf.InputError, match="'1,250' may mark thousands"):
        adjusted(["1,250", "500", "200", "300", "100", "400"])
