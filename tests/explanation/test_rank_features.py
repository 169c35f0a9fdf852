"""``rank_features``: held-out people, intervals over them, and any model."""

import mne
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

import cap_features as cf
from cap_features.explanation._ranking import ranking_of
from cap_features.studies._wake import wake_features

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(600, 4)), columns=["weak", "noise", "strong", "hum"])
Y = np.where(3 * X["strong"] + X["weak"] + RNG.normal(0, 0.5, 600) > 0, "A", "B")
PEOPLE = np.repeat(list("abcdef"), 100)
COLUMNS = ["feature", "mean_abs_shap", "interval_low", "interval_high"]
COLUMNS += ["rank", "rank_low", "rank_high"]


class Additive(ClassifierMixin, BaseEstimator):
    """Its probability is linear, so its SHAP values are known. It refuses its training people."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.seen_ = set(X[:, 0])
        return self

    def predict_proba(self, X):
        share = 0.5 + 0.1 * X[:, 1] + 0.01 * X[:, 2]
        return np.column_stack([share, 1 - share])

    def predict(self, X):
        assert not self.seen_ & set(X[:, 0])
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def test_the_value_is_the_mean_over_people_and_not_over_epochs():
    sizes = np.array([1.0, 2.0, 3.0, 4.0])
    people = np.repeat(np.arange(4), [400, 20, 20, 20])
    signs = np.resize([1, 1, -1, -1], len(people))
    rows = np.column_stack([people, sizes[people] * signs, signs])
    labels = np.resize([0, 1], len(people))
    ranking = cf.rank_features(Additive(), rows, labels, people).set_index("feature")
    assert ranking["mean_abs_shap"].to_dict() == pytest.approx(
        {"x1": 0.25, "x2": 0.01, "x0": 0}, abs=0.01
    )
    low, high = stats.ttest_1samp(0.1 * sizes, 0).confidence_interval()
    interval = ranking.loc["x1", ["interval_low", "interval_high"]].tolist()
    assert interval == pytest.approx([low, high], abs=0.03)


def test_each_epoch_is_explained_by_the_model_that_held_it_out():
    model = cf.PhaseClassifier(precomputed=True)
    ranking, explanation = cf.rank_features(
        model, X, Y, PEOPLE, tune=True, max_rows=60, return_explanation=True
    )
    rows = np.array(explanation.instance_names, int)
    tuned = cf.evaluate(model, X, Y, PEOPLE, tune=True).probabilities[rows]
    untuned = cf.evaluate(model, X, Y, PEOPLE).probabilities[rows]
    predictions = explanation.base_values + explanation.values.sum(axis=1)
    np.testing.assert_allclose(predictions, tuned, atol=1e-9)
    assert not np.allclose(tuned, untuned)
    assert np.unique(PEOPLE[rows], return_counts=True)[1].tolist() == [10] * 6
    assert list(ranking) == COLUMNS and ranking["feature"][:2].tolist() == ["strong", "weak"]
    assert ranking.loc[0, ["rank", "rank_low", "rank_high"]].tolist() == [1, 1, 1]
    assert "60 epochs of 6 people" in ranking.attrs["method"]


@pytest.mark.parametrize("people", [4, 6, 15])
def test_intervals_hold_the_true_value_and_rank_19_times_in_20(people):
    rng = np.random.default_rng(people)
    truth = np.array([1.0, 0.95, 0.8, 0.75, 0.5])
    held = []
    for _ in range(150):
        table = ranking_of(pd.DataFrame(rng.normal(truth, 0.1, (people, 5)))).sort_index()
        ranks = np.arange(1, 6)
        has_value = (table["interval_low"] <= truth) & (truth <= table["interval_high"])
        held.append([has_value, (table["rank_low"] <= ranks) & (ranks <= table["rank_high"])])
    values, ranks = np.mean(held, axis=(0, 2))
    assert 0.92 < values < 0.98 and ranks > 0.94


@pytest.mark.parametrize(
    ("groups", "said"),
    [(None, "pooled"), (["a"] * 600, "pooled"), (PEOPLE < "d", "need 3 people")],
)
def test_too_few_people_are_said(groups, said):
    with pytest.warns(cf.InputWarning) as caught:
        ranking = cf.rank_features(LogisticRegression(), X, Y, groups, max_rows=50)
    assert any(said in str(warning.message) for warning in caught)
    assert said in ranking.attrs["method"] and ranking["feature"][0] == "strong"
    assert ranking[["interval_low", "interval_high", "rank_low", "rank_high"]].isna().all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        LinearSVC(),
        DecisionTreeClassifier(max_depth=3),
        cf.PhaseClassifier("boosted_trees", precomputed=True, n_estimators=5),
        make_pipeline(PCA(4), LogisticRegression()),
        make_pipeline(SelectKBest(k=2), LogisticRegression()),
        GridSearchCV(LogisticRegression(), {"tol": [1e-4, 1e-3]}, cv=GroupKFold(2)),
        CalibratedClassifierCV(LinearSVC(), cv=2),
    ],
)
@pytest.mark.parametrize("table", [X, pl.DataFrame(X.to_dict("list"))])
def test_any_classifier_of_any_table(model, table):
    ranking = cf.rank_features(model, table, Y[:, None], PEOPLE, folds=2, max_rows=30)
    assert ranking["feature"][:2].tolist() == ["strong", "weak"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        cf.PhaseClassifier("bagged_trees", levels=2),
        make_pipeline(cf.WaveletHjorth(levels=2), LogisticRegression()),
        CalibratedClassifierCV(cf.PhaseClassifier(levels=2), cv=2),
    ],
)
def test_epochs_get_the_names_that_explain_gives_them(model):
    samples = np.random.default_rng(1).normal(size=(120, 2, 64))
    samples[Y[:120] == "A", 1] *= 3
    info = mne.create_info(["Fz", "C4"], 32, "eeg")
    epochs = mne.EpochsArray(1e-6 * samples, info, verbose="error")
    ranking = cf.rank_features(model, epochs, Y[:120], np.arange(120) % 3, max_rows=12)
    assert len(ranking) == 18 and ranking["feature"][0].startswith("C4_")
    assert {"Fz_A2_activity", "C4_D1_complexity"} <= set(ranking["feature"])


def test_a_class_or_feature_that_a_fold_lacks_has_no_share_there():
    labels = np.where((PEOPLE == "a") & (X["hum"] > 1), "C", Y)
    model = cf.PhaseClassifier(LogisticRegression(), features=SelectKBest(k=3))
    with pytest.warns(cf.InputWarning, match="different features"):
        ranking, explanation = cf.rank_features(
            model, X.to_numpy(), labels, PEOPLE, max_rows=60, return_explanation=True
        )
    predictions = explanation.base_values + explanation.values.sum(axis=1)
    rows = np.array(explanation.instance_names, int)
    expected = cf.evaluate(model, X.to_numpy(), labels, PEOPLE).probabilities[rows]
    np.testing.assert_allclose(predictions, expected, atol=1e-9)
    assert ranking["feature"][0] == "x2" and len(ranking) == 4


def test_the_cache_serves_evaluate_and_never_another_sample(tmp_path):
    def rank(cache, **options):
        return cf.rank_features(LogisticRegression(), X, Y, PEOPLE, cache=cache, **options)

    def files():
        return {path.name: path.stat().st_mtime_ns for path in tmp_path.iterdir()}

    first = rank(tmp_path, max_rows=30)
    written = files()
    pd.testing.assert_frame_equal(rank(tmp_path, max_rows=30), first)
    cf.evaluate(LogisticRegression(), X, Y, PEOPLE, cache=tmp_path)
    assert files() == written
    for options in ({"max_rows": 60}, {"max_rows": 30, "random_state": 1}):
        pd.testing.assert_frame_equal(rank(tmp_path, **options), rank(None, **options))
        assert not rank(tmp_path, **options).equals(first)


@pytest.mark.slow
def test_a_night_scorer_is_ranked_on_other_peoples_nights(people):
    recordings, scorings = zip(*people[:3], strict=True)
    model = cf.NightScorer(n_estimators=4)
    ranking = cf.rank_features(model, recordings, scorings, list("abc"), max_rows=90)
    assert "90 epochs of 3 people" in ranking.attrs["method"]
    assert ranking["interval_high"][0] > ranking["mean_abs_shap"][0] > 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["knn", "bagged_trees"])
def test_two_seeds_agree_on_real_wake_against_deep_sleep(shared, kind):
    data = wake_features(shared / "ucd/wake_vs_deep")
    ranks = [
        cf.rank_features(
            cf.PhaseClassifier(kind, precomputed=True, random_state=seed),
            data.X,
            data.y,
            data.groups,
            random_state=seed,
        ).set_index("feature")["rank"]
        for seed in (0, 1)
    ]
    assert ranks[0].corr(ranks[1]) >= 0.98
