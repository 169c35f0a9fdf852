"""Epochs of EEG: cutting them from a night, and checking those that users bring."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.models.epochs._arrays import (
        known_rate,
        names_by_channel,
        validated_epochs,
        without_mne,
    )
    from cap_features.models.epochs._cutting import (
        check_epoch_rate,
        cut_epochs,
        make_epochs,
        task_labels,
        usable_epochs,
    )
    from cap_features.models.epochs._label_column import label_column_notes
    from cap_features.models.epochs._transformers import (
        feature_table,
        made_distinct,
        numbered_names,
        output_names,
    )
else:
    __getattr__ = lazy_door(__name__)
