from ._epoch_scorer import as_night_model as as_night_model
from ._epoch_shape import epoch_shape as epoch_shape
from ._steps import parts_of as parts_of, steps_of as steps_of
from ._wrappers import wrapped_view as wrapped_view
