import numpy as np
import pytest
from scipy import stats
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.evaluation import interval_over_subjects, mean_interval


def test_mean_interval_equals_scipys():
    values = np.random.default_rng(0).normal(size=7)
    test = stats.ttest_1samp(values, 0)
    assert mean_interval([*values, np.nan]) == pytest.approx(test.confidence_interval(0.95))
    assert mean_interval(values, 5) == pytest.approx(test.confidence_interval(0.99))
    assert mean_interval([1.0]) == (None, None)


def test_for_people_of_one_size_the_jackknife_is_students_interval():
    rng = np.random.default_rng(0)
    y, people = np.tile([0, 1], 120), np.repeat(np.arange(6), 40)
    result = cf.evaluate(GaussianNB(), rng.normal(y[:, None], 1, (240, 2)), y, people, folds=3)
    table = result.predictions
    own = (table["label"] == table["predicted"]).groupby(table["subject"]).mean()
    expected = stats.ttest_1samp(own, 0).confidence_interval()
    assert interval_over_subjects(result, "accuracy") == pytest.approx(expected)
