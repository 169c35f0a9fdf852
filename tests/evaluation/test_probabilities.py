"""Whether held-out probabilities can be trusted, and the figures that show it."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.svm import LinearSVC

import cap_features as cf


def evaluated(model, names):
    X, codes = make_classification(600, 6, n_informative=4, n_classes=len(names), random_state=0)
    y = np.array(names)[codes]
    return cf.evaluate(model, X, y, np.arange(600) % 3), y


def test_the_brier_score_of_two_classes_is_scikit_learns():
    result, y = evaluated(LogisticRegression(), ["A", "B"])
    expected = metrics.brier_score_loss(y == "A", result.probabilities[:, 0])
    assert result.brier_score == result.to_dict()["brier_score"] == pytest.approx(expected)


def test_the_brier_score_of_three_classes_is_the_sum_of_theirs():
    result, y = evaluated(LogisticRegression(), ["A1", "A2", "A3"])
    columns = zip(result.classes, result.probabilities.T, strict=True)
    expected = sum(metrics.brier_score_loss(y == name, column) for name, column in columns)
    assert result.brier_score == pytest.approx(expected)


@pytest.mark.parametrize("names", [["A", "B"], ["A1", "A2", "A3"]])
def test_decision_values_have_no_brier_score(names):
    result, _ = evaluated(LinearSVC(), names)
    assert result.brier_score is None
    with pytest.raises(ValueError, match="CalibratedClassifierCV"):
        result.plot_reliability()


def test_true_probabilities_lie_on_the_diagonal_and_shrunk_ones_do_not():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 1))
    y = rng.random(len(X)) < 1 / (1 + np.exp(-2 * X[:, 0]))

    def largest_error(model):
        figure = cf.evaluate(model, X, y, split="pooled", folds=2).plot_reliability()
        predicted, observed = figure.axes[0].lines[0].get_data()
        return np.abs(predicted - observed).max()

    assert largest_error(LogisticRegression()) < 0.03
    assert largest_error(SGDClassifier("log_loss", alpha=2, random_state=0)) > 0.15


@pytest.mark.parametrize(
    ("names", "drawn"), [(["A", "B"], ["A"]), ([0, 1], [1]), (["x", "y", "z"], ["x", "y", "z"])]
)
def test_panels_have_letters_and_each_distinct_curve_its_auc(names, drawn):
    result, _ = evaluated(LogisticRegression(), names)
    figure = result.plot(name="Mine")
    assert [panel.get_title()[:3] for panel in figure.axes] == ["(a)", "(b)", "(c)"]
    assert figure.get_suptitle() == "Mine, 3 subject folds"
    legend = [text.get_text() for text in figure.axes[1].get_legend().get_texts()]
    assert legend == [f"{name}: AUC {result.per_class['auc'][name]:.3f}" for name in drawn]
