import numpy as np
import pytest
import reference
import shap
from builders import KINDS
from sklearn.datasets import make_classification

import cap_features as cf
from cap_features.explanation._knn_walks import KnnWalks
from cap_features.explanation._shapley import predict_walks
from cap_features.models._neighbours import Neighbours

POINTS, CLASSES = make_classification(1500, 6, n_informative=4, n_classes=3, random_state=0)


@pytest.mark.parametrize("kind", KINDS)
def test_shap_values_add_up(epochs, kind):
    X, y = epochs
    model = cf.PhaseClassifier(kind).fit(X[5:], y[5:])
    explanation = cf.explain(model, X[:8])
    assert isinstance(explanation, shap.Explanation)
    assert explanation.feature_names == list(cf.WaveletHjorth().get_feature_names_out())
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(X[:8]), atol=1e-9)
    assert explanation[:, :, "A"].shape == (8, 18)
    shap.plots.beeswarm(explanation[:, :, 0], show=False)


@pytest.mark.parametrize(("count", "k"), [(1400, 10), (1400, 1), (7, 10), (1400, 600), (9000, 10)])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_incremental_walks_equal_fresh_predictions(count, k, is_weighted):
    copies = 0.5 + np.arange(count) % 4 if is_weighted else None
    votes = np.array([1.0, 3.0, 0.5]) if is_weighted else None
    rng = np.random.default_rng(0)
    neighbours = Neighbours(rng.normal(size=(count, 6)), np.arange(count) % 3, k, copies, votes)
    turns = rng.random((2, 30, 6)).argsort(axis=-1)
    walk = rng.normal(size=(2, 6)), rng.normal(size=(30, 6)), turns
    expected = predict_walks(neighbours.predict_proba, *walk)
    np.testing.assert_allclose(KnnWalks(neighbours)(*walk), expected, atol=1e-3)


def test_shap_values_converge_to_the_definition():
    model = cf.PhaseClassifier(precomputed=True).fit(POINTS[50:], CLASSES[50:])
    explanation = cf.explain(model, POINTS[:1], background=POINTS[1:21], permutations=200)
    exact = reference.exact_shapley(model.predict_proba, POINTS[0], POINTS[1:21])
    np.testing.assert_allclose(explanation.values[0], exact, atol=0.005)


def dots_in(panel):
    return sorted(x for dots in panel.collections for x in dots.get_offsets()[:, 0].tolist())


def test_one_class_of_an_explanation_gives_the_same_beeswarm(epochs):
    X, y = epochs
    explanation = cf.explain(cf.PhaseClassifier("bagged_trees").fit(X[9:], y[9:]), X[:9])
    whole = cf.plot_explanation(explanation, "B").axes[0]
    sliced = cf.plot_explanation(explanation[:, :, 1]).axes[0]
    assert (sliced.get_xlabel(), sliced.get_title()) == (whole.get_xlabel(), whole.get_title())
    assert dots_in(sliced) and dots_in(sliced) == dots_in(whole)
    with pytest.raises(ValueError, match="one class of it"):
        cf.plot_explanation(explanation[0])
