import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import cap_features as cf
from cap_features.studies import ScalogramStudy, WakeStudy
from cap_features.studies._wake import wake_features


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["knn", "bagged_trees"])
def test_real_wake_against_deep_sleep(shared, kind):
    data = wake_features(shared / "ucd/wake_vs_deep")
    result = cf.evaluate(cf.PhaseClassifier(kind, precomputed=True), data.X, data.y, data.groups)
    assert result.metrics["balanced_accuracy"] >= 0.87


def test_the_script_for_added_features_cuts_the_studys_epochs(shared):
    script = runpy.run_path(str(Path(__file__).parents[2] / "experiments/added_features.py"))
    first = min((shared / "ucd/wake_vs_deep").glob("*.npz"))
    X, y, _ = script["short_epochs"](first)
    data = wake_features(first.parent).of_nights([first.stem])
    own = cf.WaveletFeatures(script["MEASURES"]["paper"]).transform(X)
    assert (own == data.X.to_numpy()).all() and (y == data.y).all()


@pytest.mark.slow
def test_the_study_reads_the_files_that_the_manual_describes(cli, tmp_path):
    rng, stages = np.random.default_rng(0), np.array(["W", "N3"] * 2)
    for person, rate in enumerate((128, 128, 100)):
        slow = np.sin(2 * np.pi * np.arange(30 * rate) / rate)
        epochs = rng.normal(0, 10, (4, 30 * rate)) + 60 * np.outer(stages == "N3", slow)
        np.savez(f"p{person}.npz", digital=epochs, gain=1, offset=0, rate=rate, stage=stages)
    study = WakeStudy(classifiers=["bagged_trees"], folds=3)
    cli("--data", ".", "--out", "out", experiment=study)
    results = json.loads((tmp_path / "out/evaluation.json").read_text())["results"]
    assert {row["split"] for row in results} == {"pooled", "subject"}
    assert min(row["balanced_accuracy"] for row in results) > 0.9


@pytest.mark.parametrize(
    ("study", "source"), [(WakeStudy, ["--data", "."]), (ScalogramStudy, ["--simulated"])]
)
@pytest.mark.parametrize(
    ("flags", "weights"),
    [([], "mine.pth"), (["--weights", "none"], None), (["--weights", "imagenet"], "imagenet")],
)
def test_the_flag_overrides_a_scripts_weights(cli, monkeypatch, study, source, flags, weights):
    def run(self, *arguments, **options):
        raise cf.InputError(f"from {self.weights}.")

    monkeypatch.setattr(study, "run", run)
    result = cli(*source, *flags, experiment=study(weights="mine.pth"), status=1)
    assert f"from {weights}." in result.err
