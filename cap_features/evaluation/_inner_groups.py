"""Bringing a training fold's people to the searches and networks inside a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile
from numbers import Integral
from operator import is_not
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import FixedThresholdClassifier, StratifiedGroupKFold
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from cap_features.errors import warn_all
from cap_features.evaluation._folds import Folds
from cap_features.models import PhaseClassifier

_DEFAULT_FOLDS = 5  # scikit-learn's, for cv=None
# These fit their parts on the rows that they are given, and in that order.
_KEEP_ROWS = (
    ColumnTransformer,
    FeatureUnion,
    FixedThresholdClassifier,
    PhaseClassifier,
    Pipeline,
    VotingClassifier,
)


@dataclass(frozen=True)
class _Part:
    """An estimator in a model, with the prefix of its parameters and the estimators around it."""

    estimator: Any
    prefix: str
    holders: list[Any]

    @property
    def name(self) -> str:
        return type(self.estimator).__name__

    @property
    def follows_sampler(self) -> bool:
        """Whether a step such as imbalanced-learn's adds or drops rows before they arrive."""
        path = [*self.holders, self.estimator]
        for holder, inner in pairwise(path):
            steps = [step for _, step in getattr(holder, "steps", ())]
            earlier = takewhile(partial(is_not, inner), steps)
            if any(hasattr(step, "fit_resample") for step in earlier):
                return True
        return False


def _trained_parts(model: BaseEstimator) -> list[_Part]:
    """List the model and the estimators inside it, without those that are frozen."""
    estimators = {"": model} | {
        f"{name}__": value
        for name, value in model.get_params().items()
        if hasattr(value, "fit") and not isinstance(value, type)
    }
    parts = []
    for prefix, estimator in estimators.items():
        outer = sorted(key for key in estimators if prefix.startswith(key) and key != prefix)
        holders = [estimators[key] for key in outer]
        if not any(isinstance(part, FrozenEstimator) for part in [*holders, estimator]):
            parts.append(_Part(estimator, prefix, holders))
    return parts


def set_search_folds(model: BaseEstimator, y: np.ndarray, groups: np.ndarray, tuned: bool) -> None:
    """Give folds by person to each search whose ``cv`` is a number or None, or warn.

    ``tuned`` says that the model will itself be fitted on parts of these rows.
    """
    for part in filter(_has_default_folds, _trained_parts(model)):
        keeps_rows = all(isinstance(holder, _KEEP_ROWS) for holder in part.holders)
        if tuned or part.follows_sampler or not keeps_rows:
            warn_all([_mixing_note(part, "Put one search around the whole model, without tune=.")])
            continue
        if part.estimator.cv is None and isinstance(part.estimator, RidgeClassifierCV):
            warn_all([_mixing_note(part, "Give it cv=5, in place of leaving one epoch out.")])
            continue
        folds = _folds_by_person(y, groups, part.estimator.cv or _DEFAULT_FOLDS)
        if folds:
            part.estimator.set_params(cv=_FixedFolds(folds, len(y), part.estimator.cv))
        else:
            warn_all([_mixing_note(part, "Add people: too few in training have each class.")])


def _has_default_folds(part: _Part) -> bool:
    """Tell whether the part is a search that names no splitter. Calibrations have no scoring."""
    settings = part.estimator.get_params(deep=False) if hasattr(part.estimator, "cv") else {}
    return "scoring" in settings and isinstance(settings.get("cv", ""), Integral | None)


def _mixing_note(part: _Part, remedy: str) -> str:
    return (
        f"The inner folds of {part.name} do not go by person, so it may choose settings that suit "
        f"only known people. The test folds still do. {remedy}"
    )


def _folds_by_person(y: np.ndarray, groups: np.ndarray, most: int) -> Folds:
    """Return as many folds as can have every class on both sides, or none."""
    classes = np.unique(y)
    people = min(len(np.unique(groups[y == label])) for label in classes)
    for count in range(min(most, people), 1, -1):
        folds = list(StratifiedGroupKFold(count).split(y, y, groups))
        if all(len(np.unique(y[test])) == len(classes) for _, test in folds):
            return folds
    return []


def fit_with_groups(model: BaseEstimator, X: Any, y: np.ndarray, groups: np.ndarray | None) -> None:
    """Fit the model, and give the groups to each estimator in it whose ``fit`` takes them."""
    if groups is None:
        model.fit(X, y)
    elif has_fit_parameter(model, "groups"):
        model.fit(X, y, groups=groups)
    elif _request_groups(model):
        with config_context(enable_metadata_routing=True):
            model.fit(X, y, groups=groups)
    else:
        model.fit(X, y)


def _request_groups(model: BaseEstimator) -> bool:
    """Set up scikit-learn's metadata routing to the networks. Tell whether it leads there."""
    networks = [
        part
        for part in _trained_parts(model)
        if has_fit_parameter(part.estimator, "groups") and not hasattr(part.estimator, "cv")
    ]
    if not networks:
        return False
    with config_context(enable_metadata_routing=True):
        reachable = list(filter(_is_reachable, networks))
        for network in reachable:
            network.estimator.set_fit_request(groups=True)
        if reachable and not get_routing_for_object(model).consumes("fit", ["groups"]):
            reachable = []
    warn_all(
        f"The people cannot be passed to the {network.name} inside this model, so the epochs that "
        "it validates on do not go by person. The test folds still do. Put it in a plain pipeline "
        "or search, with no resampling before it."
        for network in networks
        if network.prefix not in {part.prefix for part in reachable}
    )
    return bool(reachable)


def _is_reachable(network: _Part) -> bool:
    if network.follows_sampler or not hasattr(network.estimator, "set_fit_request"):
        return False
    return all(_routes(holder) and not _replaces(holder, network) for holder in network.holders)


def _routes(holder: Any) -> bool:
    try:
        return isinstance(get_routing_for_object(holder), MetadataRouter)
    except NotImplementedError:
        return False


def _replaces(holder: Any, network: _Part) -> bool:
    """Tell whether the holder is a search that tries other estimators in the network's place."""
    grids = getattr(holder, "param_grid", getattr(holder, "param_distributions", []))
    names = set().union(*([grids] if isinstance(grids, Mapping) else grids))
    return any(f"__{name}__" in f"__{network.prefix}" for name in names)


def with_inner_groups(
    model: BaseEstimator, X: Any, y: np.ndarray, groups: np.ndarray | None
) -> BaseEstimator:
    """Work out the folds of every search or calibration inside the model that needs groups.

    scikit-learn hands groups down only where the user has set up its metadata routing.
    """
    for name, splitter in model.get_params().items():
        if name.rpartition("__")[2] == "cv" and _needs_groups(splitter, X, y):
            if groups is None:
                raise ValueError(f"the model's {splitter!r} needs each epoch's subject as groups=.")
            folds = list(splitter.split(X, y, groups))
            model.set_params(**{name: _FixedFolds(folds, len(y), splitter)})
    return model


def with_given_folds(model: BaseEstimator) -> BaseEstimator:
    """Put back each ``cv`` that the user gave, so that the model can be fitted on other rows."""
    settings = model.get_params().items()
    given = {name: cv.given for name, cv in settings if isinstance(cv, _FixedFolds)}
    return model.set_params(**given)


def _needs_groups(splitter: Any, X: Any, y: np.ndarray) -> bool:
    if isinstance(splitter, str) or not hasattr(splitter, "split"):
        return False
    try:
        next(iter(splitter.split(X, y)))
    except (TypeError, ValueError):
        return True
    return False


@dataclass(frozen=True)
class _FixedFolds:
    folds: Folds
    row_count: int
    given: Any = None  # the cv that they stand for

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Folds:
        if np.shape(X)[0] != self.row_count:
            raise ValueError(
                "folds by subject inside the model cannot follow a step that adds or drops epochs. "
                "Put the search or calibration around the whole pipeline, and use only one."
            )
        return self.folds

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return len(self.folds)
