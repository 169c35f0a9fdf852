"""A model says when its input, or its own training, gives cause for doubt."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from builders import KINDS
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import cap_features as cf
from cap_features import deep

SAVED = Path(__file__).parents[1] / "saved/v1"


@pytest.fixture(scope="module")
def as_if_real(people):
    return replace(people[1][0], simulated=False), replace(people[1][1], simulated=False)


@pytest.mark.parametrize("gain", [400, 4e-4])
@pytest.mark.parametrize(
    "model",
    [
        *(cf.PhaseClassifier(kind, n_estimators=3) for kind in KINDS),
        cf.PhaseClassifier(log_scale=False),
        make_pipeline(cf.WaveletHjorth(), StandardScaler(), SVC()),
    ],
)
def test_epochs_in_another_unit_are_named(people, epochs, model, gain):
    X = cf.make_epochs(*people[1], rate=64)[0]
    model.fit(*epochs).predict(np.concatenate([X, X[:100] * gain]))
    with pytest.warns(cf.InputWarning, match="far outside.*0-1"):
        model.predict((X - 0.5) * gain)


def test_models_of_format_1_notice_it_too():
    with pytest.warns(cf.InputWarning, match="far outside"):
        cf.load_model(SAVED / "knn.capmodel").predict(
            np.random.default_rng(0).random((9, 128)) / 1e3
        )


def test_networks_notice_it_too(people):
    X = deep.make_rem_epochs(*people[0])[0]
    model = deep.REMClassifier(max_epochs=1).fit(X[:20], ["R", "not-R"] * 10)
    model.predict(X)
    with pytest.warns(cf.InputWarning, match="far outside"):
        model.predict(np.asarray(X) * 25)
    segments = cf.simulate_night(hours=0.1, rate=200)[0].signal.reshape(-1, 1600)
    deep.KComplexDetector.pretrained().predict(segments)
    with pytest.warns(cf.InputWarning, match="far outside.*microvolts"):
        deep.KComplexDetector.pretrained().predict(segments * 1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*were left out")
def test_real_people_do_not_raise_the_alarm_about_each_other(real_nights):
    marks = [(onset, 10, "A1") for onset in range(3000, 15000, 40)]
    first, second = (
        cf.make_epochs(recording, replace(stages, a_phases=marks[:90]))
        for recording, stages in real_nights.values()
    )
    for training, test in ((first, second), (second, first)):
        assert len(cf.PhaseClassifier().fit(*training).predict(test[0])) == len(test[1])


def test_unknown_training_is_said_in_python(epochs, as_if_real):
    model = cf.PhaseClassifier(rate=64).fit(*epochs)
    with pytest.warns(cf.InputWarning, match="training data is unknown"):
        scoring = cf.score_night(*as_if_real, model)
    assert "trained on unknown data" in scoring.plot().get_supxlabel()
    model.training_ = {"data": "real"}
    assert cf.score_night(*as_if_real, model).warnings == ()
    with pytest.warns(cf.InputWarning, match="training data is unknown"):
        cf.score_night(*as_if_real, model.fit(*epochs))


def test_simulated_training_is_said_in_python(scorer, as_if_real):
    with pytest.warns(cf.InputWarning, match="trained on simulated"):
        cf.score_night(*as_if_real, scorer)
    with pytest.warns(cf.InputWarning, match="trained on simulated"):
        (scoring,) = scorer.predict(*zip(as_if_real, strict=True))
    assert "trained on simulated" in scoring.warnings[-1]


@pytest.mark.slow
def test_unknown_training_is_said_in_every_file(cli, folder, epochs, tmp_path):
    cf.save_model(cf.PhaseClassifier().fit(*epochs), tmp_path / "m")
    rem = deep.REMClassifier(max_epochs=1).fit(epochs[0][:8].repeat(8, axis=1), ["R", "not-R"] * 4)
    cf.save_model(rem, tmp_path / "rem")
    runs = [
        cli("score", folder / "a.edf", "--model", "m", "--out", "out"),
        cli("explain", folder / "a.edf", "--model", "m", "--max-rows", 2, "--out", "shap"),
        cli("rem", folder / "a.edf", "--model", "rem", "--out", "out"),
        cli(
            "k-complexes", folder / "a.edf", "--model", SAVED / "k_complex.capmodel", "--out", "out"
        ),
    ]
    assert all("training data is unknown" in run.err for run in runs)
    files = [*(tmp_path / "out").iterdir(), tmp_path / "shap/shap.html"]
    silent = [path.name for path in files if b"unknown" not in path.read_bytes()]
    sidecars = {"a_events.json", "cohort.json"}
    assert len(files) == 16 and set(silent) == {"a_k_complexes_waveform.tsv", *sidecars}
    summary = json.loads((tmp_path / "out/a_summary.json").read_text())
    assert summary["model_training"] == {"data": "unknown"}
