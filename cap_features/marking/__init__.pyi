from ._background import BACKGROUND_BANDS as BACKGROUND_BANDS
from ._bands import BandActivity as BandActivity, band_activity as band_activity
from ._builtin import DETECTORS as DETECTORS, Detector as Detector, SlowRises as SlowRises
from ._decoding import (
    by_probability as by_probability,
    decode_phases as decode_phases,
    span_sums as span_sums,
)
from ._faults import (
    FAULT_LIMITS as FAULT_LIMITS,
    LeadFaults as LeadFaults,
    remaining_faults as remaining_faults,
)
from ._given import as_given as as_given, partial_notes as partial_notes
from ._lead import (
    Lead as Lead,
    SecondScores as SecondScores,
    running_background as running_background,
    subtype_per_second as subtype_per_second,
)
from ._marking import (
    Marker as Marker,
    Scorer as Scorer,
    choose_scorer as choose_scorer,
    mark_night as mark_night,
    marker_of as marker_of,
)
from ._night import Night as Night
from ._preparing import (
    AUTOMATIC_STAGES as AUTOMATIC_STAGES,
    STAGED_AUTOMATICALLY as STAGED_AUTOMATICALLY,
    check_can_be_staged as check_can_be_staged,
    of_one_night as of_one_night,
    prepare_night as prepare_night,
    usable_leads as usable_leads,
)
from ._priors import (
    DURATIONS as DURATIONS,
    expert_priors as expert_priors,
    learned_phase_rates as learned_phase_rates,
    phase_rates as phase_rates,
)
from ._protocol import NightModel as NightModel
from ._scoring import (
    NOT_VALIDATED as NOT_VALIDATED,
    score_leads as score_leads,
    score_prepared as score_prepared,
)
from ._training_signal import checked_lead as checked_lead, for_training as for_training
from ._verdict import (
    CLEANED as CLEANED,
    DOUBTFUL as DOUBTFUL,
    GOOD as GOOD,
    Quality as Quality,
    assess as assess,
)
from ._yasa import yasa_stages as yasa_stages
