import json
from dataclasses import replace

import numpy as np
import pytest

import cap_features as cf
from cap_features import deep
from cap_features.studies import KComplexStudy, REMStudy, ScalogramStudy, _scalogram_page

pytestmark = pytest.mark.slow


def saved(path):
    return json.loads(path.read_text(encoding="utf-8"))


def forbid_fits(monkeypatch):
    from skorch import NeuralNet

    monkeypatch.setattr(NeuralNet, "partial_fit", lambda *_, **__: pytest.fail("it trained again"))


def test_scalogram_study_goes_on_after_a_failed_download(folder, tmp_path, monkeypatch):
    fit, fitted = deep.ScalogramClassifier.fit, []

    def offline(model, *rows):
        fitted.append(model.architecture)
        if fitted == ["mobilenet_v2", "efficientnet_b0"]:
            raise OSError("no connection")
        return fit(model, *rows)

    monkeypatch.setattr(deep.ScalogramClassifier, "fit", offline)
    monkeypatch.setattr(_scalogram_page, "_MOST_AVERAGED", 2)
    tuning = "cap_features.deep._scalogram_classifier.geometric_mean_threshold"
    monkeypatch.setattr(tuning, lambda *_: 0.4)
    names = ["mobilenet_v2", "efficientnet_b0"]
    study = ScalogramStudy(None, names, weights=None, max_epochs=1, max_windows=40)
    with pytest.raises(OSError, match="no connection"):
        study.run(folder, tmp_path, jobs=1)
    study.run(folder, tmp_path, jobs=1)
    assert fitted == [*names, "efficientnet_b0"]
    result = saved(tmp_path / "scalogram_cnn.json")
    assert {row["model"] for row in result["results"]} == set(names)
    assert result["seconds"]["A"]["test"] + result["seconds"]["not-A"]["test"] == 80
    (whole,) = (name for name in result["networks"] if "with-subtypes" in name)
    model = cf.load_model(tmp_path / whole)
    assert model.threshold_ == 0.5
    assert [subtype.threshold_ for subtype in model.subtype_models_] == [0.4] * 3
    page = (tmp_path / "scalogram_cnn.html").read_text(encoding="utf-8")
    assert "As in the paper, only the subtypes" in page and "favours A-phases" in page


def test_rem_study_keeps_its_folds_and_their_history(compute, folder, tmp_path, monkeypatch):
    study = REMStudy(wavelets=["mexh"], folds=2, max_epochs=2)
    study.run(folder, tmp_path, jobs=1)
    result = saved(tmp_path / "rem_bigru.json")
    pooled = result["results"][0]
    assert sum(fold["true_rem"] for fold in pooled["folds"]) == pooled["confusion_matrix"]["R"]["R"]
    assert len(pooled["history"]) == 2 and 0 <= pooled["history"][0]["train_auc"] <= 1
    assert len(result["networks"]) == 5
    assert cf.load_model(tmp_path / result["networks"][0]).wavelet == "mexh"
    page = (tmp_path / "rem_bigru.html").read_text(encoding="utf-8")
    assert "are of its delta-band CNN alone" in page and "(Tables 6" not in page
    assert "weighted to count equally" in page and "further fit on all epochs" in page
    forbid_fits(monkeypatch)
    best = max(pooled["folds"], key=lambda fold: fold["f1"] or 0)["fold"]
    (kept,) = (name for name in result["networks"] if f"pooled-fold{best}-" in name)
    filters = compute(replace(study, best_fold_filters=True), folder).filters["mexh"]
    np.testing.assert_array_equal(
        filters["delta"], cf.load_model(tmp_path / kept).filters_["delta"]
    )
    again = compute(study, folder)
    assert not np.array_equal(again.filters["mexh"]["delta"], filters["delta"])
    assert again.histories["mexh", "pooled"][0] == pytest.approx(pooled["history"][0], abs=1e-5)
    assert again.evaluations["mexh", "pooled"].to_dict().items() <= pooled.items()


def test_rem_study_as_published_gives_no_class_weights(monkeypatch):
    schedules = []

    def train(network, inputs, classes, split, schedule, *_, **__):
        schedules.append(schedule)
        return [{"train_loss": 1.0}]

    monkeypatch.setattr("cap_features.deep._rem_classifier.train", train)
    study = REMStudy().as_published()
    X = np.random.default_rng(0).normal(size=(8, 200))
    for parameters in (study.parameters, {}):
        deep.REMClassifier(**parameters).fit(X, ["R", "not-R"] * 4)
    assert [schedule.balanced for schedule in schedules] == [False] * 6 + [True] * 6
    assert study.best_fold_filters


def test_k_complex_study_with_the_convolutional_front(cli, compute, tmp_path, monkeypatch):
    study = KComplexStudy(activations=["tanh"], depths=[2], widths=[64], max_epochs=2)
    cli("--simulated", "--hours", 0.05, "--convolutional", experiment=study)
    result = saved(tmp_path / "results/k_complex.json")
    assert cf.load_model(tmp_path / "results" / result["networks"][0]).convolutional
    (row,), classes = result["by_width"], result["classes"].values()
    right = sum(kind["count"] * kind["recall"] for kind in classes)
    expected = 100 * right / sum(kind["count"] for kind in classes)
    assert row["test_accuracy_percent"] == pytest.approx(expected, abs=1e-3)
    assert row["published_test_accuracy_percent"] == 87.18
    page = (tmp_path / "results/k_complex.html").read_text(encoding="utf-8")
    assert "up to 2 passes in batches of 64" in page and "notch is not applied" in page
    forbid_fits(monkeypatch)
    again = compute(replace(study, convolutional=True), None, tmp_path / "results", hours=0.05)
    assert again.rows == [pytest.approx(row, abs=1e-5) for row in result["results"]]
