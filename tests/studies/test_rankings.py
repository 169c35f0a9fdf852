"""The studies' SHAP rankings, and the tables and captions that carry them into a paper."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.nights import simulate_files
from cap_features.studies import AllCohortsStudy, PhaseStudy

pytestmark = pytest.mark.slow

CLASSIFIERS = {"Bayes": GaussianNB(), "Linear δ": LogisticRegression(max_iter=1000)}


@pytest.fixture(scope="module")
def written(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    PhaseStudy(classifiers=CLASSIFIERS, rate=256, folds=3).run(folder, out, jobs=1)
    return out


def captions(path):
    return re.findall(r"\\caption\{(.*)\}\\label", path.read_text(encoding="utf-8"))


def test_a_studys_ranking_is_that_of_rank_features_for_every_tuned_classifier(compute, folder):
    study = PhaseStudy(classifiers=["knn", "bagged_trees"], rate=64, folds=3, tune=True)
    explained = compute(study, folder).assessments["subtype"].explained
    data = cf.load_epochs(folder, task="subtype", rate=64, features=cf.WaveletHjorth())
    for name, kind in (("KNN", "knn"), ("Bagged trees", "bagged_trees")):
        model = cf.PhaseClassifier(kind, precomputed=True)
        expected = cf.rank_features(model, data.X, data.y, data.groups, tune=True)
        pd.testing.assert_frame_equal(explained[name].ranking.reset_index(drop=True), expected)


def test_a_leaking_band_is_marked_in_the_csv_and_the_latex(written):
    tables = [pd.read_csv(path) for path in written.glob("phase_files/table*shap*.csv")]
    assert len(tables) == 4
    for table in tables:
        assert set(table.dropna(subset="caveat")["feature"].str[:2]) == {"D1"}
        assert (table["rank_low"] <= table["rank"]).all()
    for name in ("tables.tex", "figures.tex"):
        of_shap = [text for text in captions(written / "phase_files" / name) if "SHAP" in text]
        assert of_shap and all("leakage" in text for text in of_shap)


def test_captions_stand_alone_and_the_main_ones_come_first(written):
    tables = captions(written / "phase_files/tables.tex")
    figures = captions(written / "phase_files/figures.tex")
    for texts in (tables, figures):
        assert len(set(texts)) == len(texts) and min(len(text.split()) for text in texts) >= 12
    assert [text.split()[0] for text in tables[:3]] == ["Classification", "Features", "Features"]
    assert "Bayes in 3 subject-wise folds" in figures[0] and "Each dot" in figures[1]
    assert sum("Each dot" in text for text in figures) == len(CLASSIFIERS) * (1 + 3)


def test_classifiers_are_compared_by_person(written, folder):
    data = cf.load_epochs(folder, task="phase", rate=256)
    results = {
        name: cf.evaluate(cf.PhaseClassifier(classifier), data.X, data.y, data.groups)
        for name, classifier in CLASSIFIERS.items()
    }
    expected = cf.compare_models(results)["mean_difference"].tolist()
    saved = json.loads((written / "phase.json").read_text(encoding="utf-8"))
    rows = saved["model_differences"][: len(expected)]
    assert [row["mean_difference"] for row in rows] == pytest.approx(expected, abs=1e-3)
    assert saved["phase"][1]["brier_score"] == pytest.approx(results["Bayes"].brier_score, abs=1e-4)


def test_the_subband_figure_has_a_subtype_that_the_first_night_lacks(compute, tmp_path):
    simulate_files(["a", "b"], tmp_path / "data", hours=0.5, rate=128, jobs=1)
    first = tmp_path / "data/a.txt"
    first.write_text(first.read_text().replace("MCAP-A3", "MCAP-A1"))
    assert "A3" not in set(cf.read_scoring(first).a_phases["label"])
    study = PhaseStudy(classifiers=[GaussianNB()], rate=64, folds=2)
    assert sorted(compute(study, tmp_path / "data").examples) == ["A1", "A2", "A3", "B"]


def test_a_study_draws_the_selection_curve_on_request(cli, folder, tmp_path):
    features = cf.WaveletHjorth(levels=1)
    study = PhaseStudy(classifiers={"Bayes": GaussianNB()}, rate=64, folds=2, features=features)
    cli("--data", folder, "--selection-curve", "--jobs", 1, experiment=study)
    saved = json.loads((tmp_path / "results/phase.json").read_text(encoding="utf-8"))
    curve = pd.DataFrame(saved["rankings"]["phase"]["Bayes"]["selection_curve"])
    assert curve["k"].tolist() == [1, 2, 3, 4, 5, 6]
    with_all = saved["phase"][1]["balanced_accuracy"]
    assert curve["balanced_accuracy"].iloc[-1] == pytest.approx(with_all, abs=1e-4)
    assert len(list(tmp_path.glob("results/phase_files/figure*how_few*.pdf"))) == 2


def test_all_cohorts_names_a_planted_difference_and_who_is_too_few(tmp_path):
    """One cohort's A-phases get a 24 Hz burst, which lies in D1 at 64 Hz."""
    import edfio

    names = [f"p{number}" for number in range(9)]
    simulate_files(names, tmp_path / "data", hours=0.5, rate=128, jobs=1)
    for name in names[:4]:
        path = tmp_path / f"data/{name}.edf"
        edf = edfio.read_edf(path, lazy_load_data=False)
        eeg = edf.signals[0].data
        time = np.arange(len(eeg)) / 128
        marks = cf.read_scoring(path.with_suffix(".txt"), cf.read_recording(path)).a_phases
        onsets, ends = marks["onset"].to_numpy(), (marks["onset"] + marks["duration"]).to_numpy()
        is_a = ((time[:, None] >= onsets) & (time[:, None] < ends)).any(axis=1)
        edf.signals[0].update_data(eeg + 25 * is_a * np.sin(2 * np.pi * 24 * time))
        edf.write(path)
    cohorts = {"fast": names[:4], "plain": names[4:8], "lone": names[8:]}
    study = AllCohortsStudy(cohorts, classifiers=[GaussianNB()], rate=64, folds=2, repair=False)
    with pytest.warns(cf.InputWarning, match="lone"):
        report = replace(study, scaling="robust").run(tmp_path / "data", tmp_path, jobs=1).report
    saved = json.loads(report.with_suffix(".json").read_text(encoding="utf-8"))
    found = pd.DataFrame(saved["cohort_differences"]).query("cohort == 'fast'")
    assert saved["cohort_comparison_count"] == 2 * 18
    assert set(found["feature"].str[:2]) == {"D1"} and set(found["task"]) == {"phase"}
    page = report.read_text(encoding="utf-8")
    assert "which leaves out lone" in page and "Too few people for an interval" in page
    assert len(re.findall("<figcaption>SHAP values of", page)) == 2 * len(cohorts)
