"""Users' own models: pipelines, searches and wrappers, with or without our estimators inside."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.models.composite._epoch_scorer import as_night_model
    from cap_features.models.composite._epoch_shape import epoch_shape
    from cap_features.models.composite._steps import parts_of, steps_of
    from cap_features.models.composite._wrappers import wrapped_view
else:
    __getattr__ = lazy_door(__name__)
