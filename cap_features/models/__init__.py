"""The feature-based estimators, and the saved form of all estimators."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.models._epochs import cut_epochs, make_epochs, task_labels
    from cap_features.models._neighbours import Neighbours
    from cap_features.models._night_features import NIGHT_FEATURE_LEVELS, NIGHT_FEATURE_RATE
    from cap_features.models._night_scorer import (
        NightScorer,
        TrainingNight,
        fit_prepared,
        mark_prepared,
    )
    from cap_features.models._phase_classifier import (
        TUNING_GRIDS,
        PhaseClassifier,
        slowness_notes,
        taking_epochs,
    )
    from cap_features.models._protocols import Explainable, FeatureView, Savable
    from cap_features.models._saving import load_model, save_model
    from cap_features.models._training_record import simulated_training_notes, training_of
    from cap_features.models._wavelet_hjorth import (
        WaveletHjorth,
        WaveletLike,
        as_wavelet,
        decomposition_filters,
    )
else:
    __getattr__ = lazy_door(__name__)
