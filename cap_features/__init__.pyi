from .errors import InputError as InputError, InputWarning as InputWarning
from .evaluation import (
    Evaluation as Evaluation,
    agreement as agreement,
    compare_groups as compare_groups,
    compare_models as compare_models,
    evaluate as evaluate,
)
from .explanation import (
    ShapSelector as ShapSelector,
    explain as explain,
    rank_features as rank_features,
    selection_curve as selection_curve,
)
from .features import (
    WaveletFeatures as WaveletFeatures,
    WaveletHjorth as WaveletHjorth,
    load_epochs as load_epochs,
    make_epochs as make_epochs,
)
from .io import read_recording as read_recording
from .io.scorings import read_scoring as read_scoring
from .models import (
    NightScorer as NightScorer,
    PhaseClassifier as PhaseClassifier,
    load_model as load_model,
    save_model as save_model,
)
from .recording import Recording as Recording
from .report import (
    plot_explanation as plot_explanation,
    plot_selection_curve as plot_selection_curve,
    write_explanation as write_explanation,
)
from .rules import (
    cap_phases as cap_phases,
    cap_statistics as cap_statistics,
    phase_epochs as phase_epochs,
    sleep_statistics as sleep_statistics,
)
from .scoring import Scoring as Scoring
from .simulation import simulate_night as simulate_night
from .workflows.score import (
    score_night as score_night,
    write_report as write_report,
    write_scoring as write_scoring,
)

__version__: str
