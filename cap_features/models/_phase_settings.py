"""A ``PhaseClassifier``'s parameters: which are valid, which matter, and which to search."""

import numpy as np
from sklearn.base import BaseEstimator, is_classifier

from cap_features._settings import PAPER_LEVELS, SCALINGS
from cap_features.errors import check_choice
from cap_features.models._counts import check_count

# For each built-in classifier, the parameter that tuning searches and the values to try.
TUNING_GRIDS: dict[str, dict[str, list]] = {
    "knn": {"n_neighbors": [1, 3, 10, 30]},
    "bagged_trees": {"min_samples_leaf": [1, 5, 20]},
    "svm": {"C": [0.3, 1.0, 10.0]},
    "boosted_trees": {"learning_rate": [0.1, 0.5, 1.0]},
}
_PARAMETERS_OF = {
    "knn": {"n_neighbors"},
    "bagged_trees": {"n_estimators", "min_samples_leaf"},
    "svm": {"C"},
    "boosted_trees": {"n_estimators", "min_samples_leaf", "learning_rate"},
}
PAPERS_WAVELET = {
    "wavelet": None,
    "levels": PAPER_LEVELS,
    "filter_length": None,
    "vanishing_moments": None,
}
_SLOW_FROM_ROWS = {"svm": 30_000, "boosted_trees": 200_000}


def check_settings(model: BaseEstimator) -> None:
    """Raise ``ValueError`` if a ``PhaseClassifier`` has an unusable or conflicting parameter."""
    is_estimator = hasattr(model.classifier, "fit") and not isinstance(model.classifier, type)
    if not is_estimator and model.classifier not in list(TUNING_GRIDS):
        raise ValueError(
            f"classifier is {model.classifier!r}; choose from "
            f"{', '.join(map(repr, TUNING_GRIDS))}, or give a scikit-learn classifier."
        )
    if is_estimator and not is_classifier(model.classifier):
        raise ValueError(f"{model.classifier!r} is no classifier; give one that is.")
    for name in ("n_neighbors", "n_estimators", "min_samples_leaf"):
        check_count(name, getattr(model, name))
    if model.rate is not None and not model.rate > 0:
        raise ValueError(f"rate is {model.rate!r}; give the epochs' rate in hertz.")
    check_choice("scaling", model.scaling, SCALINGS)
    if model.features is None:
        return
    if not hasattr(model.features, "transform") or isinstance(model.features, type):
        raise ValueError(
            f"features is {model.features!r}; give a transformer, such as "
            "WaveletFeatures(measures), or FunctionTransformer(function) for a function."
        )
    if model.precomputed or has_own_wavelet(model):
        raise ValueError(
            "features= replaces the wavelet-Hjorth features, so it goes with neither "
            "precomputed=True nor a wavelet or levels. Give those to the transformer."
        )


def has_own_wavelet(model: BaseEstimator) -> bool:
    """Return whether a ``PhaseClassifier`` is set to another wavelet or levels than the paper's."""
    return any(getattr(model, name) != value for name, value in PAPERS_WAVELET.items())


def unused_parameters(model: BaseEstimator) -> set[str]:
    """Return the names of the parameters that a ``PhaseClassifier`` ignores, given its others."""
    used = _PARAMETERS_OF.get(str(model.classifier), set())
    unused = {"rate", "scaling"}.union(*_PARAMETERS_OF.values()) - used
    return unused | set(PAPERS_WAVELET if model.precomputed else ())


def slowness_notes(classifier: str, rows: int) -> list[str]:
    """Return a warning if the named classifier is slow to fit on ``rows`` epochs, and else []."""
    limit = _SLOW_FROM_ROWS.get(classifier, np.inf)
    if rows < limit:
        return []
    cost = "its time grows with their square, to hours" if classifier == "svm" else "expect minutes"
    return [
        f"{classifier} does not scale past {limit:,} epochs: {cost} for each fit. "
        "knn and bagged_trees do."
    ]
