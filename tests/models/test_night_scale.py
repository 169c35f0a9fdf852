"""A classifier of epochs gets a night prepared as its training epochs were, or says that not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import cap_features as cf
from cap_features._settings import SCALINGS


def log_spread(epochs):
    return np.log(epochs.std(axis=-1)).reshape(len(epochs), 1)


@pytest.fixture(scope="module")
def training(people):
    return {scaling: cf.load_epochs(people[:3], scaling=scaling) for scaling in SCALINGS}


def fitted(model, data):
    model.fit(data.X, data.y).training_ = {"data": "simulated"}
    return model


def with_movement(night, microvolts):
    recording, truth = night
    signal = recording.signal.copy()
    wave = microvolts * np.hanning(256) * np.sin(np.arange(256) * np.pi / 32)
    signal[128 * 10 :][:256] += wave
    assert truth.stages["label"].iloc[0] == "W"
    return replace(recording, signal=signal), truth


@pytest.mark.slow
@pytest.mark.parametrize("microvolts", [500, 1000])
@pytest.mark.parametrize(
    "model",
    [cf.PhaseClassifier(rate=64), make_pipeline(FunctionTransformer(log_spread), GaussianNB())],
    ids=["ours", "plain"],
)
def test_a_movement_that_sets_the_papers_scale_makes_the_night_doubtful(
    model, microvolts, training, people
):
    model = fitted(model, training["minmax"])
    clean = cf.score_night(*people[3], model, model_rate=64)
    recording, stages = with_movement(people[3], microvolts)
    with pytest.warns(cf.InputWarning) as caught:
        moved = cf.score_night(recording, stages, model, model_rate=64)
    assert (clean.quality, moved.quality) == ("good", "doubtful")
    assert "as at 10 s" in str(caught[0].message) and "robust" in str(caught[0].message)
    with pytest.warns(cf.InputWarning, match="marked as bad"):
        marked = cf.score_night(
            replace(recording, bad_spans=((10, 2),)), stages, model, model_rate=64
        )
    assert marked.quality == "good" and cf.agreement(clean, marked)["f1"] > 0.99


@pytest.mark.parametrize("scaling", ["robust", "none"])
def test_the_scaling_travels_with_the_model(scaling, training, people, tmp_path):
    model = fitted(cf.PhaseClassifier(rate=64, scaling=scaling), training[scaling])
    cf.save_model(model, tmp_path / "model")
    clean = cf.score_night(*people[3], model)
    moved = cf.score_night(*with_movement(people[3], 1000), tmp_path / "model")
    assert moved.quality == "good" and cf.agreement(clean, moved)["f1"] > 0.99
    assert len(clean.a_phases) > 5


@pytest.mark.parametrize(
    "model",
    [cf.PhaseClassifier(), make_pipeline(cf.WaveletFeatures(["line_length"]), GaussianNB())],
    ids=["classifier", "transformer"],
)
def test_an_unstated_scaling_is_noticed_and_can_be_stated(model, training, people):
    model = fitted(model, training["robust"])
    with pytest.warns(cf.InputWarning) as caught:
        assert cf.score_night(*people[3], model, model_rate=64).quality == "doubtful"
    assert any(
        "times smaller" in str(w.message) and "model_scaling=" in str(w.message) for w in caught
    )
    assert (
        cf.score_night(*people[3], model, model_rate=64, model_scaling="robust").quality == "good"
    )


def test_another_amplifier_makes_microvolts_doubtful(training, people):
    model = fitted(cf.PhaseClassifier(rate=64, scaling="none"), training["none"])
    recording, stages = people[1]
    with pytest.warns(cf.InputWarning, match="times larger"):
        marks = cf.score_night(replace(recording, signal=3 * recording.signal), stages, model)
    assert marks.quality == "doubtful"


def test_two_scalings_are_refused(training, people):
    model = fitted(cf.PhaseClassifier(rate=64, scaling="robust"), training["robust"])
    with pytest.raises(cf.InputError, match="minmax and robust"):
        cf.score_night(*people[3], model, model_scaling="minmax")
    with pytest.raises(ValueError, match="classifier of epochs"):
        cf.score_night(*people[3], model_scaling="robust")


def test_a_threshold_that_does_not_count_is_named(training, people):
    inner = cf.PhaseClassifier(LogisticRegression(), rate=64)
    model = fitted(
        FixedThresholdClassifier(inner, threshold=0.2, pos_label="A"), training["minmax"]
    )
    with pytest.warns(cf.InputWarning, match="sensitivity= replaces the threshold"):
        cf.score_night(*people[3], model)


def test_a_model_fitted_with_a_channel_axis_gets_one(training, people):
    data = training["minmax"]
    flat = fitted(make_pipeline(FunctionTransformer(log_spread), GaussianNB()), data)
    first_channel = FunctionTransformer(lambda epochs: log_spread(epochs[:, 0, :]))
    model = fitted(make_pipeline(first_channel, GaussianNB()), data.changed(X=data.X[:, None]))
    expected = cf.score_night(*people[3], flat, model_rate=64)
    marks = cf.score_night(*people[3], model, model_rate=64, model_epoch_length=2)
    pd.testing.assert_frame_equal(marks.a_phases, expected.a_phases)
    with pytest.raises(cf.InputError, match="model_rate="):
        cf.score_night(*people[3], model)


@pytest.mark.slow
def test_the_commands_carry_the_scaling_from_a_table_to_a_night(cli, folder, tmp_path):
    cli("features", folder, "--rate", 64, "--scaling", "robust", "--jobs", 1)
    cli("train", "features.csv", "--kind", "phase")
    assert cf.load_model("model.capmodel").scaling == "robust"
    cli("explain", folder, "--model", "model.capmodel", "--max-rows", 2, "--jobs", 1)
    cli("score", folder / "a.edf", "--model", "model.capmodel", "--out", "out")
    assert pd.read_csv("out/cohort.csv")["quality"].tolist() == ["good"]

    cf.save_model(cf.load_model("model.capmodel").set_params(scaling="minmax"), "wrong.capmodel")
    said = cli("score", folder / "a.edf", "--model", "wrong.capmodel", "--out", "out").err
    assert pd.read_csv("out/cohort.csv")["quality"].tolist() == ["doubtful"]
    assert "times smaller" in said
    cli("features", folder, "--rate", 64, "--out", "papers.csv", "--jobs", 1)
    assert "different scalings" in cli("evaluate", "features.csv", "papers.csv", status=1).err
    assert "--scaling robust" in cli("evaluate", "papers.csv", "--scaling", "robust", status=1).err
