"""The feature-based estimators, and the saved form of all estimators."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.models._forest import Forest, tree_of
    from cap_features.models._neighbours import Neighbours
    from cap_features.models._night_scorer import (
        NightScorer,
        TrainingNight,
        fit_prepared,
        mark_prepared,
        priors_of,
    )
    from cap_features.models._phase_classifier import PhaseClassifier, taking_epochs
    from cap_features.models._phase_settings import (
        TUNING_GRIDS,
        check_settings,
        has_own_wavelet,
        slowness_notes,
        split_off_features,
        unused_parameters,
    )
    from cap_features.models._protocols import Explainable, FeatureView, Head, Savable, class_scores
    from cap_features.models._saving import load_model, save_model
    from cap_features.models._training_record import (
        SIMULATED_MODEL,
        UNKNOWN_MODEL,
        far_rows_notes,
        forget_training,
        range_notes,
        training_notes,
        training_of,
        warn_of_training,
    )
    from cap_features.models._wavelet_features import WaveletFeatures
    from cap_features.models._wavelet_hjorth import (
        SAMPLED_ROWS,
        SubbandTransformer,
        WaveletHjorth,
        WaveletLike,
        as_wavelet,
        chosen_wavelet,
        decomposition_filters,
        filters_of,
        wavelet_of,
    )
    from cap_features.models.epochs import (
        cut_epochs,
        make_epochs,
        task_labels,
        usable_epochs,
        without_mne,
    )
else:
    __getattr__ = lazy_door(__name__)
