"""From per-second evidence to A-phases."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.marking._bands import BandActivity
    from cap_features.marking._builtin import DETECTORS, Detector, SlowRises
    from cap_features.marking._decoding import by_probability, decode_phases
    from cap_features.marking._lead import (
        Lead,
        SecondScores,
        subtype_per_second,
    )
    from cap_features.marking._marking import (
        Marker,
        Scorer,
        choose_scorer,
        mark_night,
        marker_of,
    )
    from cap_features.marking._night import Night
    from cap_features.marking._night_features import (
        NIGHT_FEATURE_BAND_HZ,
        NIGHT_FEATURE_LEVELS,
        NIGHT_FEATURE_RATE,
        NIGHT_FEATURE_WINDOW_S,
        night_feature_names,
        night_features,
    )
    from cap_features.marking._priors import (
        DURATIONS,
        expert_priors,
        learned_phase_rates,
        phase_rates,
    )
    from cap_features.marking._protocol import NightModel
    from cap_features.marking._training_signal import checked_lead, for_training
    from cap_features.marking._verdict import (
        CLEANED,
        DOUBTFUL,
        GOOD,
        Quality,
        assess,
        not_eeg_because,
        remaining_faults,
    )
else:
    __getattr__ = lazy_door(__name__)
