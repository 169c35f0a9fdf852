import pytest

import cap_features as cf
from cap_features.studies._wake import wake_features


@pytest.mark.parametrize("kind", ["knn", "bagged_trees"])
def test_real_wake_against_deep_sleep(shared, kind):
    X, y, subjects = wake_features(shared / "ucd/wake_vs_deep").task("")
    result = cf.evaluate(cf.PhaseClassifier(kind, precomputed=True), X, y, subjects)
    assert result.metrics["balanced_accuracy"] >= 0.87
