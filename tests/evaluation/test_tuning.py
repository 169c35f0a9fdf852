import numpy as np
import pytest
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import cap_features as cf

X, Y = make_classification(240, 6, random_state=0)
SUBJECTS = np.arange(240) % 4
TREES = cf.PhaseClassifier("bagged_trees", precomputed=True, n_estimators=3)


def chosen(model, tune):
    return cf.evaluate(model, X, Y, SUBJECTS, folds=2, tune=tune).best_params


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (TREES, "n_neighbors"),
        (TREES, "levels"),
        (cf.PhaseClassifier(LogisticRegression(), precomputed=True), "C"),
        (make_pipeline(TREES), "phaseclassifier__learning_rate"),
    ],
)
def test_a_search_that_can_change_nothing_is_refused(model, name):
    with pytest.raises(ValueError, match=f"ignores {name}"):
        chosen(model, {name: [1, 3]})


def test_an_ignored_parameter_gets_no_best_value():
    grid = {"n_neighbors": [1, 3], "min_samples_leaf": [2, 500]}
    with pytest.warns(cf.InputWarning, match="ignores n_neighbors"):
        assert chosen(TREES, grid) == [{"min_samples_leaf": 2}] * 2
    with pytest.warns(cf.InputWarning, match="ignores n_neighbors"):
        chosen(GridSearchCV(TREES, grid, cv=2), False)


def test_a_parameter_is_reported_only_with_the_classifier_that_uses_it():
    grid = {"classifier": ["bagged_trees", "knn"], "min_samples_leaf": [500], "n_neighbors": [5]}
    assert chosen(TREES, grid) == [{"classifier": "knn", "n_neighbors": 5}] * 2


def test_a_list_of_grids():
    linear = LogisticRegression()
    grids = [{"min_samples_leaf": [500]}, {"classifier": [linear], "classifier__tol": [0.01]}]
    assert [best["classifier__tol"] for best in chosen(TREES, grids)] == [0.01, 0.01]
    assert linear.tol == LogisticRegression().tol
