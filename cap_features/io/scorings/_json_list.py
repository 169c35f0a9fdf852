"""A JSON list with one stage an epoch, as Dreem's datasets have; or with one record a row."""

from dataclasses import replace

from cap_features._labels import UNSCORED
from cap_features.io.scorings._listing import Listing, epoch_marks
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables import read_table


def read_json_list(source: Source) -> Listing | None:
    """Read a JSON list of stages or of records, or return None for any other JSON."""
    items = source.json
    if not isinstance(items, list) or not items:
        return None
    if all(isinstance(item, dict) for item in items):
        names = list(dict.fromkeys(name for item in items for name in item))[:50]
        cells = [names, *([_text(item.get(name), "") for name in names] for item in items)]
        return replace(read_table(source.with_rows(cells)), format="JSON records")
    if any(isinstance(item, list | dict) for item in items):
        return None
    marks = epoch_marks((_text(item, UNSCORED) for item in items), source.options.epoch_length)
    return Listing("JSON list", marks, only_stages=True, is_epoch_list=True)


def _text(value: object, missing: str) -> str:
    return missing if value is None else str(value)
