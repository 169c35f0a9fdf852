from operator import methodcaller

import numpy as np
import pytest
from builders import KINDS
from hypothesis import example, given, strategies as st
from sklearn.datasets import make_classification
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

import cap_features as cf
from cap_features.features import MEASURES
from cap_features.models._bagging import bin_features
from cap_features.models._forest import Forest
from cap_features.models._growing import grow_tree
from cap_features.models._neighbours import Neighbours
from cap_features.models._phase_settings import slowness_notes
from cap_features.models._svm import _pair_weights

POINTS, CLASSES = make_classification(1500, 6, n_informative=4, n_classes=3, random_state=0)


@pytest.mark.slow
@parametrize_with_checks(
    [
        cf.WaveletHjorth(),
        cf.WaveletFeatures([*MEASURES, methodcaller("max", axis=-1)]),
        cf.PhaseClassifier(),
        *(cf.PhaseClassifier(kind, precomputed=True, n_estimators=10) for kind in KINDS),
        cf.PhaseClassifier(LogisticRegression(), precomputed=True),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_learns_from_raw_epochs(epochs, kind):
    scores = cross_val_score(cf.PhaseClassifier(kind), *epochs, cv=3, scoring="roc_auc")
    assert 0.7 < scores.mean() < 0.995


def test_in_pipelines_and_searches(epochs):
    pipeline = make_pipeline(cf.WaveletHjorth(), cf.PhaseClassifier(precomputed=True))
    search = GridSearchCV(pipeline, {"wavelethjorth__levels": [3, 5]}, cv=2).fit(*epochs)
    direct = cf.PhaseClassifier(levels=search.best_params_["wavelethjorth__levels"]).fit(*epochs)
    np.testing.assert_array_equal(
        search.predict_proba(epochs[0] ** 2), direct.predict_proba(epochs[0] ** 2)
    )


@pytest.mark.parametrize(
    ("kind", "peer"),
    [
        ("knn", KNeighborsClassifier(10, weights=lambda distance: distance**-2.0)),
        (
            "boosted_trees",
            AdaBoostClassifier(
                DecisionTreeClassifier(max_leaf_nodes=21),
                n_estimators=30,
                learning_rate=0.1,
                random_state=0,
            ),
        ),
    ],
)
@pytest.mark.parametrize("class_count", [2, 3])
def test_equals_scikit_learn(kind, peer, class_count):
    X, y = POINTS[:1000], CLASSES[:1000] % class_count
    ours = cf.PhaseClassifier(kind, precomputed=True).fit(X, y).predict_proba(POINTS[1000:])
    theirs = make_pipeline(StandardScaler(), peer).fit(X, y).predict_proba(POINTS[1000:])
    assert (np.abs(ours - theirs).max(axis=1) < 1e-9).mean() > (0.999 if kind == "knn" else 0.97)


@pytest.mark.parametrize("class_count", [2, 3])
def test_svm_margins_equal_libsvm(class_count):
    from sklearn.metrics.pairwise import rbf_kernel

    machine = SVC(gamma=0.2, decision_function_shape="ovo").fit(POINTS, CLASSES % class_count)
    ours = rbf_kernel(POINTS, machine.support_vectors_, gamma=0.2) @ _pair_weights(machine)
    np.testing.assert_allclose(
        (ours + machine.intercept_).squeeze(), machine.decision_function(POINTS), atol=1e-9
    )


@pytest.mark.slow
@given(st.integers(1, 2000), st.integers(1, 20), st.integers(1, 12), st.booleans())
@example(20_000, 8, 10, False)
def test_neighbours_are_exact(count, dimensions, k, has_ties):
    rng = np.random.default_rng(count)
    points = rng.standard_cauchy((count + 20, dimensions)) @ rng.normal(
        size=(dimensions, dimensions)
    )
    points = np.round(points) if has_ties else points
    squared, rows = Neighbours(points[20:], np.zeros(count, int), k).nearest(points[:25])
    distances = ((points[:25, None] - points[20:]) ** 2).sum(axis=2)
    expected = np.argsort(distances, axis=1, kind="stable")[:, :k]
    np.testing.assert_array_equal(rows, expected)
    np.testing.assert_allclose(squared, np.take_along_axis(distances, expected, 1))


@pytest.mark.slow
def test_a_binned_tree_equals_an_exact_one_where_bins_lose_nothing():
    points = POINTS.round(1)
    tree = grow_tree(*bin_features(points), CLASSES, np.ones(1500, int), 3, np.arange(6)[None], 40)
    peer = DecisionTreeClassifier(min_samples_leaf=40).fit(points, CLASSES)
    np.testing.assert_allclose(Forest.of([tree]).predict_proba(points), peer.predict_proba(points))


def test_bagging_is_as_accurate_as_scikit_learns():
    ours, theirs = (
        cross_val_score(model, POINTS, CLASSES).mean()
        for model in (
            cf.PhaseClassifier("bagged_trees", precomputed=True),
            BaggingClassifier(n_estimators=30, random_state=0),
        )
    )
    assert ours == pytest.approx(theirs, abs=0.015)


def test_slow_classifier_is_announced():
    assert "hours" in slowness_notes("svm", 436_836)[0]
    assert not slowness_notes("knn", 436_836)
