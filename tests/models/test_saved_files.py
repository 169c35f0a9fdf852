import json
import warnings
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import pywt
from saved_samples import probe, response
from sklearn.exceptions import InconsistentVersionWarning, NotFittedError
from sklearn.pipeline import make_pipeline

import cap_features as cf
from cap_features import deep
from cap_features.models._saving import FORMAT_VERSION
from filterbank_design import design_filter_bank

SAVED = Path(__file__).parents[1] / "saved"
pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


def expected_in(folder):
    return json.loads((SAVED / folder / "expected.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "name"),
    [(f"v{n}", name) for n in range(1, FORMAT_VERSION + 1) for name in expected_in(f"v{n}")],
)
def test_models_of_every_format_version_predict_as_they_did(folder, name):
    model, expected = cf.load_model(SAVED / folder / f"{name}.capmodel"), expected_in(folder)[name]
    np.testing.assert_allclose(response(model), expected, atol=2e-4, rtol=1e-5)
    assert np.ptp(expected, axis=0).max() > 1e-3, "it ignores its input"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    ("folder", "name"),
    [(folder, name) for folder in ("pickled", "pickled-0.3.0") for name in expected_in(folder)],
)
def test_pickles_of_earlier_releases_predict_as_they_did(folder, name):
    model = joblib.load(SAVED / folder / f"{name}.joblib")
    np.testing.assert_allclose(response(model), expected_in(folder)[name], atol=2e-4, rtol=1e-5)


@pytest.fixture
def pickled():
    if int(pd.__version__.partition(".")[0]) < 3:
        pytest.skip("its tables were pickled under pandas 3, which an older pandas cannot read")
    with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
        return joblib.load(SAVED / "pickled-0.3.0/results.joblib")


def test_a_pickled_evaluation_keeps_its_measures_and_its_figure(pickled):
    epochs = pickled["epochs"]
    again = cf.evaluate(cf.PhaseClassifier(), epochs.X, epochs.y, epochs.groups)
    for evaluation in (pickled["evaluation"], replace(pickled["evaluation"]), again):
        assert pickled["measures"].items() <= evaluation.to_dict().items()
    assert len(pickled["evaluation"].plot().axes) >= 3


@pytest.mark.slow
def test_pickled_studies_keep_their_settings_and_their_results(pickled, same_samples, tmp_path):
    assert len(pickled["studies"]) == 12
    assert all(study == type(study)() for study in pickled["studies"])
    outcome = pickled["small_study"].run(None, tmp_path, hours=0.3, jobs=1)
    tolerance = 1e-4 if same_samples else 0.05
    for table, expected in zip(outcome.tables, pickled["outcome"].tables, strict=True):
        pd.testing.assert_frame_equal(table[expected.columns], expected, atol=tolerance)


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(SAVED.glob("v*/night_*")) if p.suffix != ".capmodel"],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_results_of_every_format_version_open_whole(path):
    summary = json.loads(path.with_name("night_summary.json").read_text())
    found = cf.cap_statistics(cf.read_scoring(path))
    assert found["a_count"] > 5 and all(
        summary[key] == found[key] for key in found.keys() & summary.keys()
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["knn", "bagged_trees", "svm", "boosted_trees"])
def test_round_trip(tmp_path, kind):
    X, y = pd.DataFrame(probe(60, 128)).add_prefix("t"), pd.Series(["A1", "A2", "A3"] * 20)
    model = cf.PhaseClassifier(kind, wavelet="db4").fit(X[:45], y[:45])
    cf.save_model(model, tmp_path / "model")
    loaded = cf.load_model(tmp_path / "model")
    assert loaded.get_params() == model.get_params()
    np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
    np.testing.assert_array_equal(
        cf.explain(loaded, X[-2:]).values, cf.explain(model, X[-2:]).values
    )


@pytest.mark.slow
def test_night_scorer_round_trip(tmp_path, scorer):
    cf.save_model(scorer, tmp_path / "model")
    loaded = cf.load_model(tmp_path / "model")
    np.testing.assert_array_equal(response(loaded), response(scorer))
    assert loaded.training_ == scorer.training_


def test_what_cannot_be_saved(tmp_path):
    with pytest.raises(NotFittedError):
        cf.save_model(cf.PhaseClassifier(), tmp_path / "model")
    with pytest.raises(TypeError, match="Pipeline"):
        cf.save_model(make_pipeline(cf.WaveletHjorth()), tmp_path / "model")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "make",
    [
        lambda: cf.WaveletHjorth(pywt.Wavelet("sym5"), levels=np.int64(3)),
        lambda: cf.WaveletFeatures(("entropy", "hjorth"), design_filter_bank(8, 4)),
        lambda: deep.RickerScalogram(),
    ],
)
def test_settings_that_json_lacks_survive_saving(make, tmp_path):
    X = probe(4, 3100)
    cf.save_model(model := make().fit(X), tmp_path / "model")
    np.testing.assert_array_equal(
        cf.load_model(tmp_path / "model").transform(X), model.transform(X)
    )
