"""Cyclic Alternating Pattern (CAP) scoring for sleep EEG.

Times are seconds from the recording's start; amplitudes are microvolts.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cap_features._version import __version__ as __version__

# Names load on first use, so that `cap-features --help` does not wait for the scientific stack.
_HOMES = {
    "Evaluation": "evaluation._result",
    "InputError": "errors",
    "InputWarning": "errors",
    "NightScorer": "models._night_scorer",
    "PhaseClassifier": "models._phase_classifier",
    "Recording": "recording",
    "Scoring": "scoring",
    "WaveletHjorth": "models._wavelet_hjorth",
    "agreement": "evaluation._agreement",
    "cap_statistics": "rules._statistics",
    "evaluate": "evaluation._cross_validation",
    "explain": "explanation._explain",
    "load_model": "models._saving",
    "make_epochs": "models._epochs",
    "phase_epochs": "rules._epoch_labels",
    "read_recording": "io._recording",
    "read_scoring": "io.scorings._reading",
    "save_model": "models._saving",
    "score_night": "workflows.score._night",
    "simulate_night": "simulation._night",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from cap_features.errors import InputError as InputError
    from cap_features.errors import InputWarning as InputWarning
    from cap_features.evaluation._agreement import agreement as agreement
    from cap_features.evaluation._cross_validation import evaluate as evaluate
    from cap_features.evaluation._result import Evaluation as Evaluation
    from cap_features.explanation._explain import explain as explain
    from cap_features.io._recording import read_recording as read_recording
    from cap_features.io.scorings._reading import read_scoring as read_scoring
    from cap_features.models._epochs import make_epochs as make_epochs
    from cap_features.models._night_scorer import NightScorer as NightScorer
    from cap_features.models._phase_classifier import PhaseClassifier as PhaseClassifier
    from cap_features.models._saving import load_model as load_model
    from cap_features.models._saving import save_model as save_model
    from cap_features.models._wavelet_hjorth import WaveletHjorth as WaveletHjorth
    from cap_features.recording import Recording as Recording
    from cap_features.rules._epoch_labels import phase_epochs as phase_epochs
    from cap_features.rules._statistics import cap_statistics as cap_statistics
    from cap_features.scoring import Scoring as Scoring
    from cap_features.simulation._night import simulate_night as simulate_night
    from cap_features.workflows.score._night import score_night as score_night
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
