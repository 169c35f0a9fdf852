from ._classification import (
    Results as Results,
    cross_validate as cross_validate,
    explain_task as explain_task,
    on_features as on_features,
    report_explanation as report_explanation,
    results_records as results_records,
    splits_for as splits_for,
    write_evaluation as write_evaluation,
)
from ._epochs import load_epochs as load_epochs
from ._explaining import explain_new as explain_new, explain_saved as explain_saved
from ._feature_set import (
    EPOCH_LABELS as EPOCH_LABELS,
    FEATURES as FEATURES,
    FeatureSet as FeatureSet,
)
from ._features import (
    Extraction as Extraction,
    collect_feature_sets as collect_feature_sets,
    open_features as open_features,
    write_features as write_features,
)
from ._grad_cam import add_grad_cam as add_grad_cam
from ._k_complexes import (
    K_COMPLEX_FOLDS as K_COMPLEX_FOLDS,
    Excerpt as Excerpt,
    candidate_predictions as candidate_predictions,
    event_counts as event_counts,
    event_metrics as event_metrics,
    excerpt_folds as excerpt_folds,
    fit_detector as fit_detector,
    prepare_excerpts as prepare_excerpts,
    segment_results as segment_results,
    simulated_marked as simulated_marked,
    train_k_complex_detector as train_k_complex_detector,
    train_on_excerpts as train_on_excerpts,
)
from ._rem import (
    load_rem_epochs as load_rem_epochs,
    rem_metrics as rem_metrics,
    train_rem_classifier as train_rem_classifier,
)
from ._scalogram import (
    SampledWindows as SampledWindows,
    held_out_rows as held_out_rows,
    held_out_seconds as held_out_seconds,
    sample_windows as sample_windows,
    train_scalogram_classifier as train_scalogram_classifier,
)
from ._train_command import TrainSettings as TrainSettings, train_and_save as train_and_save
from ._training import (
    NIGHT_FOLDS as NIGHT_FOLDS,
    HeldOutMarks as HeldOutMarks,
    PreparedNight as PreparedNight,
    held_out_agreement as held_out_agreement,
    held_out_marks as held_out_marks,
    prepare_nights as prepare_nights,
    train_night_scorer as train_night_scorer,
)
