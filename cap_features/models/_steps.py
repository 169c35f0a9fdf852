"""What a pipeline, search or wrapper is made of."""

from typing import Any

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from cap_features.errors import InputError

_FITTED_INSIDE = ("best_estimator_", "estimator_")


def steps_of(model: Any) -> list[Any]:
    """List the estimators that a prediction passes through, in order.

    Pipelines are flattened, a search gives its best model, and a frozen estimator is unwrapped.
    """
    if isinstance(model, FrozenEstimator):
        return steps_of(model.estimator)
    if hasattr(model, "refit") and hasattr(model, "estimator"):
        check_is_fitted(model)
        if not (best := [getattr(model, k) for k in _FITTED_INSIDE if hasattr(model, k)]):
            raise InputError("the search kept no model. Run it with refit=True.")
        return steps_of(best[0])
    if isinstance(model, Pipeline):
        steps = [step for _, step in model.steps if _acts_in_prediction(step)]
        return [inner for step in steps for inner in steps_of(step)]
    return [model]


def parts_of(step: Any) -> list[Any]:
    """List an estimator and all its parameters, however deeply nested. Those may be unfitted."""
    is_estimator = hasattr(step, "get_params") and not isinstance(step, type)
    parts = [step, *(step.get_params().values() if is_estimator else ())]
    frozen = [part.estimator for part in parts if isinstance(part, FrozenEstimator)]
    return parts + [part for inner in frozen for part in parts_of(inner)]


def _acts_in_prediction(step: Any) -> bool:
    """Return false for a skipped step, and for imbalanced-learn's samplers, which only train."""
    return step not in (None, "passthrough") and not hasattr(step, "fit_resample")
