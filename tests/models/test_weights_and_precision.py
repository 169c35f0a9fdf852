"""What a user's classifier needs reaches it: the weights, and its precision."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cap_features as cf
from cap_features.models._heads import scale_of

X = np.random.default_rng(0).normal(size=(60, 128))
SINGLE = X.astype(np.float32)
Y = np.arange(60) % 2
PRIOR = DummyClassifier()
VOTE = VotingClassifier([("prior", PRIOR), ("none", "drop")], voting="soft")


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "classifier",
    [
        VOTE,
        StackingClassifier([("prior", PRIOR)], PRIOR, cv=2),
        GridSearchCV(VOTE, {}, cv=2),
        GridSearchCV(make_pipeline(StandardScaler(), PRIOR), {}, cv=2),
    ],
)
def test_class_weights_are_passed_on(classifier, routing):
    with config_context(enable_metadata_routing=routing):
        model = cf.PhaseClassifier(classifier, precomputed=True, class_weight={0: 3}).fit(X, Y)
    np.testing.assert_allclose(model.predict_proba(X)[0], [0.75, 0.25])


@pytest.mark.parametrize(
    ("member", "cause"),
    [(KNeighborsClassifier(), "KNeighborsClassifier.fit"), (make_pipeline(PRIOR), "pipeline")],
)
def test_a_member_that_cannot_be_weighted_is_named(member, cause):
    vote = VotingClassifier([("member", member)])
    with pytest.raises(ValueError, match=cause):
        cf.PhaseClassifier(vote, precomputed=True, class_weight={0: 3}).fit(X, Y)


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        cf.PhaseClassifier,
        lambda net: cf.PhaseClassifier(net, features=cf.WaveletFeatures()),
        lambda net: make_pipeline(cf.WaveletHjorth(), StandardScaler(), net),
    ],
)
def test_a_network_trains_on_float32(build):
    skorch = pytest.importorskip("skorch")
    nn = pytest.importorskip("torch.nn")
    module = nn.Sequential(nn.Linear(18, 2), nn.Softmax(dim=1))
    model = build(skorch.NeuralNetClassifier(module, max_epochs=1, train_split=None, verbose=0))
    assert len(cf.evaluate(model, SINGLE, Y, split="pooled", folds=2).predictions) == 60
    model.fit(SINGLE, Y)
    np.testing.assert_allclose(model.predict_proba(X), model.predict_proba(SINGLE), atol=1e-4)
    assert np.isfinite(cf.explain(model, SINGLE[:2], permutations=1).values).all()


def test_float64_stays_where_it_works():
    model = cf.PhaseClassifier(LogisticRegression()).fit(SINGLE, Y)
    assert model.classifier_.coef_.dtype == np.float64
    assert cf.WaveletHjorth().fit(X).transform(SINGLE).dtype == np.float64


@pytest.mark.parametrize("is_weighted", [False, True])
def test_features_are_standardised_as_by_scikit_learn(is_weighted):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(5, 3, 200), np.full(200, 0.1), rng.normal(0, 1e-9, 200)])
    weights = rng.integers(1, 4, 200).astype(float) if is_weighted else None
    means = np.average(X, axis=0, weights=weights)
    expected = StandardScaler().fit(X, sample_weight=weights).scale_
    np.testing.assert_allclose(scale_of(X - means, means, weights), expected, rtol=1e-12)
