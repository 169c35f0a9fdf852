import numpy as np
import pytest
from scipy import stats
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.tree import DecisionTreeClassifier

import cap_features as cf

X, Y = make_classification(360, 6, flip_y=0.3, random_state=0)
SUBJECTS = np.arange(360) % 6
LINEAR, TREE = LogisticRegression(), DecisionTreeClassifier(random_state=0)


def test_differences_are_those_of_a_paired_t_test():
    results = {
        "tree": cf.evaluate(TREE, X, Y, SUBJECTS),
        "linear": cf.evaluate(LINEAR, X, Y, SUBJECTS, LeaveOneGroupOut()),
    }
    before, after = (
        np.array(
            [
                balanced_accuracy_score(rows["label"], rows["predicted"])
                for _, rows in result.predictions.groupby("subject")
            ]
        )
        for result in results.values()
    )
    row = cf.compare_models(results).set_index("measure").loc["balanced_accuracy"]
    assert row[["model", "reference", "people_count"]].tolist() == ["linear", "tree", 6]
    assert row["mean_difference"] == pytest.approx((after - before).mean())
    interval = stats.ttest_rel(after, before).confidence_interval()
    assert row[["interval_low", "interval_high"]].tolist() == pytest.approx(list(interval))


@pytest.mark.parametrize(
    "change",
    [{"folds": 3}, {"split": "pooled"}, {"groups": SUBJECTS[::-1] // 2}, {"y": 1 - Y}],
    ids=lambda change: next(iter(change)),
)
def test_results_from_other_folds_are_refused(change):
    given = {"X": X, "y": Y, "groups": SUBJECTS}
    results = {"a": cf.evaluate(LINEAR, **given), "b": cf.evaluate(LINEAR, **given | change)}
    with pytest.raises(cf.InputError, match="same epochs and folds"):
        cf.compare_models(results)


def test_pooled_results_need_people_and_get_a_warning():
    alone, named = (cf.evaluate(TREE, X, Y, groups, "pooled") for groups in (None, SUBJECTS))
    with pytest.raises(cf.InputError, match="groups="):
        cf.compare_models({"a": alone, "b": alone})
    with pytest.warns(cf.InputWarning, match="pooled"):
        assert not cf.compare_models({"a": named, "b": named})["mean_difference"].any()
