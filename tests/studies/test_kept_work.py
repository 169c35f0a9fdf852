"""A study that goes on from kept work gives what it would give in a fresh folder."""

import importlib
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features.features import _night_epochs
from cap_features.studies import PhaseStudy

pytestmark = pytest.mark.slow

HELPER = """
import numpy as np
QUANTILE = {}

def level(band):
    return np.percentile(np.abs(band), QUANTILE, axis=-1)

class Level:
    def __call__(self, band):
        return level(band)
"""


def imports_inside(band):
    import edited_helper

    return edited_helper.level(band)


@pytest.fixture
def write_helper(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(quantile):
        (tmp_path / "edited_helper.py").write_text(HELPER.format(quantile))
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("edited_helper"))

    yield write
    del sys.modules["edited_helper"]


@pytest.mark.parametrize(
    ("measure_from", "jobs"),
    [
        (lambda helper: helper.level, 1),
        (lambda helper: helper.Level(), 1),
        (lambda helper: imports_inside, 2),
    ],
    ids=["function", "callable object", "import inside, with workers"],
)
def test_an_edited_helper_counts(measure_from, jobs, write_helper, compute, folder, monkeypatch):
    def overview(helper):
        features = cf.WaveletFeatures([measure_from(helper)])
        study = PhaseStudy(classifiers=[GaussianNB()], rate=64, folds=3, features=features)
        return compute(study, folder, jobs=jobs).overview

    before = overview(write_helper(10))
    helper = write_helper(100)
    data = cf.load_epochs(folder, n_jobs=1)
    model = cf.PhaseClassifier(GaussianNB(), features=cf.WaveletFeatures([helper.level]))
    expected = cf.evaluate(model, data.X, data.y, data.groups).metrics["auc"]
    monkeypatch.setattr(_night_epochs, "load_scored_night", lambda *_: pytest.fail("read again"))
    assert overview(helper)["auc"].iloc[1] == pytest.approx(expected)
    assert before["auc"].iloc[1] != pytest.approx(expected)


class Biased(GaussianNB):
    prior = 0.5

    def fit(self, X, y):
        super().fit(X, y)
        self.class_prior_[0] *= self.prior
        return self


def test_a_users_classifier_is_fitted_again_and_that_is_said_once(
    compute, folder, tmp_path, monkeypatch
):
    study = PhaseStudy(classifiers=[Biased()], rate=64, folds=2)
    results = []
    for prior, out in ((0.5, "out"), (1e-4, "out"), (1e-4, "fresh")):
        monkeypatch.setattr(Biased, "prior", prior)
        with pytest.warns(cf.InputWarning, match="holds Biased") as caught:
            results.append(compute(study, folder, tmp_path / out))
        assert len(caught) == 1
    before, again, fresh = results
    pd.testing.assert_frame_equal(again.overview, fresh.overview)
    explained = (r.assessments["phase"].explained["Biased()"] for r in (again, fresh))
    np.testing.assert_array_equal(*(epochs.values for epochs in explained))
    assert not before.overview.equals(again.overview)
