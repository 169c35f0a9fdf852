from ._arrays import (
    known_rate as known_rate,
    names_by_channel as names_by_channel,
    validated_epochs as validated_epochs,
    without_mne as without_mne,
)
from ._cutting import (
    check_epoch_rate as check_epoch_rate,
    cut_epochs as cut_epochs,
    make_epochs as make_epochs,
    task_labels as task_labels,
    usable_epochs as usable_epochs,
)
from ._label_column import label_column_notes as label_column_notes
from ._transformers import (
    feature_table as feature_table,
    made_distinct as made_distinct,
    numbered_names as numbered_names,
    output_names as output_names,
)
