from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.base import BaseEstimator, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import cap_features as cf
from cap_features.signal import filter_and_resample

FOREST = RandomForestClassifier(10, min_samples_leaf=5, random_state=0)
PIPELINE = make_pipeline(cf.WaveletFeatures(["hjorth", "line_length"]), FOREST)


def filter_and_scale(recording, rate):
    signal = filter_and_resample(recording, rate)
    return (signal - signal.min()) / np.ptp(signal)


def sizes(epochs):
    return np.log(np.column_stack([epochs.std(axis=1), np.diff(epochs).std(axis=1)]))


MODELS = {
    "pipeline": PIPELINE,
    "search": GridSearchCV(PIPELINE, {"randomforestclassifier__max_depth": [8]}, cv=2),
    "wrapper": CalibratedClassifierCV(cf.PhaseClassifier(), cv=2),
    "sampler": make_sampling_pipeline(
        cf.WaveletHjorth(), RandomUnderSampler(random_state=0), FOREST
    ),
    "none of ours": make_pipeline(FunctionTransformer(sizes), StandardScaler(), FOREST),
}


@pytest.fixture(scope="module")
def night(people):
    return people[0]


def cut(night, seconds, rate=64):
    """Epochs centred on the 2 s ones, as a user would cut them."""
    table, signal = cf.phase_epochs(night[1]), filter_and_scale(night[0], rate)
    table = table[table["onset"].between(5, night[0].duration - 7)]
    firsts = np.rint((table["onset"].to_numpy() + 1 - seconds / 2) * rate).astype(int)
    X = signal[firsts[:, None] + np.arange(round(seconds * rate))]
    return X, np.where(table["label"] == "B", "B", "A")


def f1(night, model, **stated):
    return cf.agreement(night[1], cf.score_night(*night, model, **stated))["f1"]


@pytest.mark.parametrize("name", MODELS)
def test_any_classifier_of_epochs_scores_a_night(night, epochs, name):
    model = clone(MODELS[name]).fit(*epochs)
    found = cf.score_night(*night, model, model_rate=64)
    assert found.source == type(model).__name__ and cf.agreement(night[1], found)["f1"] > 0.5


def test_a_second_gets_the_probability_of_the_epoch_around_it(night):
    model = clone(PIPELINE).fit(*cut(night, 3))
    found, signal = cf.score_night(*night, model, model_rate=64), filter_and_scale(night[0], 64)
    seconds = np.flatnonzero(found.probability)[10:-10:40]
    expected = model.predict_proba(np.array([signal[64 * (s - 1) : 64 * (s + 2)] for s in seconds]))
    np.testing.assert_allclose(found.probability[seconds], expected[:, 0])


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.5, 1, 4])
def test_epochs_of_any_length_work_once_that_is_stated(night, seconds):
    X, y = cut(night, seconds)
    model = cf.PhaseClassifier("bagged_trees", n_estimators=10).fit(X, y)
    with pytest.warns(cf.InputWarning, match="taken for 2 s|far outside"):
        assumed = cf.score_night(*night, model)
    assert any(f"2 s of EEG at {32 * seconds:g} Hz" in note for note in assumed.warnings)
    stated = f1(night, model, model_rate=64)
    assert stated > max(0.7, cf.agreement(night[1], assumed)["f1"])
    assert stated == f1(night, model, model_epoch_length=seconds)
    assert stated == f1(night, model.set_params(rate=64))


def test_mne_epochs_bring_their_rate_into_the_file(night, tmp_path):
    X, y = cut(night, 4)
    given = mne.EpochsArray(X[:, None] * 1e-6, mne.create_info(["C4"], 64, "eeg"), verbose="error")
    cf.save_model(cf.PhaseClassifier().fit(given, y), tmp_path / "model")
    assert f1(night, tmp_path / "model") == f1(night, cf.PhaseClassifier(rate=64).fit(X, y))
    pipeline = clone(PIPELINE).fit(given, y)
    assert f1(night, pipeline) == f1(night, pipeline, model_epoch_length=4)
    with pytest.raises(cf.InputError, match="both 64 and 128 Hz"):
        cf.score_night(*night, pipeline, model_epoch_length=2)
    with pytest.raises(cf.InputError, match="model is for 128 Hz"):
        cf.PhaseClassifier(rate=128).fit(given, y)
    faster = mne.EpochsArray(given.get_data(), mne.create_info(["C4"], 128, "eeg"), verbose="error")
    with pytest.raises(cf.InputError, match="model is for 64 Hz"):
        pipeline.predict(faster)


@pytest.mark.slow
def test_the_commands_say_what_they_assumed_and_know_what_they_trained(cli, folder, epochs):
    cf.save_model(cf.PhaseClassifier().fit(*epochs), "plain")
    cli("train", folder, "--kind", "phase", "--rate", 64, "--out", "trained", "--jobs", 1)
    for name, is_assumed in (("plain", True), ("trained", False)):
        scored = cli("score", folder / "a.edf", "--model", name, "--out", f"{name}_out")
        explained = cli("explain", folder / "a.edf", "--model", name, "--max-rows", 2)
        files = [f"{name}_out/a_summary.json", "results/shap.html"]
        said = [scored.err, explained.err, *(Path(file).read_text() for file in files)]
        assert ["taken for 2 s" in text for text in said] == [is_assumed] * 4


def test_a_table_of_samples_and_a_model_that_ignores_them(night, epochs):
    X, y = pd.DataFrame(epochs[0]).add_prefix("t"), epochs[1]
    assert f1(night, clone(PIPELINE).fit(X, y), model_rate=64) > 0.5
    with pytest.warns(cf.InputWarning, match="same probability"):
        cf.score_night(*night, DummyClassifier().fit(X, y), model_rate=64)


class Sizes(BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        return sizes(X)


def test_refusals(night, epochs, scorer):
    X, y = epochs
    features = cf.WaveletHjorth().transform(X)
    silent = make_pipeline(Sizes(), LogisticRegression()).fit(X, y)
    for model, cause in [
        (clone(FOREST).fit(features, y), "put their transformer before"),
        (cf.PhaseClassifier(precomputed=True).fit(features, y), "raw epochs"),
        (clone(PIPELINE).fit(X, y == "A"), "labelled A and B"),
        (make_pipeline(cf.WaveletHjorth(), SVC()).fit(X, y), "probabilities"),
        (clone(PIPELINE).fit(np.stack([X, X], axis=1), y), "one channel"),
        (silent, "model_epoch_length="),
    ]:
        with pytest.raises(cf.InputError, match=cause):
            cf.score_night(*night, model)
    assert f1(night, silent, model_rate=64, model_epoch_length=2) > 0.3
    with pytest.raises(NotFittedError):
        cf.score_night(*night, PIPELINE)
    for model in (None, scorer):
        with pytest.raises(ValueError, match="classifier of epochs"):
            cf.score_night(*night, model, model_rate=64)


@pytest.mark.slow
def test_a_night_scorer_takes_any_classifier(people, tmp_path):
    given = ExtraTreesClassifier(10, min_samples_leaf=10)
    model = cf.NightScorer(classifier=given).fit(*zip(*people[:2], strict=True))
    assert f1(people[4], model) > 0.6 and not hasattr(given, "classes_")
    assert f1(people[4], clone(model).fit(*zip(*people[:2], strict=True))) == f1(people[4], model)
    explanation = cf.explain(model, people[4][0], hypnogram=people[4][1], max_rows=3)
    totals = (explanation.base_values + explanation.values.sum(axis=1))[:, 1]
    seconds = list(map(int, explanation.instance_names))
    np.testing.assert_allclose(totals, cf.score_night(*people[4], model).probability[seconds])
    with pytest.raises(TypeError, match=r"joblib\.dump"):
        cf.save_model(model, tmp_path / "model")
    with pytest.raises(ValueError, match="predict_proba"):
        cf.NightScorer(classifier=SVC()).fit(*zip(*people[:2], strict=True))


@pytest.mark.filterwarnings("ignore:With one subject")
@pytest.mark.parametrize("kept", [["A3"], ["A1", "A3"]])
def test_a_subtype_that_was_never_seen_is_never_marked(night, kept):
    recording, scoring = night
    scoring = replace(scoring, a_phases=scoring.a_phases[scoring.a_phases["label"].isin(kept)])
    model = cf.NightScorer(classifier=LinearDiscriminantAnalysis()).fit([recording], [scoring])
    assert sorted(set(cf.score_night(*night, model).a_phases["label"])) == kept
    with pytest.warns(cf.InputWarning, match="no usable NREM"):
        assert cf.score_night(recording, ["W"] * 120, model).a_phases.empty
