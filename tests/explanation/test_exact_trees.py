import numpy as np
import pytest
import reference
import shap
from hypothesis import given, settings, strategies as st
from sklearn.ensemble import RandomForestClassifier

import cap_features as cf


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.sampled_from(["bagged_trees", "boosted_trees", RandomForestClassifier(4)]),
    st.integers(1, 6),
    st.integers(2, 4),
    st.sampled_from([1, 7, 64, 70]),
    st.sampled_from([1, 6, 500]),
)
def test_values_equal_the_definition(kind, features, classes, background, leaf):
    rng = np.random.default_rng([features, classes, background])
    X = rng.normal(size=(300, features)).round(1)
    y = (X.sum(axis=1) + rng.normal(size=300)).argsort().argsort() * classes // 300
    leaf = min(leaf, 6) if kind == "boosted_trees" else leaf
    model = cf.PhaseClassifier(kind, precomputed=True, n_estimators=6, min_samples_leaf=leaf)
    model.fit(X[2:], y[2:])
    explanation = cf.explain(model, X[:3], background=X[2 : 2 + background], permutations=1)
    for row, values in zip(X, explanation.values, strict=False):
        exact = reference.exact_shapley(model.predict_proba, row, X[2 : 2 + background])
        np.testing.assert_allclose(values, exact, atol=1e-10)


@pytest.mark.slow
def test_a_night_scorers_values_equal_tree_explainers(scorer, people):
    from experiments.benchmarks._tree_shap import _as_dicts

    ours = cf.explain(scorer, people[5][0], hypnogram=people[5][1], max_rows=10)
    peer = shap.TreeExplainer({"trees": _as_dicts(scorer._phase)}, scorer._background)
    np.testing.assert_allclose(ours.values, peer.shap_values(ours.data), atol=1e-6)


def test_boosted_trees_of_very_many_features_are_sampled_and_say_so():
    X = np.random.default_rng(0).normal(size=(600, 70))
    model = cf.PhaseClassifier("boosted_trees", precomputed=True, learning_rate=1.0)
    model.fit(X, X.sum(axis=1) > 0)
    with pytest.warns(cf.InputWarning, match="sampled"):
        explanation = cf.explain(model, X[:2])
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(X[:2]))
