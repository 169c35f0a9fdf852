import joblib
import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

import cap_features as cf
from cap_features.features import MEASURES

ADDED = cf.WaveletFeatures(["hjorth", "entropy"])


def spread(epochs):
    return np.column_stack([epochs.std(axis=-1), np.ptp(epochs, axis=-1)])


def peak(coefficients):
    return coefficients.max(axis=-1)


def names_of(model, X):
    return cf.explain(model, X[:2], permutations=1).feature_names


def test_hjorth_as_features_is_the_default_model(epochs):
    X, y = epochs
    own = cf.PhaseClassifier("bagged_trees", features=cf.WaveletFeatures()).fit(X[50:], y[50:])
    default = cf.PhaseClassifier("bagged_trees").fit(X[50:], y[50:])
    np.testing.assert_array_equal(own.predict_proba(X[:50]), default.predict_proba(X[:50]))


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        (ADDED, ADDED.get_feature_names_out().tolist()),
        (PCA(2), ["pca0", "pca1"]),
        (FunctionTransformer(spread), ["x0", "x1"]),
        (
            FunctionTransformer(lambda X: pd.DataFrame(spread(X), columns=["sd", "pp"])),
            ["sd", "pp"],
        ),
        (make_pipeline(FunctionTransformer(spread), FunctionTransformer(np.sqrt)), ["x0", "x1"]),
    ],
    ids=["ours", "named", "bare", "table", "pipeline"],
)
def test_the_transformers_names_reach_shap(epochs, features, expected):
    assert names_of(cf.PhaseClassifier(features=features).fit(*epochs), epochs[0]) == expected


def test_precomputed_columns_are_named_by_the_data_alone():
    X, y = np.random.default_rng(0).random((40, 18)), ["A", "B"] * 20
    model = cf.PhaseClassifier(precomputed=True)
    assert names_of(model.fit(X, y), X) == [f"x{index}" for index in range(18)]
    table = pd.DataFrame(X).add_prefix("mine")
    assert names_of(model.fit(table, y), table) == list(table)


def test_channels_keep_their_names():
    values = np.random.default_rng(0).normal(size=(20, 2, 128)) * 1e-5
    X = mne.EpochsArray(values, mne.create_info(["C3", "C4"], 64, "eeg"), verbose="error")
    union = make_union(cf.WaveletFeatures(["energy"], levels=1), cf.WaveletHjorth(levels=1))
    names = names_of(cf.PhaseClassifier(features=union).fit(X, ["A", "B"] * 10), X)
    assert names[1:3] == ["waveletfeatures__C3_D1_energy", "waveletfeatures__C4_A1_energy"]


@pytest.mark.parametrize("measure", [*MEASURES, lambda band: 0 * band[:, 0]], ids=[*MEASURES, "0"])
def test_signed_and_zero_measures_survive_the_logarithm(epochs, measure):
    X, y = epochs[0][:300].copy(), epochs[1][:300]
    X[::20] = 0
    model = cf.PhaseClassifier(features=cf.WaveletFeatures([measure])).fit(X, y)
    raw = model.features.transform(X)
    scaled = model.__cap_feature_view__().head.prepare(raw)
    assert np.isfinite(scaled).all()
    order = raw.argsort(axis=0)
    steps, scaled_steps = (np.diff(np.take_along_axis(a, order, 0), axis=0) for a in (raw, scaled))
    assert (scaled_steps[steps > 1e-6 * np.abs(raw).max(axis=0)] > 0).all()


def test_a_transformer_that_learns_never_sees_the_test_fold():
    X, y = np.random.default_rng(0).normal(size=(60, 2000)), np.array(["A", "B"] * 30)
    model = cf.PhaseClassifier(features=SelectKBest(k=20))
    result = cf.evaluate(model, X, y, split=KFold(5))
    assert result.metrics["accuracy"] < 0.7
    assert (result.predictions["predicted"] == cross_val_predict(model, X, y, cv=KFold(5))).all()


def test_evaluate_uses_and_searches_the_features(epochs):
    X, y = epochs
    model = cf.PhaseClassifier(features=cf.WaveletFeatures(["skewness"]))
    found = cf.evaluate(model, X, y, split=KFold(2)).predictions["predicted"]
    assert (found == cross_val_predict(model, X, y, cv=KFold(2))).all()
    grid = {"features__measures": [["skewness"], ["hjorth"]]}
    chosen = cf.evaluate(model, X, y, split=KFold(2), tune=grid).best_params
    assert chosen == [{"features__measures": ["hjorth"]}] * 2


@pytest.mark.parametrize("given", [ADDED, clone(ADDED).fit(np.eye(8))], ids=["unfitted", "fitted"])
def test_built_in_measures_are_saved(epochs, tmp_path, given):
    X, y = epochs
    model = cf.PhaseClassifier(features=given).fit(X[9:], y[9:])
    cf.save_model(model, tmp_path / "model")
    loaded = cf.load_model(tmp_path / "model")
    assert names_of(loaded, X) == names_of(model, X)
    for same in (loaded, clone(loaded).fit(X[9:], y[9:])):
        np.testing.assert_array_equal(same.predict_proba(X[:9]), model.predict_proba(X[:9]))


@pytest.mark.parametrize("features", [cf.WaveletFeatures([peak]), PCA(2)], ids=["callable", "pca"])
def test_anything_else_is_sent_to_joblib(epochs, tmp_path, features):
    model = cf.PhaseClassifier(features=features).fit(*epochs)
    with pytest.raises(TypeError, match=r"joblib\.dump"):
        cf.save_model(model, tmp_path / "model")
    joblib.dump(model, tmp_path / "model")
    assert (joblib.load(tmp_path / "model").predict(epochs[0]) == model.predict(epochs[0])).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"features": spread}, "FunctionTransformer"),
        ({"features": ADDED, "wavelet": "db4"}, "to the transformer"),
        ({"features": ADDED, "precomputed": True}, "precomputed"),
        ({"features": FunctionTransformer(lambda X: X * np.nan)}, "nan in column 0"),
        ({"features": FunctionTransformer(lambda X: X[:, None])}, "gave shape"),
    ],
)
def test_refusals(epochs, settings, cause):
    with pytest.raises(ValueError, match=cause):
        cf.evaluate(cf.PhaseClassifier(**settings), *epochs, split="pooled")
