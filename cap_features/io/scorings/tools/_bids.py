"""BIDS ``events.tsv``: onset and duration in seconds, then columns of the dataset's choosing."""

from dataclasses import replace

from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables import read_table


def read_bids(source: Source) -> Listing | None:
    """Read BIDS events, or return None unless the first two columns are onset and duration."""
    if not source.lines or not source.lines[0][1].startswith("onset\tduration\t"):
        return None
    return replace(read_table(source), format="BIDS events")
