from ._counts import check_count as check_count
from ._epoch_scorer import as_night_model as as_night_model
from ._epoch_shape import epoch_shape as epoch_shape
from ._forest import Forest as Forest, tree_of as tree_of
from ._halves import join_features as join_features, split_off_features as split_off_features
from ._neighbours import Neighbours as Neighbours
from ._night_scorer import (
    NightScorer as NightScorer,
    TrainingNight as TrainingNight,
    fit_prepared as fit_prepared,
    mark_prepared as mark_prepared,
    priors_of as priors_of,
)
from ._phase_classifier import PhaseClassifier as PhaseClassifier
from ._phase_settings import (
    TUNING_GRIDS as TUNING_GRIDS,
    check_settings as check_settings,
    has_own_wavelet as has_own_wavelet,
    slowness_notes as slowness_notes,
    unused_parameters as unused_parameters,
)
from ._protocols import (
    Explainable as Explainable,
    FeatureView as FeatureView,
    Head as Head,
    Savable as Savable,
    class_scores as class_scores,
)
from ._saving import load_model as load_model, save_model as save_model
from ._steps import parts_of as parts_of, steps_of as steps_of
from ._wrappers import wrapped_view as wrapped_view
