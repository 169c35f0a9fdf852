import runpy
from pathlib import Path

import pytest

import cap_features as cf
from cap_features.studies._wake import wake_features


@pytest.mark.parametrize("kind", ["knn", "bagged_trees"])
def test_real_wake_against_deep_sleep(shared, kind):
    X, y, subjects = wake_features(shared / "ucd/wake_vs_deep").task("")
    result = cf.evaluate(cf.PhaseClassifier(kind, precomputed=True), X, y, subjects)
    assert result.metrics["balanced_accuracy"] >= 0.87


def test_the_script_for_added_features_cuts_the_studys_epochs(shared):
    script = runpy.run_path(str(Path(__file__).parents[2] / "experiments/added_features.py"))
    first = min((shared / "ucd/wake_vs_deep").glob("*.npz"))
    X, y, _ = script["short_epochs"](first)
    features, labels, subjects = wake_features(first.parent).task("")
    own = cf.WaveletFeatures(script["MEASURES"]["paper"]).transform(X)
    assert (own == features[subjects == first.stem]).all() and (y == labels[: len(y)]).all()
