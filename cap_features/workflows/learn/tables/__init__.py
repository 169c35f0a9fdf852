"""Tables that users bring in place of nights: of features, or of epochs' samples."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.learn.tables._opening import is_table, open_tables
else:
    __getattr__ = lazy_door(__name__)
