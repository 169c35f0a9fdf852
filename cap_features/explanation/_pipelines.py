"""Any fitted model that holds one of ours, as named features and what comes after them."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.utils.validation import check_is_fitted

from cap_features.errors import InputError
from cap_features.models import Explainable, FeatureView, Head, WaveletHjorth

_BY_COLUMN = (StandardScaler, MinMaxScaler, MaxAbsScaler, RobustScaler)


def pipeline_view(steps: list[Any]) -> FeatureView:
    """Its background is empty, since a pipeline keeps no training rows."""
    *transformers, last = steps
    makers = [index for index, step in enumerate(transformers) if _makes_features(step)]
    if not makers and isinstance(last, Explainable):
        return _after(transformers, last.__cap_feature_view__())
    if not makers or not hasattr(last, "predict"):
        raise InputError(
            "SHAP explains a PhaseClassifier, a NightScorer, or a pipeline or search with a "
            f"WaveletHjorth before its classifier; not a {type(last).__name__} on its own."
        )
    check_is_fitted(last)
    if not hasattr(last, "classes_"):
        raise InputError(f"the pipeline ends in a {type(last).__name__}; end it in a classifier.")
    front, rest = transformers[: makers[-1] + 1], transformers[makers[-1] + 1 :]
    names = [str(name) for name in front[-1].get_feature_names_out()]
    return FeatureView(
        names,
        last.classes_,
        np.empty((0, len(names))),
        lambda X: np.asarray(_through(front, X), dtype=float),
        _head(rest, last, names),
    )


def _makes_features(step: Any) -> bool:
    """Itself, or inside a union of transformers."""
    parts = step.get_params().values() if hasattr(step, "get_params") else ()
    return any(isinstance(part, WaveletHjorth) for part in (step, *parts))


def _after(transformers: list[Any], view: FeatureView) -> FeatureView:
    return replace(
        view,
        background=view.background[:0],
        extract=lambda X: view.extract(_through(transformers, X)),
    )


def _head(steps: list[Any], last: Any, names: list[str]) -> Head:
    def transform(features: np.ndarray) -> Any:
        is_named = hasattr([*steps, last][0], "feature_names_in_")
        return _through(steps, pd.DataFrame(features, columns=names) if is_named else features)

    by_column = all(isinstance(step, _BY_COLUMN) for step in steps)
    if not isinstance(last, Explainable):
        return Head(last, transform, by_column)
    inner = last.__cap_feature_view__().head
    return Head(
        inner.classifier, lambda rows: inner.prepare(np.asarray(transform(rows), float)), by_column
    )


def _through(steps: list[Any], X: Any) -> Any:
    return reduce(lambda rows, step: step.transform(rows), steps, X)
