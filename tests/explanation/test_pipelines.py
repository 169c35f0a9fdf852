import numpy as np
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, TunedThresholdClassifierCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import cap_features as cf

NAMES = cf.WaveletHjorth().get_feature_names_out().tolist()
LINEAR = make_pipeline(cf.WaveletHjorth(), StandardScaler(), LogisticRegression())
FOREST = RandomForestClassifier(5, random_state=0)
MODELS = {
    "linear": LINEAR,
    "tables": clone(LINEAR).set_output(transform="pandas"),
    "forest": make_pipeline(cf.WaveletHjorth(), "passthrough", StandardScaler(), FOREST),
    "mixing": make_pipeline(cf.WaveletHjorth(), StandardScaler(), PCA(4), FOREST),
    "nested": make_pipeline(clone(LINEAR)[:2], GridSearchCV(FOREST, {"max_depth": [2]}, cv=2)),
    "ours last": make_pipeline(FunctionTransformer(np.negative), cf.PhaseClassifier("svm")),
    "both ours": make_pipeline(cf.WaveletHjorth(), cf.PhaseClassifier(precomputed=True)),
    "search": GridSearchCV(LINEAR, {"logisticregression__C": [0.1, 1]}, cv=2),
    "search of ours": GridSearchCV(cf.PhaseClassifier(), {"n_neighbors": [3]}, cv=2),
    "threshold": TunedThresholdClassifierCV(LINEAR, cv=2),
}


@pytest.mark.parametrize("name", MODELS)
def test_named_values_add_up_to_the_whole_models_probability(epochs, name):
    X, y = epochs
    model = clone(MODELS[name]).fit(X[6:], y[6:])
    explanation = cf.explain(model, X[:6], permutations=1)
    assert explanation.feature_names == NAMES and np.ptp(explanation.values) > 0.01
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(X[:6]), atol=1e-7)


def test_a_linear_decision_has_its_known_values(epochs):
    X, y = epochs
    model = make_pipeline(cf.WaveletHjorth(), StandardScaler(), SVC(kernel="linear")).fit(X, y)
    explanation, scaled = cf.explain(model, X[:20], permutations=1), model[:2].transform(X[:20])
    expected = model[-1].coef_ * (scaled - scaled.mean(axis=0))
    np.testing.assert_allclose(explanation.values[..., 1], expected, atol=1e-8)
    assert "decision value of B" in cf.plot_explanation(explanation, "B").axes[0].get_xlabel()


def test_a_union_gives_its_own_names(epochs):
    union = make_union(cf.WaveletHjorth("db2", 2), cf.WaveletHjorth())
    explanation = cf.explain(make_pipeline(union, FOREST).fit(*epochs), epochs[0][:4])
    assert explanation.feature_names[9] == "wavelethjorth-2__A5_activity"


def test_refusals(epochs):
    X, y = epochs
    with pytest.raises(NotFittedError):
        cf.explain(clone(LINEAR), X)
    for model, rows, cause in [
        (clone(FOREST), X, "WaveletHjorth before"),
        (make_pipeline(cf.WaveletHjorth(), Ridge()), X, "classifier"),
        (clone(MODELS["search"]).set_params(refit=False), X, "refit=True"),
        (clone(LINEAR), X[:1], "background="),
    ]:
        with pytest.raises(cf.InputError, match=cause):
            cf.explain(model.fit(X, y == "A"), rows)


def test_beeswarm_and_report(epochs, tmp_path):
    X, y = epochs
    explanation = cf.explain(cf.PhaseClassifier("bagged_trees").fit(X[30:], y[30:]), X[:30])
    figure = cf.plot_explanation(explanation, "B", rate=64, data="simulated")
    axes, leading = figure.axes[0], np.abs(explanation.values).sum(axis=(0, 2)).argmax()
    np.testing.assert_allclose(
        axes.collections[-1].get_offsets()[:, 0], explanation.values[:, leading, 1]
    )
    assert "D5 activity (1-2 Hz)" in [label.get_text() for label in axes.get_yticklabels()]
    assert figure.get_supxlabel() == "Simulated data"
    cf.write_explanation(explanation, tmp_path / "shap.html")
    text = (tmp_path / "shap.html").read_text()
    assert text.count("<img") == 3 and "unknown origin" in text and "Real data" not in text
    with pytest.raises(ValueError, match="choose from 'A', 'B'"):
        cf.plot_explanation(explanation, "A1")
