"""The features behind a wrapper, such as a calibration, a vote or a bag of our estimators.

Each wrapper keeps its fitted parts in its own way. So a copy of it is run while our estimators
inside note the features that they compute, and later hand back whatever features they are told to.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cap_features.features import SubbandTransformer, form_of, made_distinct, without_mne
from cap_features.models._phase_classifier import PhaseClassifier
from cap_features.models._protocols import FeatureView, Head, class_scores


class _Call(NamedTuple):
    part: Any
    output: Any


def wrapped_view(wrapper: Any, X: Any) -> FeatureView | None:
    """Return a fitted wrapper as a view on the features of this package's estimators inside it.

    Return None unless its predictions for the epochs ``X`` follow from those features alone.
    """
    tapped = _Tapped(wrapper, X)
    features = tapped.extract(X) if tapped.names else None
    if features is None or not np.allclose(
        tapped.predict_proba(features), class_scores(wrapper, X)
    ):
        return None
    return FeatureView(tapped.names, wrapper.classes_, features[:0], tapped.extract, Head(tapped))


class _Tapped:
    """A copy of a wrapper in which the features can be read out, or replaced by given ones."""

    def __init__(self, wrapper: Any, X: Any) -> None:
        copied: dict[int, Any] = {}
        self._wrapper = deepcopy(wrapper, copied)
        # An epoch that is not in X, so that a part which reads the samples themselves shows up.
        self._blank = np.asarray(without_mne(X)[0])[:1, ..., ::-1]
        self._as_epochs = form_of(without_mne(X)[0])
        self._calls: list[_Call] = []
        self._given: np.ndarray | None = None
        self._columns: dict[int, tuple[slice, Any]] = {}
        for part in copied.values():
            if method := _extracting_method(part):
                setattr(part, method, partial(self._tap, part, getattr(part, method)))
        self._distinct: list[int] = []
        self.names = self._lay_out(self._run(X))

    def extract(self, X: Any) -> np.ndarray:
        """Return each distinct set of features inside side by side, as (epochs, features)."""
        calls = self._run(X)
        return np.hstack([np.asarray(calls[index].output, float) for index in self._distinct])

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        """Return the wrapper's class scores for epochs that have these features."""
        self._given = features
        blanks = np.broadcast_to(self._blank, (len(features), *self._blank.shape[1:]))
        return class_scores(self._wrapper, self._as_epochs(blanks))

    def _run(self, X: Any) -> list[_Call]:
        self._given, self._calls = None, []
        class_scores(self._wrapper, X)
        return self._calls

    def _tap(self, part: Any, extract: Callable[[Any], Any], X: Any) -> Any:
        """Stand in for a part's ``extract``: record its output, or return the given features."""
        if self._given is None:
            earlier = len(self._calls)
            output = extract(X)
            self._calls[earlier:] = [_Call(part, output)]  # in place of those nested in it
            return output
        columns, as_output = self._columns[id(part)]
        return as_output(self._given[:, columns])

    def _lay_out(self, calls: list[_Call]) -> list[str]:
        """Assign each part its columns, shared where outputs are equal, and return their names."""
        names: list[str] = []
        for index, (part, output) in enumerate(calls):
            twins = (
                calls[k].part for k in self._distinct if np.array_equal(calls[k].output, output)
            )
            if (twin := next(twins, None)) is None:
                self._distinct.append(index)
                place = slice(len(names), len(names) + output.shape[1])
                names += _names_of(part)
            else:
                place = self._columns[id(twin)][0]
            self._columns[id(part)] = place, form_of(output)
        return made_distinct(names)


def _extracting_method(part: Any) -> str | None:
    if isinstance(part, PhaseClassifier):
        return None if part.precomputed else "_features"
    return "transform" if isinstance(part, SubbandTransformer) else None


def _names_of(part: Any) -> list[str]:
    if isinstance(part, PhaseClassifier):
        return part.__cap_feature_view__().names
    return list(part.get_feature_names_out())
