"""``evaluate(cache=)`` gives what a fresh run gives, and fits no more than it must."""

import sys
from functools import partial, wraps

import numpy as np
import pandas as pd
import pytest
import sklearn
from imblearn.pipeline import make_pipeline as make_resampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneGroupOut
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import cap_features as cf

RNG = np.random.default_rng(0)
Y = np.array(["A", "B"] * 45)
X = RNG.normal(size=(90, 64)) * np.where(Y == "A", 1.3, 1)[:, None]
GROUPS = np.repeat(["ann", "bo", "cy"], 30)
SETTINGS = {"power": 1}


def evaluate(model, cache, **changes):
    return cf.evaluate(model, **{"X": X, "y": Y, "groups": GROUPS, "cache": cache} | changes)


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.predictions, second.predictions)
    np.testing.assert_array_equal(first.probabilities, second.probabilities)
    assert first.best_params == second.best_params


def files_in(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (cf.PhaseClassifier(), {"tune": True}),
        (cf.PhaseClassifier(GaussianNB(), wavelet="db2"), {"y": pd.Series(Y, dtype=object)}),
        (make_pipeline(FunctionTransformer(np.abs), GaussianNB()), {"split": LeaveOneGroupOut()}),
        (make_resampling_pipeline(RandomUnderSampler(random_state=0), GaussianNB()), {}),
        (GridSearchCV(LogisticRegression(), {"tol": np.array([1e-4, 0.1])}, cv=GroupKFold(2)), {}),
        (GaussianNB(), {"X": pd.DataFrame(X).add_prefix("t"), "y": Y == "A"}),
    ],
)
def test_a_second_run_fits_nothing_and_gives_the_same(model, options, tmp_path):
    evaluate(model, tmp_path, **options)
    written = files_in(tmp_path)
    assert_same(evaluate(model, tmp_path, **options), evaluate(model, None, **options))
    assert len(written) == 3 and files_in(tmp_path) == written


@pytest.mark.parametrize(
    "change",
    [
        {"X": X[:, ::-1]},
        {"y": np.roll(Y, 1)},
        {"groups": np.roll(GROUPS, 7)},
        {"random_state": 1},
        {"folds": 2},
        {"tune": {"n_neighbors": [1, 2]}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_inputs_are_not_taken_for_the_kept_ones(change, tmp_path):
    options = {"split": "pooled", "folds": 3}
    evaluate(cf.PhaseClassifier(), tmp_path, **options)
    options |= change
    again = evaluate(cf.PhaseClassifier(), tmp_path, **options)
    assert_same(again, evaluate(cf.PhaseClassifier(), None, **options))
    assert len(files_in(tmp_path)) > 3


def raised(values, axis=None):
    return np.abs(values) ** SETTINGS["power"]


@wraps(np.std)
def disguised(values):
    return raised(values)


class Raising(GaussianNB):
    def fit(self, X, y):
        return super().fit(raised(X), y)


@pytest.mark.parametrize(
    "make",
    [
        Raising,
        lambda: cf.PhaseClassifier(Raising()),
        lambda: make_pipeline(FunctionTransformer(raised), GaussianNB()),
        lambda: make_pipeline(FunctionTransformer(partial(raised, axis=1)), GaussianNB()),
        lambda: make_pipeline(FunctionTransformer(lambda X: raised(X)), GaussianNB()),
        lambda: make_pipeline(FunctionTransformer(disguised), GaussianNB()),
        lambda: make_pipeline(
            FrozenEstimator(StandardScaler().fit(raised(X))), LogisticRegression()
        ),
    ],
)
def test_a_users_code_is_run_again_and_that_is_said_once(make, tmp_path, monkeypatch):
    results = []
    for power in (1, 2):
        monkeypatch.setitem(SETTINGS, "power", power)
        with pytest.warns(cf.InputWarning, match="folds are not kept") as caught:
            results.append(evaluate(make(), tmp_path))
        assert sum(issubclass(each.category, cf.InputWarning) for each in caught) == 1
        assert_same(results[-1], evaluate(make(), None))
    assert not np.array_equal(results[0].probabilities, results[1].probabilities)
    assert not files_in(tmp_path)


def test_a_version_does_not_vouch_for_a_package_that_is_being_edited(tmp_path, monkeypatch):
    (tmp_path / "lab_models.py").write_text(
        "from sklearn.naive_bayes import GaussianNB\n"
        "__version__ = '1.0'\n"
        "class Mine(GaussianNB): pass\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lab_models", raising=False)
    from lab_models import Mine

    with pytest.warns(cf.InputWarning, match="holds Mine"):
        evaluate(Mine(), tmp_path / "cache")


def test_folds_of_own_measures_are_kept_by_their_values(tmp_path, monkeypatch):
    features = cf.WaveletFeatures([lambda band: raised(band).mean(axis=-1)])
    model = cf.PhaseClassifier(features=features)
    for power, count in ((1, 3), (1, 3), (4, 6)):
        monkeypatch.setitem(SETTINGS, "power", power)
        assert_same(evaluate(model, tmp_path), evaluate(model, None))
        assert len(files_in(tmp_path)) == count


def test_a_search_that_chooses_an_object_gives_it_every_time(tmp_path):
    for _ in range(2):
        with pytest.warns(cf.InputWarning, match="not kept"):
            result = evaluate(cf.PhaseClassifier(), tmp_path, tune={"classifier": [GaussianNB()]})
        assert isinstance(result.best_params[0]["classifier"], GaussianNB)


def test_a_damaged_file_is_made_again(tmp_path):
    first = evaluate(GaussianNB(), tmp_path)
    for length, path in zip((0, 10, 400), tmp_path.glob("*"), strict=True):
        path.write_bytes(path.read_bytes()[:length])
    assert_same(evaluate(GaussianNB(), tmp_path), first)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folds_warning_comes_from_a_worker_and_from_the_cache(jobs, tmp_path):
    one_in_volts = np.where((GROUPS == "cy")[:, None], 1e-6 * X, X)
    for _ in range(2):
        with pytest.warns(cf.InputWarning, match="far outside") as caught:
            evaluate(cf.PhaseClassifier(), tmp_path, X=one_in_volts, n_jobs=jobs)
        assert [warning.filename for warning in caught] == [__file__]


def test_workers_keep_scikit_learns_configuration():
    first_column = FunctionTransformer(lambda table: table[["x0"]])
    model = make_pipeline(StandardScaler(), first_column, GaussianNB())
    with sklearn.config_context(transform_output="pandas"):
        assert_same(evaluate(model, None, n_jobs=2), evaluate(model, None))
