"""The Wisconsin Sleep Cohort's ``.stg.txt``: epoch, the scorer's stage, the computer's stage."""

from dataclasses import replace

from cap_features._labels import simplify
from cap_features.io.scorings._coding import code_table
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables import read_table


def read_wisconsin_stages(source: Source) -> Listing | None:
    """Read the scorer's stages from a ``.stg.txt`` table, or return None for another format."""
    headers = [[simplify(cell) for cell in cells] for _, cells in source.rows[:20]]
    has_header = any(names[:2] == ["epoch", "userdefinedstage"] for names in headers)
    is_bare = (
        source.path.name.lower().endswith(".stg.txt") and bool(headers) and len(headers[0]) == 3
    )
    if not (has_header or is_bare):
        return None
    options = replace(source.options, columns={"epoch": "1", "label": "2"} | source.options.columns)
    listing = read_table(replace(source, options=options))
    return replace(listing, format="WSC stages", coding=code_table("rk,6=?,7=?"))
