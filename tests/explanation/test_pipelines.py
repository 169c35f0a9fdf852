import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import (
    BaggingClassifier,
    RandomForestClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, TunedThresholdClassifierCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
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
    "search": GridSearchCV(LINEAR, {"logisticregression__tol": [1e-3, 1e-4]}, cv=2),
    "search of ours": GridSearchCV(cf.PhaseClassifier(), {"n_neighbors": [3]}, cv=2),
    "sampler": make_sampling_pipeline(cf.WaveletHjorth(), SMOTE(random_state=0), FOREST),
    "sampler first": make_sampling_pipeline(RandomUnderSampler(), cf.PhaseClassifier()),
    "calibrated": CalibratedClassifierCV(cf.PhaseClassifier(), cv=2),
    "calibrated tables": CalibratedClassifierCV(clone(LINEAR).set_output(transform="pandas"), cv=2),
    "calibrated own": CalibratedClassifierCV(cf.PhaseClassifier(features=cf.WaveletHjorth()), cv=2),
    "calibrated last": make_pipeline(cf.WaveletHjorth(), CalibratedClassifierCV(FOREST, cv=2)),
    "vote": VotingClassifier([("knn", cf.PhaseClassifier()), ("linear", LINEAR)], voting="soft"),
    "stack": StackingClassifier([("linear", LINEAR)], cv=2),
    "one against rest": OneVsRestClassifier(LINEAR),
    "threshold": TunedThresholdClassifierCV(LINEAR, cv=2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_named_values_add_up_to_the_whole_models_probability(epochs, name):
    X, y = epochs
    model = clone(MODELS[name]).fit(X[6:], y[6:])
    explanation = cf.explain(model, X[:6], permutations=1)
    assert explanation.feature_names == NAMES and np.ptp(explanation.values) > 0.01
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(X[:6]), atol=1e-7)


def explained(model, X):
    """The names, once the values are seen to add up."""
    explanation = cf.explain(model, X, permutations=1)
    total = explanation.values.sum(axis=1) + explanation.base_values
    np.testing.assert_allclose(total, model.predict_proba(X), atol=1e-6)
    return explanation.feature_names


def test_a_wrapper_that_changes_nothing_changes_no_value(epochs):
    X, y = epochs
    inner = clone(LINEAR).fit(X, y)
    wrapped = OneVsRestClassifier(LINEAR).fit(X, y)
    found, expected = (cf.explain(model, X[:6]).values for model in (wrapped, inner))
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert explained(CalibratedClassifierCV(FrozenEstimator(inner)).fit(X, y), X[:4]) == NAMES
    assert explained(BaggingClassifier(LINEAR, 2).fit(X, y), X[:4]) == NAMES


@pytest.mark.slow
def test_a_vote_shows_each_set_of_features_or_else_its_input(epochs):
    X, y = epochs[0][:, :16], epochs[1]
    ours = [(name, cf.PhaseClassifier(wavelet=name, levels=1)) for name in ("db2", "haar")]
    names = explained(VotingClassifier(ours, voting="soft").fit(X, y), X[:4])
    assert names[::6] == ["A1_activity", "A1_activity_2"]
    mixed = VotingClassifier([ours[0], ("raw", FOREST)], voting="soft").fit(X, y)
    assert explained(mixed, X[:4]) == [f"x{index}" for index in range(16)]


def sizes(epochs):
    return np.column_stack([epochs.std(axis=1), np.ptp(epochs, axis=1)])


def test_models_with_none_of_our_parts(epochs):
    X, y = epochs
    table = pd.DataFrame(sizes(X), columns=["sd", "range"]).assign(mean=X.mean(axis=1))
    mixing = make_pipeline(StandardScaler(), PCA(2), LogisticRegression())
    coding = make_column_transformer((OneHotEncoder(), ["half"]), remainder="passthrough")
    for model, rows, names in [
        (FOREST, table, list(table)),
        (FOREST, table.to_numpy(), ["x0", "x1", "x2"]),
        (FOREST, table.mask(table > table.median()), list(table)),
        (mixing, table, list(table)),
        (CalibratedClassifierCV(mixing, cv=2), table, list(table)),
        (make_pipeline(FunctionTransformer(sizes), StandardScaler(), FOREST), X, ["x0", "x1"]),
        (make_pipeline(coding, FOREST), table[["sd"]].assign(half="early"), ["half_early", "sd"]),
    ]:
        found = explained(clone(model).fit(rows, y), rows[:8])
        assert [name.rpartition("__")[2] for name in found] == names


def test_many_columns_are_explained_with_a_warning():
    X = np.random.default_rng(0).normal(size=(20, 300))
    with pytest.warns(cf.InputWarning, match="300 columns is slow"):
        assert len(explained(LogisticRegression().fit(X, X[:, 0] > 0), X[:2])) == 300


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
    assert text.count("<img") == 2 and "unknown origin" in text and "Real data" not in text
    with pytest.raises(ValueError, match="choose from 'A', 'B'"):
        cf.plot_explanation(explanation, "A1")


@pytest.mark.slow
def test_subbands_above_the_low_pass_are_called_leakage(epochs, tmp_path):
    model = cf.PhaseClassifier("bagged_trees", features=cf.WaveletFeatures(["entropy"]))
    explanation = cf.explain(model.fit(*epochs), epochs[0][:5])
    figure = cf.plot_explanation(explanation, rate=512)
    labels = {label.get_text() for label in figure.axes[0].get_yticklabels()}
    assert {label for label in labels if "leakage" in label} == {
        "D1 entropy (128-256 Hz, leakage)",
        "D2 entropy (64-128 Hz, leakage)",
    }
    assert "D3 entropy (32-64 Hz)" in labels and not figure.get_suptitle()
    for rate in (512, 64):
        cf.write_explanation(explanation, tmp_path / "shap.html", rate=rate)
        assert ("only leakage" in (tmp_path / "shap.html").read_text()) == (rate == 512)
