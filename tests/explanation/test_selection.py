"""Selecting features by SHAP, always inside the training fold."""

import numpy as np
import pandas as pd
import pytest
from imblearn.pipeline import make_pipeline as make_resampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

import cap_features as cf

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(400, 4)), columns=["noise", "weak", "hum", "strong"])
Y = np.where(2 * X["strong"] + X["weak"] > 0, "A", "B")
PEOPLE = np.arange(400) % 4
EPOCHS = RNG.normal(size=(400, 64)) * np.where(Y == "A", 2, 1)[:, None]


@pytest.mark.slow
@parametrize_with_checks([cf.ShapSelector(GaussianNB(), k=1, max_rows=6), cf.ShapSelector(k=1)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("classifier", ["knn", cf.PhaseClassifier("knn"), LogisticRegression()])
def test_the_columns_that_matter_are_kept_by_name(classifier):
    selector = cf.ShapSelector(classifier, k=2, max_rows=60).set_output(transform="pandas")
    pd.testing.assert_frame_equal(selector.fit_transform(X, Y), X[["weak", "strong"]])
    assert selector.ranking_[[3, 1]].tolist() == [1, 2]


def test_a_selector_in_a_pipeline_keeps_the_features_names_for_explain():
    selector = cf.ShapSelector(LogisticRegression(), k=2, max_rows=60)
    explanation = cf.explain(make_pipeline(selector, LogisticRegression()).fit(X, Y), X[:9])
    assert explanation.feature_names == list(X)
    assert not explanation.values[:, [0, 2]].any() and explanation.values[:, [1, 3]].all()


def test_a_classifier_that_makes_its_own_features_is_refused():
    with pytest.raises(cf.InputError, match="before the selector"):
        cf.ShapSelector(make_pipeline(cf.WaveletHjorth(), GaussianNB()), max_rows=3).fit(EPOCHS, Y)


@pytest.mark.slow
def test_each_point_is_what_evaluate_gives_for_a_pipeline_with_the_selector():
    model = LogisticRegression()
    curve = cf.selection_curve(model, X, Y, PEOPLE).set_index("k")
    assert list(curve) == ["balanced_accuracy", "interval_low", "interval_high"]
    for k, (accuracy, low, high) in curve.iterrows():
        result = cf.evaluate(make_pipeline(cf.ShapSelector(model, k), model), X, Y, PEOPLE)
        assert low < accuracy == pytest.approx(result.metrics["balanced_accuracy"])
        assert accuracy < high
    assert curve["balanced_accuracy"][1] < 0.9 < 0.97 < curve["balanced_accuracy"][2]


@pytest.mark.slow
def test_on_noise_the_curve_stays_at_chance_where_selecting_beforehand_does_not():
    model = DecisionTreeClassifier(max_depth=2, random_state=0)
    labels = np.arange(60) % 2
    people = np.arange(60) // 10
    honest, leaked = [], []
    for seed in range(8):
        noise = np.random.default_rng(seed).normal(size=(60, 200))
        honest.append(cf.selection_curve(model, noise, labels, people, k=[2])["balanced_accuracy"])
        best = cf.ShapSelector(model, k=2).fit_transform(noise, labels)
        leaked.append(cf.evaluate(model, best, labels, people).metrics["balanced_accuracy"])
    assert np.mean(honest) == pytest.approx(0.5, abs=0.06) and np.mean(leaked) > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "rows", "count"),
    [
        (cf.PhaseClassifier(levels=1), EPOCHS, 6),
        (cf.PhaseClassifier(GaussianNB(), features=FunctionTransformer(np.abs)), EPOCHS[:, :3], 3),
        (make_pipeline(cf.WaveletHjorth(levels=1), StandardScaler(), GaussianNB()), EPOCHS, 6),
        (GridSearchCV(cf.PhaseClassifier(levels=1), {"n_neighbors": [9]}, cv=2), EPOCHS, 6),
        (GridSearchCV(GaussianNB(), {"var_smoothing": [1e-9]}, cv=GroupKFold(2)), X, 4),
        (make_resampling_pipeline(RandomUnderSampler(random_state=0), GaussianNB()), X, 4),
    ],
)
def test_with_all_features_the_curve_ends_at_the_models_own_accuracy(model, rows, count):
    curve = cf.selection_curve(model, rows, Y, PEOPLE)
    expected = cf.evaluate(model, rows, Y, PEOPLE).metrics["balanced_accuracy"]
    assert curve["k"].tolist() == list(range(1, count + 1))
    assert curve["balanced_accuracy"].iloc[-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        (CalibratedClassifierCV(cf.PhaseClassifier(), cv=2), {}, "load_epochs"),
        (cf.PhaseClassifier(), {"k": [19]}, "has 18 features"),
        (cf.PhaseClassifier(), {"k": [0]}, "1 or more"),
    ],
)
def test_what_cannot_be_drawn_is_refused(model, options, said):
    with pytest.raises(ValueError, match=said):
        cf.selection_curve(model, EPOCHS, Y, PEOPLE, **options)
