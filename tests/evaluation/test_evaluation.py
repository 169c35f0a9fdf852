import json
from datetime import datetime

import numpy as np
import pytest
from sklearn import metrics
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.datasets import make_classification
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.svm import LinearSVC

import cap_features as cf
from cap_features.evaluation import binary_metrics

X, CODES = make_classification(600, 6, n_informative=4, n_classes=3, random_state=0)
Y, SUBJECTS = np.array(["A1", "A2", "A3"])[CODES], np.arange(600) % 6
MODEL = cf.PhaseClassifier(precomputed=True)


def test_measures_equal_scikit_learns():
    result = cf.evaluate(MODEL, X, Y, SUBJECTS)
    predicted = result.predictions["predicted"].to_numpy(str)
    assert result.metrics == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(Y, predicted),
            "balanced_accuracy": metrics.balanced_accuracy_score(Y, predicted),
            "macro_f1": metrics.f1_score(Y, predicted, average="macro"),
            "kappa": metrics.cohen_kappa_score(Y, predicted),
            "auc": cross_val_score(
                MODEL, X, Y, groups=SUBJECTS, cv=GroupKFold(6), scoring="roc_auc_ovr"
            ).mean(),
        }
    )
    np.testing.assert_array_equal(result.confusion_matrix, metrics.confusion_matrix(Y, predicted))
    np.testing.assert_allclose(
        result.per_class[["precision", "recall", "f1", "count"]].T,
        metrics.precision_recall_fscore_support(Y, predicted, average=None),
    )
    assert result.per_class["specificity"]["A1"] == metrics.recall_score(
        Y != "A1", predicted != "A1"
    )
    assert result.per_subject["accuracy"][2] == (predicted == Y)[SUBJECTS == 2].mean()
    assert json.loads(json.dumps(result.to_dict()))["fold_count"] == 6
    assert len(result.plot().axes) == 3


def test_a_model_that_knows_nothing_has_an_auc_of_one_half():
    labels = np.where(np.arange(600) // 6 < 10 + 15 * SUBJECTS, "A", "B")
    result = cf.evaluate(DummyClassifier(), X, labels, SUBJECTS)
    assert metrics.roc_auc_score(labels == "A", result.probabilities[:, 0]) < 0.3
    assert result.metrics["auc"] == 0.5 and result.per_class["auc"].tolist() == [0.5, 0.5]
    drawn = result.plot().axes[1].lines[0]
    np.testing.assert_allclose(drawn.get_xdata(), drawn.get_ydata())


def test_a_fold_that_lacks_a_class_gives_no_auc():
    labels = np.where((Y == "A1") & (SUBJECTS > 0), "A", "B")
    result = cf.evaluate(MODEL, X, labels, SUBJECTS)
    areas = [
        metrics.roc_auc_score(labels[own] == "A", result.probabilities[own, 0])
        for own in (subject == SUBJECTS for subject in range(1, 6))
    ]
    assert result.metrics["auc"] == pytest.approx(np.mean(areas))
    assert sorted(result.per_fold["auc"].dropna()) == pytest.approx(sorted(areas))
    assert result.per_fold["count"].tolist() == [100] * 6


def test_only_pooled_folds_reward_knowing_the_person():
    subjects = np.repeat(np.arange(40), 15)
    rng = np.random.default_rng(0)
    features = rng.normal(size=(40, 6))[subjects] + rng.normal(0, 0.01, (600, 6))
    pooled, subject = (
        cf.evaluate(MODEL, features, subjects % 2, subjects, split)
        for split in ("pooled", "subject")
    )
    assert pooled.metrics["accuracy"] > 0.99
    assert subject.metrics["accuracy"] < 0.7
    assert subject.predictions.groupby("subject")["fold"].nunique().max() == 1


class Spy(ClassifierMixin, BaseEstimator):
    """Fails if asked about a subject (the only feature) that it was fitted on."""

    fitted = []  # noqa: RUF012

    def __init__(self, setting=0):
        self.setting = setting

    def fit(self, X, y):
        self.classes_, self.seen_ = np.unique(y), set(X[:, 0])
        self.fitted.append(self.seen_)
        return self

    def predict_proba(self, X):
        assert not self.seen_ & set(X[:, 0])
        return np.full((len(X), 3), 1 / 3)

    def predict(self, X):
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def test_tuning_never_sees_the_test_fold():
    result = cf.evaluate(Spy(), SUBJECTS[:, None], Y, SUBJECTS, tune={"setting": [0, 1]})
    assert len(Spy.fitted) == 6 * 7 and len(result.best_params) == 6
    for fold, held_out in result.predictions.groupby("fold")["subject"]:
        assert not set(held_out) & set().union(*Spy.fitted[7 * fold : 7 * fold + 7])


def test_default_grid_and_foreign_models():
    assert (
        "n_neighbors" in cf.evaluate(MODEL, X, Y, split="pooled", folds=2, tune=True).best_params[0]
    )
    assert cf.evaluate(LinearSVC(), X, Y, SUBJECTS).metrics["auc"] > 0.7


def test_class_that_one_subject_alone_has():
    labels = np.where((Y == "A1") & (SUBJECTS > 0), "A2", Y)
    assert cf.evaluate(MODEL, X, labels, SUBJECTS).per_class["recall"]["A1"] == 0


def test_subject_folds_need_subjects():
    with pytest.raises(ValueError, match="groups="):
        cf.evaluate(MODEL, X, Y)
    with pytest.raises(cf.InputError, match="two subjects"):
        cf.evaluate(MODEL, X, Y, np.zeros(600))


STAGES = [(0, 200, "N2"), (200, 100, "W")]
EXPERT = cf.Scoring(STAGES, [(10, 10, "A1"), (40, 10, "A2"), (70, 10, "A3")])
PROBABILITY = np.random.default_rng(0).random(300).round(1)
OTHER = cf.Scoring(
    STAGES, [(15, 5, "A1"), (40, 10, "A3"), (150, 5, "A1"), (250, 9, "A3")], probability=PROBABILITY
)


def test_agreement_by_hand():
    found = cf.agreement(EXPERT, OTHER)
    seconds = np.arange(200)
    truth, marked = np.isin(seconds // 10, [1, 4, 7]), np.isin(seconds // 5, [3, 8, 9, 30])
    expected = {
        "precision": 15 / 20,
        "recall": 15 / 30,
        "f1": 30 / 50,
        "kappa": metrics.cohen_kappa_score(truth, marked),
        "auc": metrics.roc_auc_score(truth, PROBABILITY[:200]),
        "event_precision": 2 / 3,
        "event_recall": 2 / 3,
        "cap_rate_error_points": -30,
        "subtype_macro_f1": 0.5 / 3,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["subtype_confusion"]["A2"] == {"A1": 0, "A2": 0, "A3": 1}


def test_one_long_mark_matches_one_event_only():
    found = cf.agreement(EXPERT, cf.Scoring(STAGES, [(10, 40, "A1")]))
    assert (found["event_recall"], found["event_precision"], found["auc"]) == (1 / 3, 1, None)


def test_scorings_are_aligned_by_clock():
    first = cf.Scoring([(0, 90, "N2")], [(10, 5, "A1")], start=datetime(2009, 1, 1, 0, 0, 30))
    second = cf.Scoring([(90, 90, "N2")], [(100, 5, "A1")], start=datetime(2020, 5, 5, 23, 59))
    assert cf.agreement(first, second)["f1"] == cf.agreement(second, first)["f1"] == 1


def test_bland_altman():
    found = cf.agreement([EXPERT, EXPERT], [OTHER, EXPERT])
    reach = 1.96 * 30 / np.sqrt(2)
    assert found["bland_altman"] == pytest.approx(
        {"bias": -15, "lower_limit": -15 - reach, "upper_limit": -15 + reach}
    )
    assert found["f1"] == pytest.approx(0.8)


@pytest.mark.parametrize(("split", "expected"), [("pooled", [False] * 2), ("subject", [True] * 2)])
def test_only_subject_folds_tell_a_model_who_is_who(split, expected):
    told = []

    class Listener(DummyClassifier):
        def fit(self, X, y, groups=None):
            told.append(groups is not None)
            return super().fit(X, y)

    result = cf.evaluate(Listener(), np.eye(8), [0, 1] * 4, [*"aaaabbbb"], split, folds=2)
    assert told == expected and result.per_subject.index.tolist() == ["a", "b"]


def test_a_class_with_no_test_epochs_has_no_accuracy():
    none = np.zeros(9, bool)
    assert binary_metrics(none, none, np.zeros(9))["accuracy"] is None
    assert binary_metrics(np.arange(9) == 0, none, np.zeros(9))["accuracy"] == 8 / 9
