"""Choosing a model's settings inside a training fold."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, ParameterGrid

from cap_features.errors import check_choice, warn_all
from cap_features.evaluation._folds import Folds
from cap_features.evaluation._inner_groups import fit_with_groups
from cap_features.models import TUNING_GRIDS, PhaseClassifier, unused_parameters

Grid: TypeAlias = Mapping[str, Sequence[Any]]
Tuning: TypeAlias = bool | Grid | Sequence[Grid]
Settings: TypeAlias = dict[str, Any]  # by scikit-learn's names of parameters
TUNING_FOLDS = 3


def candidates_of(model: BaseEstimator, tune: Tuning) -> list[Settings]:
    """The distinct settings to try, without the parameters that would change nothing."""
    if isinstance(model, GridSearchCV):
        warn_all(_notes_on_unused(model.estimator, list(ParameterGrid(model.param_grid))))
    if not tune:
        return []
    grid = list(ParameterGrid(_default_grid(model) if tune is True else tune))
    candidates = [_used(model, settings) for settings in grid]
    notes = _notes_on_unused(model, grid)
    if notes and not any(candidates):
        raise ValueError(notes[0])
    warn_all(notes)
    distinct = {}
    for settings in candidates:
        identity = tuple((name, id(value)) for name, value in settings.items())
        distinct[identity] = settings
    return list(distinct.values())


def best_of(
    candidates: list[Settings],
    model: BaseEstimator,
    X: Any,
    y: np.ndarray,
    groups: np.ndarray | None,
    folds: Folds,
) -> Settings:
    """The candidate with the highest balanced accuracy over these folds."""
    grid = [{key: [value] for key, value in settings.items()} for settings in candidates]
    search = GridSearchCV(
        model, grid, cv=folds, scoring="balanced_accuracy", refit=False, error_score="raise"
    )
    fit_with_groups(search, X, y, groups)
    return search.best_params_


def with_settings(model: BaseEstimator, settings: Settings) -> BaseEstimator:
    """An unfitted copy. Estimators among the settings are copied too, or folds would share them."""
    return clone(model).set_params(**clone(settings, safe=False))


def fits_per_fold(model: BaseEstimator, tune: bool) -> int:
    """Count the fits that one fold takes, with those of any search inside it."""
    return 1 + TUNING_FOLDS * len(candidates_of(model, tune))


def _default_grid(model: BaseEstimator) -> Grid:
    if not isinstance(model, PhaseClassifier) or not isinstance(model.classifier, str):
        raise ValueError(f"tune=True has no grid for {model!r}; give one as a dict.")
    check_choice("classifier", model.classifier, TUNING_GRIDS)
    return TUNING_GRIDS[model.classifier]


def _used(model: BaseEstimator, settings: Settings) -> Settings:
    tried = with_settings(model, settings)
    parts = {"": tried} | {f"{name}__": part for name, part in tried.get_params().items()}
    unused = {
        prefix + name
        for prefix, part in parts.items()
        if isinstance(part, PhaseClassifier)
        for name in unused_parameters(part)
    }
    return {key: value for key, value in settings.items() if key not in unused}


def _notes_on_unused(model: BaseEstimator, candidates: list[Settings]) -> list[str]:
    unused = (
        set().union(*candidates).difference(*(_used(model, settings) for settings in candidates))
    )
    if not unused:
        return []
    return [
        f"{' '.join(repr(model).split())} ignores {', '.join(sorted(unused))}, so no value of it "
        "is best. Search what its classifier uses; a scikit-learn classifier's own parameters "
        "are named classifier__NAME, and a transformer's features__NAME."
    ]
