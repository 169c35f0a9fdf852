"""A ``PhaseClassifier`` is a transformer of epochs, followed by a classifier of features.

Where the transformer learns nothing, the features can be computed once, ahead of all fits. This is
the only place where the two are taken apart, or put together.
"""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np
from sklearn.base import clone

from cap_features._settings import PHASE_EPOCH_S
from cap_features.features import SubbandTransformer, WaveletHjorth
from cap_features.models._phase_classifier import PhaseClassifier
from cap_features.models._phase_settings import PAPERS_WAVELET, check_settings


class Halves(NamedTuple):
    transformer: SubbandTransformer
    classifier: PhaseClassifier  # of precomputed features


def split_off_features(model: PhaseClassifier, searched: Iterable[str] = ()) -> Halves | None:
    """Return copies of the model's two halves. The classifier is fitted if the model is.

    Return None if the features are precomputed, or may depend on the training epochs or on the
    ``searched`` parameters.
    """
    check_settings(model)
    varied = {name.partition("__")[0] for name in searched}
    if model.precomputed or varied & {*PAPERS_WAVELET, "features", "precomputed"}:
        return None
    transformer = model.features
    if transformer is None:
        transformer = WaveletHjorth(**{name: getattr(model, name) for name in PAPERS_WAVELET})
    if not isinstance(transformer, SubbandTransformer):
        return None
    classifier = copy(model).set_params(precomputed=True, features=None)
    if hasattr(model, "classes_"):
        names = model.__cap_feature_view__().names
        classifier.feature_names_in_ = np.array(names, dtype=object)
        classifier.n_features_in_ = len(names)
    return Halves(clone(transformer), classifier)


def join_features(classifier: PhaseClassifier, rate: int, scaling: str) -> PhaseClassifier:
    """Return a copy that takes 2 s epochs at ``rate`` hertz, and computes its own features.

    The classifier must have been fitted on the features of its own wavelet.
    """
    model = copy(classifier).set_params(precomputed=False, rate=rate, scaling=scaling)
    vars(model).pop("feature_names_in_", None)
    model.n_features_in_ = PHASE_EPOCH_S * rate
    return model
