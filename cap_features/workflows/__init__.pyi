from ._detect import detect_in_each as detect_in_each, load_detector as load_detector
from ._detect_k_complexes import (
    K_COMPLEX_OUTPUTS as K_COMPLEX_OUTPUTS,
    write_k_complexes as write_k_complexes,
)
from ._detect_rem import REM_OUTPUTS as REM_OUTPUTS, write_rem as write_rem
from ._evaluate import (
    Results as Results,
    evaluate_files as evaluate_files,
    possible_splits as possible_splits,
    results_records as results_records,
    splits_for as splits_for,
)
from ._explain import (
    explain_new as explain_new,
    explain_saved as explain_saved,
    write_shap_page as write_shap_page,
)
from ._features import write_features as write_features
from ._fetch import fetch as fetch, fetched_cohort as fetched_cohort
from ._grad_cam import add_grad_cam as add_grad_cam
from ._results import Outcome as Outcome, write_result as write_result
from ._train import TrainSettings as TrainSettings, train_and_save as train_and_save
from ._train_k_complex import (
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
from ._train_night_scorer import (
    NIGHT_FOLDS as NIGHT_FOLDS,
    HeldOutMarks as HeldOutMarks,
    PreparedNight as PreparedNight,
    held_out_agreement as held_out_agreement,
    held_out_marks as held_out_marks,
    prepare_nights as prepare_nights,
    train_night_scorer as train_night_scorer,
)
from ._train_rem import (
    load_rem_epochs as load_rem_epochs,
    rem_metrics as rem_metrics,
    train_rem_classifier as train_rem_classifier,
)
from ._train_scalogram import (
    SampledWindows as SampledWindows,
    held_out_rows as held_out_rows,
    held_out_seconds as held_out_seconds,
    sample_windows as sample_windows,
    train_scalogram_classifier as train_scalogram_classifier,
)
