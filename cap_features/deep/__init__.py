"""The three papers' neural networks as scikit-learn estimators.

All but ``time_frequency`` need the ``deep`` extra. Only the names in ``__all__`` are public.
"""

from importlib import import_module as _import_module

import lazy_loader as _lazy

from cap_features import errors as _errors

__all__ = [
    "KComplexDetector",
    "REMClassifier",
    "RickerScalogram",
    "ScalogramClassifier",
    "make_rem_epochs",
    "make_scalogram_windows",
    "time_frequency",
]
_load, _, _listed = _lazy.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in _listed and name != "time_frequency":
        try:
            _import_module("torch")
            _import_module("skorch")
        except ImportError as error:
            raise _errors.MissingExtraError(__name__, "deep") from error
    return _load(name)


def __dir__() -> list[str]:
    return __all__
