"""Cyclic Alternating Pattern (CAP) scoring for sleep EEG.

Times are seconds from the recording's start; amplitudes are microvolts.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from cap_features import _doors
from cap_features._version import __version__ as __version__

if _TYPE_CHECKING:
    from cap_features.errors import InputError as InputError
    from cap_features.errors import InputWarning as InputWarning
    from cap_features.evaluation import Evaluation as Evaluation
    from cap_features.evaluation import agreement as agreement
    from cap_features.evaluation import compare_models as compare_models
    from cap_features.evaluation import evaluate as evaluate
    from cap_features.explanation import explain as explain
    from cap_features.io import read_recording as read_recording
    from cap_features.io.scorings import read_scoring as read_scoring
    from cap_features.models import NightScorer as NightScorer
    from cap_features.models import PhaseClassifier as PhaseClassifier
    from cap_features.models import WaveletFeatures as WaveletFeatures
    from cap_features.models import WaveletHjorth as WaveletHjorth
    from cap_features.models import load_model as load_model
    from cap_features.models import make_epochs as make_epochs
    from cap_features.models import save_model as save_model
    from cap_features.recording import Recording as Recording
    from cap_features.report import plot_explanation as plot_explanation
    from cap_features.report import write_explanation as write_explanation
    from cap_features.rules import cap_statistics as cap_statistics
    from cap_features.rules import phase_epochs as phase_epochs
    from cap_features.rules import sleep_statistics as sleep_statistics
    from cap_features.scoring import Scoring as Scoring
    from cap_features.simulation import simulate_night as simulate_night
    from cap_features.workflows.learn import load_epochs as load_epochs
    from cap_features.workflows.score import score_night as score_night
    from cap_features.workflows.score import write_report as write_report
    from cap_features.workflows.score import write_scoring as write_scoring
else:
    __getattr__ = _doors.lazy_door(__name__)
    __all__ = sorted(_doors.door_names(__name__))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
