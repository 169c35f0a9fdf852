from ._base import (
    parameter_count as parameter_count,
    seeded_split as seeded_split,
    unrepaired as unrepaired,
)
from ._decisions import correct_isolated as correct_isolated
from ._k_complex import (
    SIMULATED_TRAINING as SIMULATED_TRAINING,
    KComplexDetector as KComplexDetector,
    accept_candidates as accept_candidates,
    candidate_probability as candidate_probability,
    detect_in_clean as detect_in_clean,
    fit_on_features as fit_on_features,
)
from ._k_complex_features import (
    SEGMENT_S as SEGMENT_S,
    candidate_features as candidate_features,
    find_candidates as find_candidates,
    time_frequency as time_frequency,
)
from ._pretrained import weights_files as weights_files
from ._rem_bands import passband_hz as passband_hz, reconstruction as reconstruction
from ._rem_classifier import REMClassifier as REMClassifier
from ._rem_epochs import (
    labelled_epochs as labelled_epochs,
    make_rem_epochs as make_rem_epochs,
    rem_epochs_of as rem_epochs_of,
)
from ._rem_networks import BANDS as BANDS
from ._scalogram_classifier import (
    ScalogramClassifier as ScalogramClassifier,
    fine_tuned as fine_tuned,
    first_class_scores as first_class_scores,
    require_a_phases as require_a_phases,
    windows_around as windows_around,
)
from ._scalograms import (
    COLUMNS_PER_S as COLUMNS_PER_S,
    NOT_A as NOT_A,
    RickerScalogram as RickerScalogram,
    Scalograms as Scalograms,
    ScalogramWindows as ScalogramWindows,
    as_phase as as_phase,
    labelled_seconds as labelled_seconds,
    make_scalogram_windows as make_scalogram_windows,
    subtype_windows_of as subtype_windows_of,
    transform_windows as transform_windows,
)
