"""Other classifiers inside a PhaseClassifier, weights, and importances."""

import joblib
import numpy as np
import pytest
from builders import KINDS
from sklearn.datasets import make_classification
from sklearn.ensemble import BaggingClassifier, RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.class_weight import compute_sample_weight

import cap_features as cf

POINTS, CLASSES = make_classification(
    1200, 6, n_informative=3, n_redundant=0, weights=[0.85], flip_y=0.1, random_state=0
)
LABELS = np.array(["B", "A"])[CLASSES]
SEEN, NEW = POINTS[:800], POINTS[800:]


def on_features(classifier, **settings):
    return cf.PhaseClassifier(classifier, precomputed=True, **settings)


@pytest.mark.parametrize("peer", [LogisticRegression(class_weight={"A": 3}), SVC()])
def test_equals_the_classifier_on_standardised_features(peer):
    ours = on_features(peer).fit(SEEN, LABELS[:800])
    assert not hasattr(peer, "classes_") and type(ours.classifier_) is type(peer)
    assert hasattr(ours, "predict_proba") == hasattr(peer, "predict_proba")
    theirs = make_pipeline(StandardScaler(), peer).fit(SEEN, LABELS[:800])
    np.testing.assert_array_equal(ours.predict(NEW), theirs.predict(NEW))
    np.testing.assert_allclose(ours.decision_function(NEW), theirs.decision_function(NEW))


def test_nested_parameters_are_searched(epochs):
    model = cf.PhaseClassifier(RandomForestClassifier(10))
    grid = {"classifier__min_samples_leaf": [5, 5000]}
    search = GridSearchCV(model, grid, cv=2, scoring="roc_auc").fit(*epochs)
    assert search.best_estimator_.classifier_.min_samples_leaf == 5
    assert search.best_estimator_.feature_importances_.shape == (18,)
    result = cf.evaluate(model, *epochs, split="pooled", folds=2, tune=grid)
    assert result.best_params == [{"classifier__min_samples_leaf": 5}] * 2
    with pytest.raises(ValueError, match="as a dict"):
        cf.evaluate(model, *epochs, split="pooled", tune=True)


def test_the_seed_reaches_a_classifier_that_has_none():
    first, second = (on_features(RandomForestClassifier(5)).fit(SEEN, LABELS[:800]) for _ in "12")
    np.testing.assert_array_equal(first.predict_proba(NEW), second.predict_proba(NEW))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (on_features(LinearRegression()), "no classifier"),
        (on_features(SVC), "scikit-learn classifier"),
        (on_features(KNeighborsClassifier(), class_weight="balanced"), "takes no sample_weight"),
        (on_features("knn", class_weight={"a": 2}), "but y has"),
        (on_features("knn", class_weight={"A": -1}), "above 0"),
        (on_features("knn", class_weight="even"), "balanced"),
    ],
)
def test_refusals(model, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(POINTS, LABELS)


def test_a_foreign_classifier_is_saved_with_joblib(tmp_path):
    model = on_features(LogisticRegression()).fit(SEEN, LABELS[:800])
    with pytest.raises(TypeError, match=r"LogisticRegression.*joblib\.dump"):
        cf.save_model(model, tmp_path / "model")
    assert not list(tmp_path.iterdir())
    joblib.dump(model, tmp_path / "model")
    np.testing.assert_array_equal(joblib.load(tmp_path / "model").predict(NEW), model.predict(NEW))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, LogisticRegression()])
def test_balancing_finds_more_of_the_rare_class(kind):
    y, is_rare = LABELS[:800], LABELS[800:] == "A"
    as_json_types, balanced = (
        on_features(kind, class_weight=w).fit(SEEN, y) for w in (None, "balanced")
    )
    by_rows = on_features(kind).fit(SEEN, y, compute_sample_weight("balanced", y))
    recalls = [(m.predict(NEW)[is_rare] == "A").mean() for m in (as_json_types, balanced, by_rows)]
    assert min(recalls[1:]) > recalls[0] + 0.03


@pytest.mark.parametrize("kind", [*KINDS, LogisticRegression()])
def test_equal_class_weights_are_no_weights(kind):
    as_json_types, equal = (
        on_features(kind, class_weight=weights).fit(SEEN, LABELS[:800]).predict_proba(NEW)
        for weights in (None, {"A": 7, "B": 7})
    )
    np.testing.assert_array_equal(as_json_types, equal)


@pytest.mark.parametrize("scale", [0.1, 1, 7])
def test_class_weights_multiply_the_neighbours_votes(scale):
    votes = on_features("knn").fit(SEEN, LABELS[:800]).predict_proba(NEW) * [3, 1]
    model = on_features("knn", class_weight={"A": 3 * scale, "B": scale}).fit(SEEN, LABELS[:800])
    np.testing.assert_allclose(model.predict_proba(NEW), votes / votes.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("kind", KINDS)
def test_weights_count_as_copies(kind):
    X, y, counts = np.abs(SEEN), LABELS[:800], np.arange(800) % 4
    weighted = on_features(kind).fit(X, y, counts)
    repeated = on_features(kind).fit(X.repeat(counts, axis=0), y.repeat(counts))
    np.testing.assert_allclose(
        weighted.predict_proba(np.abs(NEW)), repeated.predict_proba(np.abs(NEW)), atol=2e-3
    )


def test_weighted_models_survive_saving(tmp_path):
    model = on_features("knn", class_weight={1: 4.0}).fit(SEEN, CLASSES[:800])
    cf.save_model(model, tmp_path / "model")
    loaded = cf.load_model(tmp_path / "model")
    assert loaded.class_weight == {1: 4.0}
    np.testing.assert_array_equal(loaded.predict_proba(NEW), model.predict_proba(NEW))


def test_importances_are_those_of_scikit_learns_trees(tmp_path):
    bagging = BaggingClassifier(n_estimators=100, random_state=0).fit(POINTS, LABELS)
    expected = np.mean([tree.feature_importances_ for tree in bagging.estimators_], axis=0)
    cf.save_model(on_features("bagged_trees", n_estimators=100).fit(POINTS, LABELS), tmp_path / "m")
    found = cf.load_model(tmp_path / "m").feature_importances_
    np.testing.assert_allclose(found, expected, atol=0.015)
    boosted = on_features("boosted_trees").fit(POINTS, LABELS).feature_importances_
    assert set(boosted.argsort()[3:]) == set(
        expected.argsort()[3:]
    ) and boosted.sum() == pytest.approx(1)
    assert not hasattr(on_features("knn").fit(POINTS, LABELS), "feature_importances_")
