"""The forms in which windows, labels and groups reach the networks."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.pipeline import make_pipeline
from skorch.helper import SliceDataset

import cap_features as cf
from cap_features.deep import (
    KComplexDetector,
    REMClassifier,
    RickerScalogram,
    ScalogramClassifier,
    make_scalogram_windows,
    windows_around,
)
from cap_features.deep._scalograms import as_images, as_scalograms
from cap_features.signal import filter_and_resample
from cap_features.workflows._grad_cam import write_grad_cam

pytestmark = pytest.mark.filterwarnings(
    "ignore:The model's training data is unknown", "ignore:.*stages cover only"
)
LABELS = np.array(["A", "B"] * 4)
PEOPLE = np.repeat(list("pqrs"), 2)


def network(**options):
    return ScalogramClassifier(weights=None, max_epochs=1, **options)


def images(X, rate=100):
    return as_images(np.asarray(as_scalograms(X, rate)), 64).numpy()


def reloaded(model, folder):
    cf.save_model(model, folder / "model")
    return cf.load_model(folder / "model")


@pytest.fixture(scope="module")
def nights():
    return [cf.simulate_night(hours=0.3, rate=128, random_state=seed) for seed in range(2)]


@pytest.fixture(scope="module")
def windows(nights):
    return cf.load_epochs(nights, window_s=31)


@pytest.fixture(scope="module")
def fitted(windows):
    return network().fit(windows.X[:8], LABELS)


@pytest.mark.parametrize(("rate", "scaling"), [(64, "minmax"), (100, "robust"), (256, "none")])
def test_images_are_those_of_the_night_at_any_rate_and_scaling(nights, rate, scaling):
    data = cf.load_epochs(nights[:1], rate=rate, scaling=scaling, window_s=32)
    signal = filter_and_resample(nights[0][0], 128)
    recorded = [signal[int(onset - 15) * 128 :][:4096] for onset in data.onsets[::20]]
    expected = images(recorded, 128)
    assert np.corrcoef(images(data.X[::20]).ravel(), expected.ravel())[0, 1] > 0.995


def test_windows_are_transformed_only_when_used(windows):
    X = windows.X[np.arange(29_000) % len(windows.X)]
    tracemalloc.start()
    scalograms = as_scalograms(RickerScalogram().fit_transform(X), 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert scalograms.shape == (29_000, 64, 310)
    assert peak < 20e6


def test_lazy_magnitudes_are_indexed_like_their_array(windows):
    lazy = RickerScalogram().fit_transform(windows.X[:3])
    array = RickerScalogram(64).fit_transform(np.asarray(windows.X[:3]))
    for key in (1, np.s_[1:], np.s_[[2, 0], ...], np.s_[:, 5], np.s_[0, :, 9], np.s_[..., 3]):
        np.testing.assert_array_equal(lazy[key], array[key])


@pytest.mark.slow
def test_the_rate_of_the_windows_counts_and_is_saved(nights, windows, fitted, tmp_path):
    X = windows.X[:4]
    model = reloaded(fitted, tmp_path)
    np.testing.assert_allclose(model.predict_proba(np.asarray(X)), fitted.predict_proba(X))
    assert model.grad_cam(X).shape == (4, 64, 310)
    with pytest.raises(cf.InputError, match="128 Hz, but the model is for 64 Hz"):
        model.predict(cf.load_epochs(nights[:1], rate=128, window_s=31).X)


@pytest.mark.parametrize(
    "model", [network(rate=128), RickerScalogram(128), REMClassifier(), KComplexDetector()]
)
def test_windows_at_another_rate_than_the_stated_one_are_refused(windows, model):
    with pytest.raises(cf.InputError, match="the windows are at 64 Hz"):
        model.fit(windows.X[:8], LABELS)


@pytest.mark.slow
def test_a_network_and_features_are_compared_on_the_same_folds(nights, windows):
    epochs = cf.load_epochs(nights)
    rows = np.s_[::10]
    y = epochs.y[rows]
    groups = epochs.groups[rows]
    pipeline = make_pipeline(RickerScalogram(), network())
    results = {
        "features": cf.evaluate(cf.PhaseClassifier(n_neighbors=3), epochs.X[rows], y, groups),
        "network": cf.evaluate(network(), windows.X[rows], y, groups),
        "pipeline": cf.evaluate(pipeline, windows.X[rows], y, groups),
    }
    assert cf.compare_models(results)["people_count"].max() == 2
    np.testing.assert_array_equal(
        results["pipeline"].probabilities, results["network"].probabilities
    )


@pytest.mark.parametrize("stated", [64, 100])
def test_an_array_of_scalograms_gives_the_images_of_its_windows(windows, stated):
    X = np.asarray(windows.X[::40])
    found = images(RickerScalogram(64).fit_transform(X), stated)
    assert np.corrcoef(found.ravel(), images(X, 64).ravel())[0, 1] > 0.995


def test_an_array_of_a_nights_scalograms_is_not_pooled_again(nights):
    X = make_scalogram_windows(*nights[0])[0][::200]
    np.testing.assert_array_equal(images(np.asarray(X)), images(X))


@pytest.mark.slow
def test_a_pipeline_takes_arrays(windows):
    X = np.asarray(windows.X[:8])
    pipeline = make_pipeline(RickerScalogram(64), network(rate=64)).fit(X, LABELS)
    assert pipeline.predict(X).shape == (8,)


@pytest.mark.slow
def test_a_night_is_scored_from_windows_made_as_for_training(nights, windows, fitted, tmp_path):
    recording, scoring = nights[0]
    # A second's centre is half a second before that of the 2 s epoch that it ends.
    X = windows.X[:4]
    X.index = X.index + np.array([0, 32])
    seconds = windows.onsets[:4].astype(int) + 1
    np.testing.assert_allclose(
        images(windows_around(fitted, recording, seconds)), images(X), atol=0.01
    )
    stages = pd.DataFrame({"onset": [seconds[0]], "duration": [60], "label": ["N2"]})
    marks = cf.score_night(recording, cf.Scoring(stages), fitted)
    assert marks.probability[seconds[0]] == pytest.approx(fitted.predict_proba(X)[0, 0], abs=1e-4)
    assert not any("unfiltered" in note for note in marks.warnings)
    assert write_grad_cam(fitted, recording, scoring, 2, tmp_path).report.exists()


@pytest.mark.slow
def test_a_pipeline_scores_a_night_as_its_network_does(nights, windows, fitted):
    pipeline = make_pipeline(RickerScalogram().fit(windows.X[:2]), fitted)
    marks = []
    for model in (pipeline, fitted):
        with warnings.catch_warnings(action="ignore", category=cf.InputWarning):
            marks.append(cf.score_night(*nights[0], model))
    np.testing.assert_array_equal(marks[0].probability, marks[1].probability)
    assert marks[0].warnings == marks[1].warnings


def test_a_night_is_scored_with_a_warning_after_training_on_short_arrays(nights):
    model = network(rate=64).fit(cf.load_epochs(nights).X[:8], LABELS)
    stages = pd.DataFrame({"onset": [300], "duration": [60], "label": ["N2"]})
    with pytest.warns(cf.InputWarning, match="given 2 s of unfiltered EEG"):
        cf.score_night(nights[0][0], cf.Scoring(stages), model)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [network(), REMClassifier(max_epochs=1), KComplexDetector(rate=100, max_epochs=1)],
    ids=type,
)
def test_forms_of_input_and_another_length(model, tmp_path):
    X = np.random.default_rng(0).normal(size=(8, 800)).astype(np.float32)
    y = np.arange(8) % 2
    expected = model.fit(X, y, PEOPLE).predict_proba(X)
    dataset = torch.utils.data.TensorDataset(torch.tensor(X), torch.tensor(y))
    for rows, labels, groups in (
        (X[..., None], y[:, None], PEOPLE[:, None]),
        (X[:, None], pd.DataFrame(y), pd.DataFrame(PEOPLE)),
        (SliceDataset(dataset, 0), SliceDataset(dataset, 1), pd.Series(PEOPLE, dtype="category")),
    ):
        np.testing.assert_array_equal(model.fit(rows, labels, groups).predict_proba(rows), expected)
    with pytest.raises(cf.InputError, match=r"4 s long at 100 Hz, but .* windows of 8 s"):
        reloaded(model, tmp_path).predict(X[:, :400])
    with pytest.raises(ValueError, match=r"shape \(8, 800, 2\); give \(n, "):
        model.fit(np.stack([X, X], axis=2), y)
    with pytest.raises(cf.InputError, match=r"groups has shape \(8, 2\)"):
        model.fit(X, y, np.c_[y, y])


def test_rem_detection_warns_after_training_on_another_length(nights):
    X = np.random.default_rng(0).normal(size=(8, 2000))
    model = REMClassifier(max_epochs=1).fit(X, ["R", "not-R"] * 4)
    with pytest.warns(cf.InputWarning, match="epochs of 20 s"):
        assert len(model.detect(nights[0][0])) == 36


@pytest.mark.slow
def test_mne_epochs_are_not_read_at_a_wrong_rate():
    mne = pytest.importorskip("mne")
    epochs = mne.EpochsArray(np.ones((8, 1, 512)), mne.create_info(1, 256, "eeg"), verbose="error")
    with pytest.raises(cf.InputError, match="get_data"):
        network().fit(epochs, LABELS)
