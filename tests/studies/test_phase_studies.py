import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.features import as_wavelet
from cap_features.studies import AllCohortsStudy, FilterSearchStudy, PhaseStudy, WholeNightStudy
from filterbank_design import design_filter_bank


def saved(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.slow
def test_says_its_fits_and_makes_each_once_across_a_kill(
    compute, folder, tmp_path, capsys, monkeypatch
):
    fit = GaussianNB.fit
    fits = []
    stops_after = None

    def counted(model, X, y):
        if len(fits) == stops_after:
            raise KeyboardInterrupt
        fits.append(len(y))
        return fit(model, X, y)

    monkeypatch.setattr(GaussianNB, "fit", counted)
    study = PhaseStudy(classifiers=[GaussianNB()], rate=64, folds=3)
    whole = compute(study, folder, tmp_path / "whole")
    assert re.search(r"up to (\d+) fits", capsys.readouterr().err)[1] == str(len(fits)) == "12"

    fits.clear()
    stops_after = 5
    with pytest.raises(KeyboardInterrupt):
        compute(study, folder, tmp_path / "cut")
    stops_after = None
    resumed = compute(study, folder, tmp_path / "cut")
    assert len(fits) == 12
    pd.testing.assert_frame_equal(resumed.overview, whole.overview)


@pytest.mark.slow
def test_a_study_gives_what_python_gives_whatever_is_cached(compute, folder):
    nights = [
        (r := cf.read_recording(path), cf.read_scoring(path.with_suffix(".txt"), r))
        for path in sorted(folder.glob("*.edf"))
    ]
    epochs = [cf.make_epochs(*night, rate=64) for night in nights]
    X, y = map(np.concatenate, zip(*epochs, strict=True))
    groups = np.repeat(["a", "b", "c"], [len(labels) for _, labels in epochs])
    aucs = set()
    for settings in [
        {},
        {"wavelet": design_filter_bank(8, 4)},
        {"wavelet": design_filter_bank(12, 2)},
        {"log_scale": False},
    ]:
        study = PhaseStudy(classifiers=[GaussianNB()], rate=64, folds=3, **settings)
        result = compute(study, folder).assessments["phase"].evaluations["GaussianNB()", "subject"]
        model = cf.PhaseClassifier(GaussianNB(), **settings)
        expected = cf.evaluate(model, X, y, groups, folds=3).metrics["auc"]
        assert result.metrics["auc"] == pytest.approx(expected, abs=1e-5)
        aucs.add(round(expected, 4))
    assert len(aucs) == 4


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        (["--filter-length", 8], {"wavelet": design_filter_bank(8, 4)}),
        (["--vanishing-moments", 2], {"wavelet": design_filter_bank(12, 2)}),
        (["--no-log-scale"], {"log_scale": False}),
    ],
)
def test_a_flag_changes_the_scripts_setting(cli, flags, settings):
    run = []

    class Watched(PhaseStudy):
        def run(self, *arguments, **options):
            run.append(self)
            raise cf.InputError("seen")

    cli("--simulated", *flags, experiment=Watched(), status=1)
    expected = PhaseStudy(**settings)
    assert run[0].log_scale == expected.log_scale
    assert as_wavelet(run[0].wavelet).dec_lo == as_wavelet(expected.wavelet).dec_lo


@pytest.mark.parametrize("flags", [("--filter-length", 7), ("--vanishing-moments", 7)])
def test_an_impossible_filter_is_wrong_usage(cli, flags):
    assert "7" in cli("--simulated", *flags, experiment="healthy", status=2).err


@pytest.fixture(scope="module")
def misfiled(tmp_path_factory):
    from cap_features.nights import simulate_files

    data = tmp_path_factory.mktemp("misfiled")
    simulate_files(["wrong", "other"], data, hours=4, rate=100, jobs=1)
    shutil.copy(data / "other.txt", data / "wrong.txt")
    return data


@pytest.mark.slow
def test_training_nights_get_the_stage_check(cli, misfiled, tmp_path):
    for command in (
        ("features", "--rate", 64, "--out", "f.csv"),
        ("train", "--kind", "rem", "--max-epochs", 1),
    ):
        assert "wrong: The hypnogram" in cli(*command, misfiled / "wrong.edf").err
    with pytest.warns(cf.InputWarning, match="^wrong"):
        WholeNightStudy(parameters={"n_estimators": 2}).run(misfiled, tmp_path, jobs=1)
    notes = saved(tmp_path / "whole_night.json")["warnings"]
    assert [note[:5] for note in notes if "The hypnogram" in note] == ["wrong"]


@pytest.mark.slow
def test_all_cohorts_gives_ours_minus_published(compute):
    study = AllCohortsStudy(["narcolepsy"], classifiers=[GaussianNB(), "knn"], rate=64, folds=2)
    results = compute(study, None)
    published = [row["published_kappa"] and float(row["published_kappa"]) for row in results.rows()]
    assert published == [None, None, 0.872, None, None, None, 0.9, None]
    for row in results.rows():
        assert row["accuracy_low"] < row["accuracy"] < row["accuracy_high"]
        difference = row["published_kappa"] and row["kappa"] - float(row["published_kappa"])
        assert row["kappa_minus_published"] == pytest.approx(difference, abs=1e-5)
    assert len(results.mean_abs_shap("subtype")["narcolepsy"]) == 18


@pytest.mark.slow
def test_filter_search_compares_like_with_like(cli, compute, folder, tmp_path):
    flags = ("--filter-length", 8, "--vanishing-moments", 2, "--rate", 64, "--jobs", 1)
    cli("--data", folder, *flags, experiment=FilterSearchStudy(classifier=GaussianNB()))
    result = saved(tmp_path / "results/filter_search.json")
    assert [row["against"] for row in result["comparisons"]] == ["db4", "sym4"] * 2
    assert all(row["low"] < row["difference"] < row["high"] for row in result["comparisons"])
    alone = compute(PhaseStudy(None, "sym4", [GaussianNB()], rate=64), folder).overview["auc"]
    assert result["results"][2]["auc"] == pytest.approx(alone.iloc[1], abs=1e-6)
    assert result["results"][0]["auc"] != pytest.approx(alone.iloc[1], abs=1e-6)
