"""Epochs, labels and groups count by their values, whatever holds them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import cap_features as cf
from cap_features.features._windows import EpochWindows

Y = np.tile(["A", "B"], 30)
X = np.random.default_rng(0).normal(size=(60, 128)) * np.where(Y == "A", 1.2, 1)[:, None]
GROUPS = np.repeat(["p", "q", "r"], 20)
PIPELINE = make_pipeline(cf.WaveletHjorth(), GaussianNB())


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.predictions, second.predictions)
    np.testing.assert_allclose(first.probabilities, second.probabilities)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [cf.PhaseClassifier(), make_pipeline(cf.WaveletHjorth(), DummyClassifier())]
)
def test_samples_before_channels(model):
    with pytest.warns(cf.InputWarning, match=r"\(epochs, channels, samples\)") as caught:
        cf.evaluate(model, X[:, :, None], Y, GROUPS)
    assert len(caught) == 1


def test_samples_before_channels_without_a_fit():
    with pytest.warns(cf.InputWarning, match="128 channels of 2 sample"):
        cf.WaveletFeatures().transform(np.dstack([X, X]))
    cf.WaveletHjorth().fit(X[:, None, :64].repeat(128, axis=1))


@pytest.mark.parametrize(
    "form",
    [
        lambda values: values[:, None],
        pd.DataFrame,
        lambda values: pd.Series(values, index=np.arange(60)[::-1], dtype="category"),
        lambda values: pytest.importorskip("polars").Series(values),
        lambda values: pytest.importorskip("polars").DataFrame({"column": values}),
    ],
)
def test_labels_and_groups_in_any_column(form):
    result = cf.evaluate(cf.PhaseClassifier(), X, form(Y), form(GROUPS))
    assert_same(result, cf.evaluate(cf.PhaseClassifier(), X, Y, GROUPS))


def test_labels_in_two_columns_are_refused():
    with pytest.raises(ValueError, match=r"y has shape \(60, 2\)"):
        cf.evaluate(PIPELINE, X, np.column_stack([Y, Y]), GROUPS)


def test_nullable_labels_stay_whole_numbers():
    labels = pd.Series(np.arange(60) % 2, dtype="Int64")
    assert cf.PhaseClassifier().fit(X, labels).classes_.dtype.kind == "i"


@pytest.mark.slow
def test_groups_of_nights_as_a_table():
    nights = [cf.simulate_night(hours=0.3, rate=100, random_state=seed) for seed in range(2)]
    groups = pd.DataFrame({"subject": ["p", "q"]})
    model = cf.NightScorer(n_estimators=2).fit(*zip(*nights, strict=True), groups)
    assert model.training_["subject_count"] == 2


def test_the_label_is_found_in_a_polars_table():
    table = pytest.importorskip("polars").DataFrame({"size": X[:, 0], "phase": (Y == "A") * 1.0})
    with pytest.warns(cf.InputWarning, match="'phase' is the label"):
        cf.PhaseClassifier(precomputed=True).fit(table, Y)


@pytest.mark.slow
def test_a_slice_dataset_with_channels():
    helper = pytest.importorskip("skorch.helper")
    epochs = X.reshape(60, 2, 64)
    rows = helper.SliceDataset(list(zip(epochs, Y, strict=True)))
    features = cf.WaveletHjorth().fit_transform
    np.testing.assert_array_equal(features(rows), features(epochs))
    model = make_pipeline(FunctionTransformer(lambda rows: rows.std(axis=2)), GaussianNB())
    assert_same(cf.evaluate(model, rows, Y, GROUPS), cf.evaluate(model, epochs, Y, GROUPS))


def test_lazy_windows_stay_lazy(monkeypatch):
    index = np.column_stack([np.zeros(60, int), np.arange(60)])
    monkeypatch.setattr(EpochWindows, "__array__", lambda *_, **__: pytest.fail("was cut"))
    cf.evaluate(DummyClassifier(), EpochWindows([X.ravel()], index, 128, 64), Y, GROUPS)


def test_bad_channels_are_named():
    mne = pytest.importorskip("mne")
    info = mne.create_info(["C3", "C4"], 64, "eeg")
    epochs = mne.EpochsArray(X.reshape(60, 2, 64) * 1e-6, info, verbose="error")
    model = cf.PhaseClassifier().fit(epochs, Y)
    epochs.info["bads"] = ["C4"]
    with pytest.warns(cf.InputWarning, match="mark C4 as bad"):
        assert (model.predict(epochs) == Y).all()
    with pytest.warns(cf.InputWarning, match="mark C4 as bad"):
        cf.evaluate(PIPELINE, epochs, Y, GROUPS)
