"""Any fitted classifier, as named features and what comes after them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    RobustScaler,
    StandardScaler,
)
from sklearn.utils.validation import check_is_fitted

from cap_features.errors import InputError, held_notes
from cap_features.features import SubbandTransformer, form_of, output_names
from cap_features.models import (
    Explainable,
    FeatureView,
    Head,
    PhaseClassifier,
    parts_of,
    steps_of,
    wrapped_view,
)

_BY_COLUMN = (StandardScaler, MinMaxScaler, MaxAbsScaler, RobustScaler)
_MAY_MAKE_FEATURES = (FunctionTransformer, FeatureUnion, ColumnTransformer)
_KNOWN_STEPS = ("sklearn.", "cap_features.explanation.")  # the second is ShapSelector's module
_PROBED_ROWS = 20


def view_of(model: Any, X: Any) -> FeatureView:
    """Split any fitted classifier into named features and a head, for input like ``X``.

    The view has background rows only if the model is one of this package's estimators on its own.
    """
    *transformers, last = steps_of(model)
    takes_features = transformers and getattr(last, "precomputed", False)
    if isinstance(last, Explainable) and not takes_features:
        return _after(transformers, last.__cap_feature_view__())
    _check_classifier(last)
    with held_notes():  # on a few rows; the real pass over all of them gives its own
        stages = _stages(transformers, X)
        if _holds_ours(last) and (view := wrapped_view(last, stages[-1])):
            return _after(transformers, view)
    count = _count_of_feature_steps(transformers, stages)
    front = transformers[:count]
    sample = stages[count]
    names = output_names(front[-1] if front else None, sample)

    def extract(X: Any) -> np.ndarray:
        rows = _through(front, X)
        if hasattr(rows, "columns") and hasattr(sample, "columns"):
            rows = in_column_order(rows, sample.columns)
            _check_columns(rows.columns, sample.columns)
        return _numbers(rows).reshape(np.shape(rows)[0], -1)

    head = _head(transformers[count:], last, sample)
    return FeatureView(names, last.classes_, np.empty((0, len(names))), extract, head)


def after_features(model: Any, X: Any) -> Any:
    """Return an unfitted copy of all that follows a fitted model's named features."""
    *transformers, last = steps_of(model)
    with held_notes():
        count = _count_of_feature_steps(transformers, _stages(transformers, X))
    if not count and not any(map(_takes_epochs, parts_of(last))):
        return clone(model)
    is_wrapped = any(map(_takes_epochs, parts_of(last))) and not isinstance(last, PhaseClassifier)
    if is_wrapped or any(hasattr(part, "fit_resample") for part in parts_of(model)):
        raise InputError(
            "this model cannot be fitted on some of its features, since a wrapper or a resampler "
            "holds the step that makes them. Make a table with load_epochs(features=), and give "
            "that with the classifier alone."
        )
    if _takes_epochs(last):
        return clone(last).set_params(precomputed=True, features=None)
    return make_pipeline(*clone([*transformers[count:], last]))


def _takes_epochs(part: Any) -> bool:
    is_whole_model = isinstance(part, PhaseClassifier) and not part.precomputed
    return is_whole_model or isinstance(part, SubbandTransformer)


def _stages(transformers: list[Any], X: Any) -> list[Any]:
    """Return a few rows as they enter each step, and as they leave the last."""
    stages = [X[:_PROBED_ROWS]]
    for step in transformers:
        stages.append(step.transform(stages[-1]))
    return stages


def in_column_order(X: Any, names: Iterable[Any] | None) -> Any:
    """Return these columns of a table, in this order. Anything that lacks some is left as it is."""
    if names is None or not hasattr(X, "columns"):
        return X
    wanted = list(names)
    if list(X.columns) == wanted or not set(wanted) <= set(X.columns):
        return X
    return X[wanted]


def _check_columns(columns: Iterable[Any], expected: Iterable[Any]) -> None:
    missing = set(expected) - set(columns)
    if missing:
        raise InputError(
            f"the background lacks the columns {sorted(map(str, missing))}. Give it those of X."
        )


def _check_classifier(last: Any) -> None:
    name = type(last).__name__
    if type(last).__module__.startswith("cap_features.deep"):
        raise InputError(
            f"a {name} has no features to share a prediction among, and its samples are too many. "
            "A ScalogramClassifier has grad_cam instead."
        )
    if hasattr(last, "predict") and not hasattr(last, "classes_"):
        check_is_fitted(last)
    if not hasattr(last, "classes_"):
        raise InputError(f"the model ends in a {name}; SHAP values are given for a classifier.")


def _holds_ours(step: Any) -> bool:
    """Return whether the step is an estimator of this package, or a union or wrapper of one."""
    return any(isinstance(part, SubbandTransformer | Explainable) for part in parts_of(step))


def _count_of_feature_steps(transformers: list[Any], stages: list[Any]) -> int:
    """Count the steps up to the last that makes features. Scalers, selections and PCA make none."""
    ours = [index + 1 for index, step in enumerate(transformers) if _holds_ours(step)]
    if ours:
        return ours[-1]
    count = 0
    for index, (step, before, after) in enumerate(
        zip(transformers, stages, stages[1:], strict=False)
    ):
        is_own = isinstance(step, _MAY_MAKE_FEATURES) or not type(step).__module__.startswith(
            _KNOWN_STEPS
        )
        if not _is_numeric(before) or (is_own and np.shape(after) != np.shape(before)):
            count = index + 1
    return count


def _numbers(rows: Any) -> np.ndarray:
    return np.asarray(rows.toarray() if sparse.issparse(rows) else rows, dtype=float)


def _is_numeric(rows: Any) -> bool:
    return sparse.issparse(rows) or np.asarray(rows).dtype.kind in "biuf"


def _after(transformers: list[Any], view: FeatureView) -> FeatureView:
    """Return the view with the transformers put before it, which leaves it no background."""
    if not transformers:
        return view
    return replace(
        view,
        background=view.background[:0],
        extract=lambda X: view.extract(_through(transformers, X)),
    )


def _head(steps: list[Any], last: Any, sample: Any) -> Head:
    """Join the remaining steps and the classifier into a head that takes flat features.

    The steps get the features in the form of ``sample``: a table, or an array of its shape.
    """

    in_form_of = form_of(sample)

    def transform(features: np.ndarray) -> Any:
        return _through(steps, in_form_of(features))

    by_column = all(isinstance(step, _BY_COLUMN) for step in steps)
    if not isinstance(last, Explainable):
        return Head(last, transform, by_column)
    inner = last.__cap_feature_view__().head
    return Head(inner.classifier, lambda rows: inner.prepare(_numbers(transform(rows))), by_column)


def _through(steps: list[Any], X: Any) -> Any:
    return reduce(lambda rows, step: step.transform(rows), steps, X)
