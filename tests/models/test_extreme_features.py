"""Flat and huge features, and very few rows, give numbers or a refusal."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import cap_features as cf

X = np.random.default_rng(0).normal(size=(60, 3))
Y = np.arange(60) % 2


@pytest.mark.slow
@pytest.mark.parametrize("class_count", [2, 3, 5])
def test_boosted_trees_are_undecided_on_flat_features(class_count, tmp_path):
    flat = np.ones_like(X)
    model = cf.PhaseClassifier("boosted_trees", precomputed=True)
    cf.save_model(model.fit(flat, np.arange(60) % class_count), tmp_path / "flat.capmodel")
    model = cf.load_model(tmp_path / "flat.capmodel")
    assert np.isfinite(model.predict_proba(flat)).all()
    assert not model.feature_importances_.any()
    assert not cf.explain(model, flat[:2]).values.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["knn", "svm", "bagged_trees", "boosted_trees", LogisticRegression()]
)
@pytest.mark.parametrize("value", [1e300, -1.7e308])
def test_a_huge_feature(kind, value):
    huge = X.copy()
    huge[0, 1] = value
    model = cf.PhaseClassifier(kind, precomputed=True, n_estimators=3).fit(X, Y)
    explanation = cf.explain(model, huge[:2])
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(huge[:2]), atol=1e-6, equal_nan=False)
    with pytest.warns(cf.InputWarning, match="feature x1 has values of 1e"):
        model.fit(huge, Y)
    assert np.isfinite(model.predict_proba(huge)).all()


def test_two_epochs_cannot_be_held_out():
    with pytest.raises(cf.InputError, match="one epoch, too few"):
        cf.rank_features(cf.PhaseClassifier(precomputed=True), X[:2], Y[:2], split="pooled")
