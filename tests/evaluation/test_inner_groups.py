"""In subject-wise folds, the searches and networks inside a model go by person too."""

import numpy as np
import pytest
from imblearn.pipeline import make_pipeline as make_resampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import VotingClassifier
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, HalvingGridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

import cap_features as cf

GROUPS = np.repeat(np.arange(6), 20)[np.random.default_rng(0).permutation(120)]
X = GROUPS[:, None] * 1.0
Y = np.arange(120) % 2
GRID = {"random_state": [0, 1]}
SEEN = []


class Searched(DummyClassifier):
    """Notes at each inner test whether it knows the people, who are the feature."""

    def fit(self, X, y):
        self.people_ = set(X[:, 0])
        return super().fit(X, y)

    def score(self, X, y):
        SEEN.append(bool(self.people_ & set(X[:, 0])))
        return 0.0


class Network(DummyClassifier):
    """Notes at each fit whether it was given its rows' people."""

    def fit(self, X, y, groups=None):
        SEEN.append(np.array_equal(groups, X[:, 0]))
        return super().fit(X, y)


SEARCH = GridSearchCV(Searched(), GRID)


def seen(model, y=Y, **options):
    SEEN.clear()
    cf.evaluate(model, X, y, GROUPS, folds=2, **options)
    return set(SEEN)


@pytest.mark.parametrize(
    "model",
    [
        SEARCH,
        RandomizedSearchCV(Searched(), GRID, n_iter=1, cv=5),
        HalvingGridSearchCV(Searched(), GRID, cv=2, return_train_score=False),
        make_pipeline(FunctionTransformer(), SEARCH),
        cf.PhaseClassifier(SEARCH, precomputed=True),
        VotingClassifier([("search", SEARCH)], voting="soft"),
    ],
)
def test_a_search_goes_by_person(model):
    assert seen(model) == {False}
    assert SEARCH.cv is None


def test_pooled_folds_stay_pooled():
    assert seen(SEARCH, split="pooled") == {True}
    assert seen(make_pipeline(Network()), split="pooled") == {False}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (make_resampling_pipeline(RandomUnderSampler(), SEARCH), {}),
        (GridSearchCV(SEARCH, {}, cv=2), {}),
        (SEARCH, {"tune": {"refit": [True]}}),
    ],
)
def test_a_search_that_cannot_says_so(model, options):
    with pytest.warns(cf.InputWarning, match="GridSearchCV do not go by person"):
        seen(model, **options)


def test_too_few_people_are_said_also_from_the_cache(tmp_path):
    search = GridSearchCV(DummyClassifier(), GRID)
    for _ in range(2):
        with pytest.warns(cf.InputWarning, match="Add people"):
            cf.evaluate(search, X, Y, GROUPS % 2, cache=tmp_path)


def test_a_frozen_search_is_left_alone():
    search = GridSearchCV(DummyClassifier(), GRID).fit(X, Y)
    seen(FrozenEstimator(search))
    assert search.cv is None


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (Network(), {"tune": GRID}),
        (make_pipeline(FunctionTransformer(), Network()), {}),
        (GridSearchCV(Network(), GRID), {}),
        (GridSearchCV(make_pipeline(Network()), {"network__random_state": [0]}), {}),
        (make_pipeline(GridSearchCV(Network(), GRID, cv=2)), {}),
        (VotingClassifier([("a", Network()), ("b", DummyClassifier())], voting="soft"), {}),
    ],
)
def test_people_reach_a_network(model, options):
    assert seen(model, **options) == {True}


@pytest.mark.parametrize(
    "model",
    [
        make_resampling_pipeline(RandomUnderSampler(), Network()),
        cf.PhaseClassifier(Network(), precomputed=True),
        GridSearchCV(Pipeline([("last", Network())]), {"last": [DummyClassifier(), Network()]}),
    ],
)
def test_a_network_out_of_reach_is_named(model):
    with pytest.warns(cf.InputWarning, match="cannot be passed to the Network"):
        seen(model)
