import json

import numpy as np
import pytest
from sklearn import model_selection as ms
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cap_features as cf

X, Y = make_classification(300, 6, flip_y=0.3, random_state=0)
SUBJECTS = np.arange(300) % 5
LINEAR = LogisticRegression()
SEARCH = ms.GridSearchCV(
    LINEAR, {"class_weight": [None, {0: 1.5}, {1: 1.5}]}, cv=ms.LeaveOneGroupOut()
)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The groups parameter is ignored:UserWarning:sklearn")
@pytest.mark.parametrize(
    ("splitter", "kind"),
    [
        (ms.LeaveOneGroupOut(), "subject"),
        (ms.LeavePGroupsOut(2), "subject"),
        (ms.GroupShuffleSplit(2, random_state=0), "subject"),
        ([(SUBJECTS > 1, SUBJECTS <= 1)], "subject"),
        (ms.RepeatedStratifiedKFold(n_splits=2, n_repeats=2, random_state=0), "pooled"),
        (ms.TimeSeriesSplit(3), "pooled"),
    ],
)
def test_each_fold_scores_as_in_scikit_learn(splitter, kind):
    result = cf.evaluate(LINEAR, X, Y, SUBJECTS, splitter)
    theirs = ms.cross_validate(
        LINEAR, X, Y, groups=SUBJECTS, cv=splitter, scoring=["accuracy", "roc_auc"]
    )
    np.testing.assert_allclose(result.per_fold["accuracy"], theirs["test_accuracy"])
    np.testing.assert_allclose(result.per_fold["auc"], theirs["test_roc_auc"])
    np.testing.assert_array_equal(result.predictions["label"], Y[result.predictions.index])
    assert result.split == kind


@pytest.mark.parametrize(
    ("split", "cause"),
    [(5, "or a splitter"), (ms.KFold, "or a splitter"), ([([0, 1, 2], [2, 3])], "own training")],
)
def test_what_is_no_split(split, cause):
    with pytest.raises(ValueError, match=cause):
        cf.evaluate(LINEAR, X, Y, SUBJECTS, split)


@pytest.mark.slow
def test_a_search_gets_the_subjects_of_its_training_fold():
    result = cf.evaluate(SEARCH, X, Y, SUBJECTS, ms.LeaveOneGroupOut())
    for subject, chosen in enumerate(result.best_params):
        seen = subject != SUBJECTS
        search = ms.GridSearchCV(**SEARCH.get_params(deep=False))
        assert search.fit(X[seen], Y[seen], groups=SUBJECTS[seen]).best_params_ == chosen
        np.testing.assert_allclose(result.probabilities[~seen], search.predict_proba(X[~seen]))
    assert len(result.best_params) == 5
    with pytest.raises(ValueError, match="groups="):
        cf.evaluate(SEARCH, X, Y, split="pooled")


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), SEARCH),
        cf.PhaseClassifier(SEARCH, precomputed=True),
        CalibratedClassifierCV(LINEAR, cv=ms.GroupKFold(2)),
    ],
)
@pytest.mark.parametrize("split", ["subject", "pooled"])
def test_folds_by_subject_at_any_depth(model, split):
    assert cf.evaluate(model, X, Y, SUBJECTS, split, folds=2).metrics["auc"] > 0.7


def test_folds_by_subject_inside_other_folds_are_refused():
    with pytest.raises(ValueError, match="use only one"):
        cf.evaluate(SEARCH, X, Y, SUBJECTS, tune={"scoring": ["f1"]})


def test_a_chosen_estimator_goes_into_json():
    model, grid = cf.PhaseClassifier(precomputed=True), {"classifier": [LINEAR]}
    result = cf.evaluate(model, X, Y, SUBJECTS, folds=2, tune=grid)
    assert '{"classifier": "LogisticRegression()"}' in json.dumps(result.to_dict())


def test_fewer_pooled_folds_than_asked_for_are_said():
    X, y = np.arange(40.0).reshape(-1, 1), np.repeat(["A", "B"], [4, 36])
    with pytest.warns(cf.InputWarning, match="A has only 4 epochs.* 4 pooled folds and not 10"):
        result = cf.evaluate(LogisticRegression(), X, y, split="pooled")
    assert len(result.per_fold) == 4
