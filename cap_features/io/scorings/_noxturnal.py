"""Noxturnal's event grid: a header in any language, above units such as ``[],[],[],[s]``."""

from dataclasses import replace

from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables import is_row_of_units, read_table


def read_noxturnal(source: Source) -> Listing | None:
    """Read a Noxturnal event grid, or return None if the file lacks its row of units."""
    units = source.rows[1][1] if len(source.rows) > 2 else []
    if "[]" not in units or not is_row_of_units(units):
        return None
    # The grid's columns are the user's choice, so they are found as in any table.
    return replace(read_table(source), format="Noxturnal")
