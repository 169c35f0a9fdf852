"""What a trained model is told of its training, and of its results on unseen people."""

from collections.abc import Iterable, Mapping

from sklearn.base import BaseEstimator

from cap_features._training_record import TrainingRecord
from cap_features.errors import warn_all
from cap_features.io import as_json_types

TOO_FEW_SUBJECTS = "There are too few subjects for subject-wise results, so the model holds none."


def describe_training(
    model: BaseEstimator,
    origin: str,
    night_count: int,
    subjects: Iterable[str],
    results: Mapping[str, object] | None,
) -> None:
    """Set the model's ``training_``, with its subject-wise ``results`` if there are any."""
    model.training_ = TrainingRecord(
        data=origin, night_count=night_count, subject_count=len(set(subjects))
    )
    if results is None:
        warn_all([TOO_FEW_SUBJECTS])
    else:
        model.training_["subject_wise"] = as_json_types(results)
