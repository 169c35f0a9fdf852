"""What a study leaves for a paper: predictions, provenance, own features, and other cohorts."""

import hashlib
import json
import platform
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn import metrics
from sklearn.decomposition import PCA
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.features import _night_epochs
from cap_features.studies import CrossCohortStudy, PhaseStudy, WholeNightStudy

pytestmark = pytest.mark.slow

STUDY = PhaseStudy(classifiers=[GaussianNB()], rate=64, folds=3)


def saved(path):
    return json.loads(path.read_text(encoding="utf-8"))


def predictions(folder, name):
    (path,) = folder.glob(f"*_files/predictions*_{name}*.csv")
    return pd.read_csv(path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*_files/*")}


def test_predictions_give_the_results_and_lead_back_to_the_scoring(folder, tmp_path):
    STUDY.run(folder, tmp_path, jobs=1)
    for result in saved(tmp_path / "phase.json")["phase"]:
        rows = predictions(tmp_path, f"phase_{result['split']}")
        kappa = metrics.cohen_kappa_score(rows["label"], rows["predicted"])
        aucs = [
            metrics.roc_auc_score(fold["label"] == "A", fold["score_A"])
            for _, fold in rows.groupby("fold")
        ]
        assert (result["kappa"], result["auc"]) == pytest.approx((kappa, np.mean(aucs)), abs=1e-3)
        assert set(rows["data"]) == {"simulated"} and (rows["subject"] == rows["night"]).all()
    rows = predictions(tmp_path, "subtype_pooled")
    for night, own in rows.groupby("night"):
        epochs = cf.phase_epochs(cf.read_scoring(folder / f"{night}.txt")).set_index("onset")
        assert epochs["label"][own["onset"]].tolist() == own["label"].tolist()


def test_whole_night_predictions_give_its_mean_over_nights(folder, tmp_path):
    table = WholeNightStudy(parameters={"n_estimators": 3}).run(folder, tmp_path, jobs=1).tables[0]
    scores = [
        metrics.f1_score(night["label"] != "not-A", night["predicted"] != "not-A")
        for _, night in predictions(tmp_path, "nightscorer").groupby("night")
    ]
    assert len(scores) == 3 and table["f1"]["NightScorer"] == pytest.approx(np.mean(scores))


def test_a_run_says_what_it_was_made_from_and_can_be_repeated(cli, folder, tmp_path):
    cli("--data", folder, "--jobs", 1, "--random-state", 7, experiment=STUDY)
    result = saved(tmp_path / "results/phase.json")
    assert result["random_state"] == 7 and {f.name for f in fields(STUDY)} <= set(
        result["settings"]
    )
    assert result["settings"]["classifiers"][0]["parameters"] == GaussianNB().get_params()
    assert result["records"][1]["sha256"] == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("b.*")
    }
    versions = {"python": platform.python_version(), "cap-features": cf.__version__}
    versions |= {"numpy": np.__version__, "scikit-learn": sklearn.__version__}
    assert versions.items() <= result["versions"].items()

    first = contents(tmp_path / "results")
    replace(STUDY, random_state=7).run(folder, tmp_path / "again", jobs=1)
    assert contents(tmp_path / "again") == first
    STUDY.run(folder, tmp_path / "again", jobs=1)
    changed = [name for name, data in contents(tmp_path / "again").items() if data != first[name]]
    assert {name.split("_")[2] for name in changed if name.startswith("predictions")} == {"pooled"}


def test_own_features_are_never_taken_for_others_in_the_cache(compute, folder):
    aucs = set()
    for features in (
        cf.WaveletFeatures([lambda values: values.std(axis=-1)]),
        cf.WaveletFeatures([lambda values: values.max(axis=-1)]),
        PCA(3, svd_solver="full"),
    ):
        overview = compute(replace(STUDY, features=features), folder).overview
        data = cf.load_epochs(folder, rate=64)
        model = cf.PhaseClassifier(GaussianNB(), features=features)
        expected = cf.evaluate(model, data.X, data.y, data.groups, folds=3).metrics["auc"]
        assert overview["auc"].iloc[1] == pytest.approx(expected, abs=1e-4)
        aucs.add(round(expected, 3))
    assert len(aucs) == 3


def test_published_figures_stand_only_beside_the_same_method(compute, tmp_path):
    study = PhaseStudy("narcolepsy", classifiers=["knn", GaussianNB()], rate=64, folds=2)
    table = study.run(None, tmp_path, hours=0.2, jobs=1).tables[1]
    beside = table.dropna(subset="published_kappa")
    assert beside[["model", "split"]].to_numpy().tolist() == [["KNN", "pooled"]] * 2
    assert beside["published_kappa"].tolist() == [0.872, 0.9]
    page = (tmp_path / "narcolepsy.html").read_text(encoding="utf-8")
    assert ">0.9<" in page and ">89.0<" in page and ">0.94<" in page

    own = replace(study, classifiers=["knn"], features=cf.WaveletFeatures(["entropy"]))
    results = compute(own, None, hours=0.2)
    assert not any(results.published.values()) and "published_kappa" not in results.overview


def test_across_cohorts_nobody_is_on_both_sides(compute, folder, monkeypatch):
    X, y, people = (cf.load_epochs(folder, rate=64)[key] for key in ("X", "y", "groups"))
    compute(STUDY, folder)
    monkeypatch.setattr(
        _night_epochs, "load_scored_night", lambda *_: pytest.fail("features are cached")
    )
    cohorts = {"first": ["a", "b"], "second": ["b", "c"]}
    study = CrossCohortStudy(cohorts, classifiers=[GaussianNB()], rate=64)
    results = compute(study, folder).table
    results = results[results["task"] == "phase"].set_index(["trained_on", "tested_on"])

    def score(training, test):
        model = cf.PhaseClassifier(GaussianNB()).fit(X[people == training], y[people == training])
        return metrics.balanced_accuracy_score(y[people == test], model.predict(X[people == test]))

    for cell, pairs in {
        ("first", "first"): ["ab", "ba"],
        ("first", "second"): ["ab", "ac"],
        ("all the others", "first"): ["ca", "cb"],
    }.items():
        expected = np.mean([score(*pair) for pair in pairs])
        assert results.loc[cell, "balanced_accuracy"] == pytest.approx(expected, abs=1e-3)
        assert results.loc[cell, "training_people_count"] == 1
        assert results.loc[cell, "low"] < expected < results.loc[cell, "high"]
