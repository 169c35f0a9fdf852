import json
import re

import pandas as pd
import pytest

import cap_features as cf

pytestmark = pytest.mark.slow


def test_features_evaluate_explain(cli, folder, tmp_path):
    cli("features", folder, "--out", "f.csv", "--jobs", 1)
    table = pd.read_csv(tmp_path / "f.csv")
    recording = cf.read_recording(folder / "a.edf")
    X, _ = cf.make_epochs(recording, cf.read_scoring(folder / "a.txt", recording))
    assert table[table["name"] == "a"].filter(like="D3").to_numpy() == pytest.approx(
        cf.WaveletHjorth().transform(X)[:, 9:12]
    )

    from_table = cli("evaluate", "f.csv", "--classifier", "knn").out
    assert from_table == cli("evaluate", folder, "--classifier", "knn", "--jobs", 1).out
    assert re.search(r"Simulated data.*pooled.*subject", from_table, re.DOTALL)
    assert len(list(tmp_path.glob("results/cache/*.npz"))) == 3

    cli("explain", "f.csv", "--task", "subtype", "--max-rows", 10)
    ranking = pd.read_csv(tmp_path / "results/shap_ranking.csv")
    assert len(ranking) == 18 and ranking["mean_abs_shap"].is_monotonic_decreasing
    assert len(list(tmp_path.glob("results/shap_*.png"))) == 4
    assert (tmp_path / "results/shap.html").read_text(encoding="utf-8").count("data:image/png") == 4


def test_cached_features_are_used_until_the_scoring_changes(cli, folder, tmp_path, monkeypatch):
    arguments = ("evaluate", folder, "--classifier", "knn", "--jobs", 1)
    cli(*arguments)
    monkeypatch.setattr("cap_features.features._night_epochs.load_scored_night", None)
    cli(*arguments)
    with pytest.raises(TypeError):
        cli(*arguments, "--rate", 64)


@pytest.mark.parametrize("kind", ["night", "phase"])
def test_train_score_explain_compare(cli, folder, tmp_path, kind):
    cli("train", folder, "--kind", kind, "--out", "m.capmodel", "--jobs", 1)
    held_out = cf.load_model(tmp_path / "m.capmodel").training_["subject_wise"]
    cli("score", folder, "--model", "m.capmodel", "--out", "out", "--jobs", 1)
    report = (tmp_path / "out/a_report.html").read_text(encoding="utf-8")
    assert (
        "On held-out subjects (simulated data)" in report and f"{held_out['kappa']:.3f}" in report
    )
    assert (
        "activity" in cli("explain", folder / "a.edf", "--model", "m.capmodel", "--max-rows", 4).out
    )

    cohort = json.loads(cli("compare", folder, "out", "--json", "--out", "compared").out)
    inside = json.loads((tmp_path / "out/b_summary.json").read_text())["agreement"]
    assert [night["name"] for night in cohort["nights"]] == ["a", "b", "c"]
    assert cohort["nights"][1]["f1"] == inside["f1"]
    assert "Bland-Altman" in (tmp_path / "compared/agreement.html").read_text(encoding="utf-8")
    assert "Kappa" in cli("compare", folder / "a.txt", "out/a_events.tsv").out
