"""Features, training, cross-validation and explanations, from files."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.learn._checkpoints import Checkpoints
    from cap_features.workflows.learn._classification import (
        Results,
        cross_validate,
        explain_held_out,
        on_features,
        report_explanation,
        results_records,
        splits_for,
        write_evaluation,
    )
    from cap_features.workflows.learn._epochs import load_epochs
    from cap_features.workflows.learn._explaining import explain_new, explain_saved
    from cap_features.workflows.learn._feature_set import (
        EPOCH_LABELS,
        FEATURES,
        TABLE_COLUMNS,
        UNKNOWN_SUBJECT,
        FeatureSet,
        minding_copies,
    )
    from cap_features.workflows.learn._features import (
        Extraction,
        collect_feature_sets,
        collect_features,
        open_features,
        write_features,
    )
    from cap_features.workflows.learn._grad_cam import add_grad_cam
    from cap_features.workflows.learn._k_complexes import (
        K_COMPLEX_FOLDS,
        Excerpt,
        candidate_predictions,
        event_counts,
        event_metrics,
        excerpt_folds,
        fit_detector,
        prepare_excerpts,
        segment_results,
        simulated_marked,
        train_on_excerpts,
    )
    from cap_features.workflows.learn._keys import key_of, network_key
    from cap_features.workflows.learn._rem import load_rem_epochs, rem_metrics
    from cap_features.workflows.learn._scalogram import (
        SampledWindows,
        held_out_rows,
        held_out_seconds,
        sample_windows,
    )
    from cap_features.workflows.learn._train_command import TrainSettings, train_and_save
    from cap_features.workflows.learn._training import (
        NIGHT_FOLDS,
        HeldOutMarks,
        PreparedNight,
        held_out_agreement,
        held_out_marks,
        prepare_nights,
        train_night_scorer,
    )
else:
    __getattr__ = lazy_door(__name__)
