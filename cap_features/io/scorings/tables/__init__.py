"""The strict reader for tables of no named format: every column is accounted for."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io.scorings.tables._layout import is_row_of_units
    from cap_features.io.scorings.tables._reader import read_table
else:
    __getattr__ = lazy_door(__name__)
