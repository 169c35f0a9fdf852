"""Compumedics Profusion XML: one ``SleepStage`` code an epoch, and scored events."""

from cap_features._labels import SUBTYPES, parse_label
from cap_features._settings import STAGE_EPOCH_S
from cap_features.errors import InputError
from cap_features.io._times import parse_number
from cap_features.io.scorings._coding import code_table
from cap_features.io.scorings._listing import Listing, epoch_marks
from cap_features.io.scorings._nsrr import scored_events
from cap_features.io.scorings._source import Source


def read_profusion(source: Source) -> Listing | None:
    """Read Profusion XML, or return None if the XML has no plain ``SleepStage`` codes."""
    texts = [(stage.text or "").strip() for stage in source.xml.iter("SleepStage")]
    if not texts or any(len(stage) for stage in source.xml.iter("SleepStage")):
        return None
    length = parse_number(source.xml.findtext(".//EpochLength") or str(STAGE_EPOCH_S))
    if not length > 0:
        raise InputError("its EpochLength is not a positive number. Export it again.")
    events = scored_events(source)
    phases = [mark for mark in events if parse_label(mark.text) in SUBTYPES]
    marks = epoch_marks(texts, length) + phases
    return Listing(
        "Profusion XML",
        marks,
        coding=code_table("rk,6=?,9=?,-1=?"),
        only_stages=True,
        others=events,
    )
